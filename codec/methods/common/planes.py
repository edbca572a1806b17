"""What the fractal, spherical and subband methods share: colour, then each plane on its own (spec/planes.md)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.container.wire import Cursor, sized
from codec.core import checks
from codec.core.geometry import Box
from codec.core.lazy import AnySamples
from codec.errors import DecodeError
from codec.kernels.planes import MAX_STEP
from codec.methods.common import color
from codec.methods.common.base import LossyMethod, Samples, Settings

Plane = NDArray[np.int16]

DEFAULT_QUALITY = 75
_STEP_UNITS = 128  # in one sample value
# The quantiser step, in sample values, at each quality. From 10 to 90, PSNR is then near JPEG's at the same quality.
_QUALITIES = (-30, 1, 10, 30, 50, 75, 90, 100, 110)
_LOG2_STEPS = tuple(map(math.log2, (511, 120, 56, 29, 21, 14, 8, 2, 0.5)))
_ZOOMS = {2: 1, 4: 2}


@dataclass(frozen=True)
class PlaneOptions:
    color: str = field(default="3fa", metadata={"help": "colour space: 3fa, pal, yuv or rgb"})
    chroma_step: float = field(
        default=1.1, metadata={"help": "step of the second and third planes over the first's, 0.25 to 8"}
    )
    deblock: bool = field(default=True, metadata={"help": "deblock when decoding"})

    def __post_init__(self) -> None:
        checks.one_of("color", self.color, color.NAMES)
        checks.number("chroma_step", self.chroma_step, 0.25, 8)
        checks.one_of("deblock", self.deblock, (True, False))


@dataclass(frozen=True, kw_only=True)
class PlaneCodec:
    """A coder of single planes, and what it needs to become a method."""

    options: type[PlaneOptions]
    multiple: int  # of a plane's sides
    fraction_bits: int
    encode_plane: Callable[[Plane, int, Any, Settings], bytes]  # (plane, step, options, settings)
    decode_plane: Callable[[memoryview, int, Plane, int], None]  # (stream, step, out, zoom)
    enlarges: bool = False

    def method(self) -> LossyMethod:
        return LossyMethod(
            options=self.options,
            dtypes=("uint8",),
            max_channels=4,
            prepare=lambda samples, options, settings: _Coder(self, samples, options, settings),
            decode=lambda payload, out: self._decode(payload, out, out.shape[:2], 0),
            decode_scaled=self._decode_scaled if self.enlarges else None,
            qualities=(_QUALITIES[0], _QUALITIES[-1]),
            octaves=lambda qualities, _: np.interp(qualities, _QUALITIES, _LOG2_STEPS),
        )

    def _decode_scaled(self, payload: memoryview, out: Samples, size: tuple[int, int], scale: float) -> None:
        self._decode(payload, out, size, _ZOOMS[int(scale)])

    def _decode(self, payload: memoryview, out: Samples, size: tuple[int, ...], zoom: int) -> None:
        space, rest = color.read(payload, out.shape[2])
        cursor = Cursor(rest, "a tile's list of planes")
        streams = [(int.from_bytes(cursor.take(2), "little"), cursor.sized()) for _ in range(out.shape[2])]
        cursor.finish()
        planes = np.empty((len(streams), *((side + -side % self.multiple) << zoom for side in size)), np.int16)
        for plane, (step, stream) in zip(planes, streams, strict=True):
            if not step or not stream:
                raise DecodeError("a plane has a step of zero or an empty stream")
            self.decode_plane(stream, step, plane, zoom)
        space.to_samples(planes, out, self.fraction_bits)


class _Coder:
    def __init__(self, codec: PlaneCodec, samples: AnySamples, options: PlaneOptions, settings: Settings) -> None:
        self._codec, self._samples, self._options, self._settings = codec, samples, options, settings
        self._space = color.choose(options.color, samples)

    def encode_tile(self, box: Box, quality: float | None) -> bytes:
        base_step = 2 ** float(np.interp(DEFAULT_QUALITY if quality is None else quality, _QUALITIES, _LOG2_STEPS))
        samples = np.asarray(self._samples[box.slices])
        planes = self._space.to_planes(samples, self._codec.multiple, self._codec.fraction_bits)
        payload = [self._space.to_bytes()]
        for number, plane in enumerate(planes):
            step = min(round(base_step * _STEP_UNITS * self._relative_step(number)), MAX_STEP)
            stream = self._codec.encode_plane(plane, step, self._options, self._settings)
            payload += [step.to_bytes(2, "little"), sized(stream)]
        return b"".join(payload)

    def _relative_step(self, plane: int) -> float:
        """A `chroma_step` of 1 makes a step cost the same error in every plane."""
        if plane == 0 or self._space.name == "rgb":
            return 1
        return self._options.chroma_step * math.sqrt(self._space.weight(0) / self._space.weight(plane))
