"""Codes samples under each mapping that the analysis proposes, and keeps the smallest payload."""

from collections.abc import Sequence

import numpy as np

from codec.kernels import numeric as kernel
from codec.methods.common.base import Samples, Settings
from codec.methods.numeric import analysis, coders, holes
from codec.methods.numeric.mapping import FLOATS, Mapping, bits_of, narrowed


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

    def gain_of(self, references: Sequence[Samples]) -> float | None:
        """An estimate of the share of the size that references save. None for flat samples, which it would misjudge."""
        mapping, dropped = self._mappings[-1], 0
        if mapping.form.kind == FLOATS:
            own, mapped, its_holes, dropped = self._samples, references, mapping.holes, self._dropped_bits(mapping)
        else:
            own, *mapped = (mapping.indices(samples) for samples in (self._samples, *references))
            its_holes = tuple(range(len(mapping.holes)))
            if coders.may_be_graphic(own, mapped, len(its_holes)):
                return None
        return 1 - kernel.estimate(own, mapped, its_holes, dropped) / kernel.estimate(own, (), its_holes, dropped)

    def _dropped_bits(self, mapping: Mapping) -> int:
        """How many of the lowest bits of the mantissa are always zero."""
        samples = self._samples
        known = bits_of(samples[holes.without(mapping.holes, samples)] if mapping.holes else samples)
        used = int(np.bitwise_or.reduce(known, None)) | 1 << np.finfo(samples.dtype).nmant
        return (used & -used).bit_length() - 1

    def _encode_floats(self, mapping: Mapping, references: Sequence[Samples], limit: int) -> bytes | None:
        samples, dropped = self._samples, self._dropped_bits(mapping)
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
