"""Lossless coding of every sample type, as small integers or by regression at full precision (spec/numeric.md)."""

from collections.abc import Sequence

import numpy as np

from codec.core.image import CODED_TYPES
from codec.kernels import numeric as kernel
from codec.methods.common.base import LosslessMethod, NoOptions, Samples, Settings
from codec.methods.common.near_lossless import quantise
from codec.methods.numeric import analysis, coders, holes
from codec.methods.numeric.mapping import FLOATS, Mapping, bits_of, narrowed


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    return encode_from(quantise(samples, settings), (), settings)


def encode_from(samples: Samples, references: Sequence[Samples], settings: Settings) -> bytes:
    return Plan(samples, settings).encode(references)


class Plan:
    """What the analysis makes of some samples, which is the same with and without references."""

    def __init__(self, samples: Samples, settings: Settings) -> None:
        self._samples, self._effort = samples, settings.effort
        self._mappings = list(analysis.mappings(samples, settings))

    def encode(self, references: Sequence[Samples]) -> bytes:
        limit = 2 * self._samples.nbytes + 1024
        while (payload := self.encode_within(references, limit)) is None:
            limit *= 2
        return payload

    def encode_within(self, references: Sequence[Samples], limit: int) -> bytes | None:
        """None if the payload would take more than `limit` bytes."""
        best = None
        for mapping in self._mappings:
            code = self._encode_floats if mapping.form.kind == FLOATS else self._encode_indices
            if (payload := code(mapping, references, limit)) is not None and len(payload) <= limit:
                best, limit = payload, len(payload) - 1
        return best

    def _encode_floats(self, mapping: Mapping, references: Sequence[Samples], limit: int) -> bytes | None:
        samples = self._samples
        used = np.bitwise_or.reduce(bits_of(samples), None, where=holes.without(mapping.holes, samples))
        used = int(used) | 1 << np.finfo(samples.dtype).nmant
        dropped = (used & -used).bit_length() - 1
        payload = kernel.regress(samples, references, mapping.holes, dropped, self._effort, limit)
        return payload and mapping.header(samples.dtype) + bytes([dropped]) + payload

    def _encode_indices(self, mapping: Mapping, references: Sequence[Samples], limit: int) -> bytes | None:
        before, after = mapping.header(self._samples.dtype), b""
        if mapping.table is not None:
            before += coders.encode_side_image(_gaps(mapping.table), self._effort)
        if mapping.corrections is not None:
            after = coders.encode_side_image(mapping.corrections, self._effort)
        if (limit := limit - len(before) - len(after)) <= 0:
            return None
        indices, *mapped = (mapping.indices(samples) for samples in (self._samples, *references))
        coded = coders.encode_image(indices, mapped, len(mapping.holes), self._effort, limit)
        return coded and before + coded + after


def _gaps(table: Samples) -> Samples:
    gaps = narrowed(np.diff(table, prepend=np.uint64(0)))
    width = min(gaps.size, kernel.TABLE_WIDTH)
    return np.pad(gaps, (0, -gaps.size % width), "edge").reshape(-1, width, 1)


METHOD = LosslessMethod(
    dtypes=CODED_TYPES,
    max_channels=kernel.MAX_CHANNELS,
    encode=encode,
    encode_from=encode_from,
    predicted_dtypes=CODED_TYPES,
    honours_max_error=True,
)
