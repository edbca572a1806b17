"""The default lossy method: predicted blocks of many sizes, trellis-coded (spec/adaptive.md)."""

import math
import struct
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec import checks
from codec.geometry import Box
from codec.kernels import adaptive as kernel
from codec.methods.adaptive import axes, tuning
from codec.methods.base import LossyMethod, Samples, Settings, contiguous

DEFAULT_QUALITY = 75
_STEPS_PER_OCTAVE = 64
_GREATEST_STEP = 1023
_REDUCTIONS = {1 / 2: 1, 1 / 4: 2, 1 / 8: 3}


@dataclass(frozen=True)
class Options:
    color: str = field(default="auto", metadata={"help": f"colour axes: {', '.join(axes.COLORS)}"})

    def __post_init__(self) -> None:
        checks.one_of("color", self.color, axes.COLORS)


class Trace(NamedTuple):
    payload: bytes
    rows: NDArray[np.int32]  # see adaptive_trace, in csrc/adaptive/adaptive.h


def _nibbles(*values: int) -> bytes:
    return bytes(low | high << 4 for low, high in zip(values[::2], values[1::2], strict=True))


def _padded(values: list[Any], filler: Any = 0) -> list[Any]:
    return values + [filler] * (kernel.MAX_CHANNELS - len(values))


class Coder:
    def __init__(self, samples: Samples, options: Options, settings: Settings) -> None:
        self._samples, self._settings = samples, settings
        self._tuning = tuning.TUNINGS[settings.tune]
        self._axes = axes.choose(samples, options.color, tuning.metric(self._tuning, samples.shape[2]))

    def encode_tile(self, box: Box, quality: float | None) -> bytes:
        header, goal = self._instructions(box, DEFAULT_QUALITY if quality is None else quality)
        return kernel.encode(contiguous(self._samples[box.slices]), header, goal)

    def trace(self, box: Box, quality: float, with_symbols: bool) -> Trace:
        """Codes a tile, and tells how."""
        samples = contiguous(self._samples[box.slices])
        room = (box.width + 8) * (box.height + 8) * samples.shape[2] * (16 if with_symbols else 1) // 8
        rows = np.full((room, kernel.TRACE_WIDTH), -1, np.int32)
        payload = kernel.encode(samples, *self._instructions(box, quality), rows, with_symbols)
        return Trace(payload, rows[rows[:, 0] >= 0])

    def _instructions(self, box: Box, quality: float) -> tuple[bytes, dict[str, Any]]:
        """The header of a tile, and the goal that the engine takes with it."""
        tuned, levels = self._tuning, self._axes.levels.tolist()
        octaves = float(tuning.octaves(quality, self._settings))
        height, width = self._samples.shape[:2]
        seams = (box.left > 0) | (box.right < width) << 1 | (box.top > 0) << 2 | (box.bottom < height) << 3
        restoration = tuning.restoration(quality, self._settings)
        header = _nibbles(restoration, tuned.smoothing, seams, tuned.seam_step, *tuned.gains) + self._axes.header
        for layer in tuned.layers[: len(levels)]:
            header += _nibbles(*(rise + 2 for rise in layer.rises))
        error_bits = []
        for plane, level in enumerate(levels):
            layer = tuned.layers[min(plane, 1)]
            wanted = _STEPS_PER_OCTAVE * (octaves + layer.octaves - math.log2(level))
            step = min(max(round(wanted), 0), _GREATEST_STEP)
            header += struct.pack("<H", step)
            # What the rounding of the step leaves undone, the price of error does, so size moves smoothly.
            error_bits.append(layer.error_bits * 4 ** ((step - wanted) / _STEPS_PER_OCTAVE))
        return header, {
            "effort": self._settings.effort,
            "to_planes": _padded([_padded(row) for row in self._axes.to_planes.tolist()], _padded([])),
            "level": _padded(levels),
            "error_bits": _padded(error_bits),
            "masking": [layer.masking._asdict() for layer in tuned.layers],
        }


def decode(payload: memoryview, out: Samples) -> None:
    kernel.decode(payload, out, out.shape[0], out.shape[1], 0)


def decode_scaled(payload: memoryview, out: Samples, size: tuple[int, int], scale: float) -> bool:
    if scale in _REDUCTIONS:
        kernel.decode(payload, out, *size, _REDUCTIONS[scale])
    return scale in _REDUCTIONS


METHOD = LossyMethod(
    options=Options,
    dtypes=("uint8", "uint16"),
    max_channels=kernel.MAX_CHANNELS,
    decode=decode,
    decode_scaled=decode_scaled,
    prepare=Coder,
    qualities=(tuning.QUALITIES[0], tuning.QUALITIES[-1]),
    octaves=tuning.octaves,
)
