"""The built-in stages that work on planes: colour, filters, scaling, and prediction from the frame before."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from codec.bench.pipeline.stage import Array, Context, Stage, variants
from codec.core import checks
from codec.kernels import blocks, huffman, transform, zones
from codec.methods.common import color


class Channels(Stage):
    slot, name = "color", "off"

    def forward(self, pixels: Array, context: Context) -> Array:
        # Planes can be predicted only from planes in the same axes.
        space = color.choose(self._space_name(), pixels if context.previous is None else context.previous)
        context.send(space.to_bytes())
        return space.to_planes(pixels)

    def inverse(self, planes: Array, context: Context) -> Array:
        pixels = np.empty(context.shape, np.uint8)
        color.read(memoryview(context.receive()), len(planes))[0].to_samples(planes, pixels)
        return pixels

    def _space_name(self) -> str:
        return "rgb" if self.name == "off" else self.name


class Color(Channels):
    has_chroma = True


def _doubled(small: Array, shape: tuple[int, ...]) -> Array:
    transform.interpolate(small, plane := np.empty(shape, np.int16))
    return plane


class LowPass(Stage):
    slot, name = "filter", "lowpass"

    def forward(self, plane: Array, context: Context) -> Array:
        return _doubled(transform.decimate(plane), plane.shape)


class Median(Stage):
    slot, name = "filter", "median"

    def forward(self, plane: Array, context: Context) -> Array:
        return np.asarray(ndimage.median_filter(plane, 3))


class Half(Stage):
    slot, name = "scaling", "half"

    def forward(self, plane: Array, context: Context) -> Array:
        return transform.decimate(plane) if self._applies(context) else plane

    def inverse(self, plane: Array, context: Context) -> Array:
        return _doubled(plane, context.shape) if self._applies(context) else plane

    def _applies(self, context: Context) -> bool:
        return self.name == "half" or context.is_chroma


@dataclass
class Deblock(Stage):
    slot, name = "postfilter", "deblock"
    strength: float = 1

    def __post_init__(self) -> None:
        checks.number("strength", self.strength, 0)

    def inverse(self, plane: Array, context: Context) -> Array:
        return blocks.deblock(plane, round(min(self.strength * context.q, 255)))


def _reference(context: Context) -> Array:
    if context.previous is None:
        raise ValueError("it needs the frame before, which --pairs gives")
    return context.previous


class Difference(Stage):
    slot, name = "frames", "difference"

    def forward(self, plane: Array, context: Context) -> Array:
        return np.asarray(plane - _reference(context))

    def inverse(self, plane: Array, context: Context) -> Array:
        return np.asarray(plane + _reference(context))


@dataclass
class Motion(Stage):
    """Finds vectors on the first plane, and moves every plane by them."""

    slot = "frames"
    block: int = 16
    reach: int = 16
    _vectors: Array = field(init=False)
    _height: int = field(init=False)

    def __post_init__(self) -> None:
        checks.one_of("block", self.block, (4, 8, 16, 32, 64))
        checks.whole_number("reach", self.reach, 0, 128)

    def forward(self, plane: Array, context: Context) -> Array:
        if context.plane == 0:
            self._vectors = blocks.match(plane, _reference(context), self.block, self.reach, self.name == "fast")
            changes = np.diff(self._vectors.reshape(-1, 2), axis=0, prepend=0).astype(np.int32)
            context.send(huffman.compress(zones.to_varints(changes.ravel())))
        return np.asarray(plane - self._prediction(context))

    def inverse(self, plane: Array, context: Context) -> Array:
        if context.plane == 0:
            changes = zones.from_varints(huffman.decompress(context.receive())).reshape(-1, 2)
            self._vectors = changes.cumsum(axis=0, dtype=np.int32).reshape(-(-len(plane) // self.block), -1, 2)
        return np.asarray(plane + self._prediction(context))

    def _prediction(self, context: Context) -> Array:
        if context.plane == 0:
            self._height = context.shape[0]
        shrink = max(self._height // context.shape[0], 1)
        return blocks.compensate(_reference(context), self._vectors // shrink, max(self.block // shrink, 1))


STAGES: list[type[Stage]] = [
    *variants(Channels, ("off", "rgb")),
    *variants(Color, ("yuv", "pal", "3fa")),
    LowPass,
    Median,
    *variants(Half, ("half", "chroma")),
    Deblock,
    Difference,
    *variants(Motion, ("full", "fast")),
]
