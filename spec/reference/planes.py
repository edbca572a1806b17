"""planes.md: the payload, values and deblocking that fractal, spherical and subband share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .color import read_color
from .notation import Array, Fields, Shape, ceiling, require
from .range_coder import RangeDecoder


def clip_pixel(v: Array) -> Array:
    return np.minimum(np.maximum(v, -8191), 8191)


@dataclass(frozen=True)
class CodedPlane:
    stream: bytes
    step: int
    width: int
    height: int


def decode_planes(
    payload: bytes, shape: Shape, draw: Callable[[CodedPlane], Array], multiple: int, fraction_bits: int, zoom: int = 0
) -> Array:
    fields = Fields(payload)
    color = read_color(fields, shape.channels)
    width, height = multiple * ceiling(shape.width, multiple), multiple * ceiling(shape.height, multiple)
    planes = []
    for _ in range(shape.channels):
        step, stream = fields.u16(), fields.sized()
        require(step > 0 and stream, "a plane's step or size is 0")
        planes.append(draw(CodedPlane(stream, step, width, height)))
    fields.finish()
    return color.samples(planes, fraction_bits)[: shape.height << zoom, : shape.width << zoom]


class PlaneDecoder(RangeDecoder):
    def bypass_bit(self) -> int:
        return self.fixed_bit(32768)

    def tree(self, n: int, *name: object) -> int:
        node = 1
        for _ in range(n):
            node = 2 * node + self.bit(*name, node)
        return node - (1 << n)

    def signed(self, *name: object) -> int:
        if not self.bit(*name, "nonzero"):
            return 0
        e = 0
        while e < 13 and self.bit(*name, "longer", e):
            e += 1
        m = 1 << e
        if e > 0:
            m += self.bit(*name, "upper", e) << (e - 1)
        if e > 1:
            m += self.uniform(1 << (e - 1))
        return -m if self.bypass_bit() else m


@dataclass(frozen=True)
class Ramp:
    limit: int
    weights: list[int]


def falling(gain: int, length: int, limit: int) -> Ramp:
    return Ramp(limit, [gain * (length - i) ** 2 // length**2 for i in range(length)])


def deblock(plane: Array, blocks: list[tuple[int, int, int, Ramp]]) -> None:
    """Each block is x, y, its side and its ramp."""
    deblock_rows(plane, blocks)
    deblock_rows(plane.T, [(y, x, n, ramp) for x, y, n, ramp in blocks])


def deblock_rows(plane: Array, blocks: list[tuple[int, int, int, Ramp]]) -> None:
    before = plane.copy()
    for x, y, n, ramp in blocks:
        p, b = plane[y : y + n], before[y : y + n]
        length = len(ramp.weights)
        if x > 0:
            moves = (np.outer(-delta(b, x, ramp), ramp.weights) + 128) >> 8
            p[:, x : x + length] = clip_pixel(p[:, x : x + length] + moves)
        if x + n < plane.shape[1]:
            moves = (np.outer(delta(b, x + n, ramp), ramp.weights[::-1]) + 128) >> 8
            p[:, x + n - length : x + n] = clip_pixel(p[:, x + n - length : x + n] + moves)


def delta(b: Array, e: int, ramp: Ramp) -> Array:
    rise = b[:, e] - b[:, e - 1]
    slopes = (b[:, e + 1] - b[:, e]) + (b[:, e - 1] - b[:, e - 2])
    return np.clip(rise - (slopes >> 1), -ramp.limit, ramp.limit)
