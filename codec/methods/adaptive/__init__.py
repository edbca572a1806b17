"""The default lossy method: intra prediction and trellis-coded quantisation (spec/adaptive.md)."""

import math
import struct
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.container.wire import sized
from codec.core import checks
from codec.core.geometry import Box
from codec.core.lazy import AnySamples
from codec.core.resample import resample
from codec.kernels import adaptive as kernel
from codec.methods.adaptive import axes, calibration, tuning
from codec.methods.common.base import LossyMethod, Settings, contiguous

DEFAULT_QUALITY = 75
_STEPS_PER_OCTAVE = 64
_MAX_STEP = 1023
_PREVIEW_SCALE = 1 / 8
# A preview adds about 5%. Smaller images decode in under a tenth of a second anyway, and make thumbnails of under 256
# pixels a side at an eighth of their size.
_MIN_PREVIEW_PIXELS = 4_000_000
# A screenshot's tile may be a whole 4K screen, for which the engine would hold 50 MB at once.
_ESTIMATED_ROWS = 256


@dataclass(frozen=True)
class Options:
    color: str = field(default="auto", metadata={"help": f"colour axes: {', '.join(axes.COLORS)}"})
    preview: bool | None = field(
        default=None, metadata={"help": "true to store a copy for scale 1/8 (default: from 4 million pixels up)"}
    )

    def __post_init__(self) -> None:
        checks.one_of("color", self.color, axes.COLORS)
        if not isinstance(self.preview, bool | None):
            raise TypeError(f"preview must be True, False or None, not {self.preview!r}")


class Trace(NamedTuple):
    stream: bytes
    rows: NDArray[np.int32]  # see adaptive_trace, in csrc/adaptive/adaptive.h


def _nibbles(*values: int) -> bytes:
    return bytes(low | high << 4 for low, high in zip(values[::2], values[1::2], strict=True))


def _padded(values: list[Any], filler: Any = 0) -> list[Any]:
    return values + [filler] * (kernel.MAX_CHANNELS - len(values))


class Coder:
    def __init__(self, samples: AnySamples, options: Options, settings: Settings) -> None:
        self._samples, self._settings = samples, settings
        metric = tuning.metric(settings.tune, samples.shape[2])
        # Effort 1 does not predict one plane from another, so black text must not spill into the coarser ones.
        self._axes = axes.choose(samples, options.color, metric, near_grey=settings.effort == 1)
        is_large = samples.shape[0] * samples.shape[1] >= _MIN_PREVIEW_PIXELS
        self._has_preview = is_large if options.preview is None else options.preview

    def encode_tile(self, box: Box, quality: float | None) -> bytes:
        quality = DEFAULT_QUALITY if quality is None else quality
        samples = contiguous(self._samples[box.slices])
        preview = b""
        if self._has_preview:
            # A preview is mostly fine detail, which the perceptual tune would blur.
            arguments = self._header_and_goal(box, quality, replace(self._settings, tune="psnr"))
            preview = kernel.encode(resample(samples, _PREVIEW_SCALE), *arguments)
        return sized(preview) + kernel.encode(samples, *self._header_and_goal(box, quality, self._settings))

    def estimate(self, box: Box, quality: float) -> NDArray[np.float32]:
        """The rough RD cost in bits of each square of kernel.CELL pixels."""
        costs = []
        for top in range(box.top, box.bottom, _ESTIMATED_ROWS):
            band = box._replace(top=top, bottom=min(top + _ESTIMATED_ROWS, box.bottom))
            samples = contiguous(self._samples[band.slices])
            costs.append(kernel.estimate(samples, *self._header_and_goal(band, quality, self._settings)))
        return np.vstack(costs)

    def trace(self, box: Box, quality: float, with_symbols: bool) -> Trace:
        """Codes a tile, and records its blocks and, if asked, its symbols."""
        samples = contiguous(self._samples[box.slices])
        capacity = (box.width + 8) * (box.height + 8) * samples.shape[2] * (16 if with_symbols else 1) // 8
        rows = np.full((capacity, kernel.TRACE_WIDTH), -1, np.int32)
        stream = kernel.encode(samples, *self._header_and_goal(box, quality, self._settings), rows, with_symbols)
        return Trace(stream, rows[rows[:, 0] >= 0])

    def _header_and_goal(self, box: Box, quality: float, settings: Settings) -> tuple[bytes, dict[str, Any]]:
        """The header of a tile, and the goal that the engine takes with it."""
        tuned, units = tuning.TUNINGS[settings.tune], self._axes.plane_units
        octaves = float(tuning.octaves(quality, settings))
        height, width = self._samples.shape[:2]
        seams = (box.left > 0) | (box.right < width) << 1 | (box.top > 0) << 2 | (box.bottom < height) << 3
        filters = tuning.filters(quality, settings)
        header = _nibbles(*filters, seams, tuning.seam_step(quality), *tuned.q_offset_gains) + self._axes.header
        for tree in tuned.trees[: len(units)]:
            header += _nibbles(*(rise + 2 for rise in tree.rises))
        inverse_lambdas = []
        for plane, unit in enumerate(units):
            tree = tuned.trees[min(plane, 1)]
            wanted = _STEPS_PER_OCTAVE * (octaves + tree.step_offset - math.log2(unit))
            step = min(max(round(wanted), 0), _MAX_STEP)
            header += struct.pack("<H", step)
            # Lambda makes up for the rounding of the step, so that size moves smoothly with quality.
            inverse_lambdas.append(tree.inverse_lambda * 4 ** ((step - wanted) / _STEPS_PER_OCTAVE))
        return header, {
            "effort": settings.effort,
            "to_planes": _padded([_padded(row) for row in self._axes.to_planes], _padded([])),
            "plane_unit": _padded(units),
            "inverse_lambda": _padded(inverse_lambdas),
            "masking": [tree.masking._asdict() for tree in tuned.trees],
        }


METHOD = LossyMethod(
    options=Options,
    dtypes=("uint8", "uint16"),
    max_channels=kernel.MAX_CHANNELS,
    prepare=Coder,
    qualities=(tuning.QUALITIES[0], tuning.QUALITIES[-1]),
    octaves=tuning.octaves,
    own_quality=calibration.own_quality,
)
