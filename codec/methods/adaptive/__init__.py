"""The default lossy method: predicted blocks of many sizes, trellis-coded (spec/adaptive.md)."""

import math
import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np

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


def _nibbles(*values: int) -> bytes:
    return bytes(low | high << 4 for low, high in zip(values[::2], values[1::2], strict=True))


def _padded(values: list[Any], filler: Any = 0) -> list[Any]:
    return values + [filler] * (kernel.MAX_CHANNELS - len(values))


class Coder:
    def __init__(self, samples: Samples, options: Options, settings: Settings) -> None:
        self._samples, self._effort = samples, settings.effort
        self._tuning = tuning.TUNINGS[settings.tune]
        self._axes = axes.choose(samples, options.color, tuning.metric(self._tuning, samples.shape[2]))

    def encode_tile(self, box: Box, quality: float | None) -> bytes:
        header, goal = self.instructions(DEFAULT_QUALITY if quality is None else quality)
        return kernel.encode(contiguous(self._samples[box.slices]), header, goal)

    def instructions(self, quality: float) -> tuple[bytes, dict[str, Any]]:
        """The header of every tile, and the goal that the engine takes with it."""
        tuned, levels = self._tuning, self._axes.levels.tolist()
        octaves = float(np.interp(quality, tuning.QUALITIES, tuned.octaves))
        header = _nibbles(0, tuned.smoothing, 0, 0, *tuned.gains) + self._axes.header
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
            "effort": self._effort,
            "to_planes": _padded([_padded(row) for row in self._axes.to_planes.tolist()], _padded([])),
            "level": _padded(levels),
            "error_bits": _padded(error_bits),
            "masking": [layer.masking._asdict() for layer in tuned.layers],
            "x": tuning.X,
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
)
