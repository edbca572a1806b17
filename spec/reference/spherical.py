"""spherical.md: method 7."""

import numpy as np

from .fractal import halve
from .notation import Array, Shape, clamp, table, zeros
from .planes import CodedPlane, clip_pixel, decode_planes
from .quadtree import Borders, Leaf, Quadtree, isometry


def decode(payload: bytes, shape: Shape, zoom: int = 0) -> Array:
    return decode_planes(payload, shape, lambda plane: SphericalTree(plane).decode(zoom), 4, fraction_bits=4, zoom=zoom)


class SphericalTree(Quadtree):
    def __init__(self, plane: CodedPlane) -> None:
        super().__init__(plane)
        self.seeds: dict[Leaf, Array] = {}

    def read_pattern(self, leaf: Leaf, residual: int, borders: Borders) -> None:
        v = [
            (borders.t1 - borders.t0 + 2 * leaf.mean - borders.l0 - borders.l1 + 4) >> 3,
            (borders.l1 - borders.l0 + 2 * leaf.mean - borders.t0 - borders.t1 + 4) >> 3,
            0,
        ]
        magnitude_sum = abs(residual)
        for i in range(3):
            context = (magnitude_sum > (i >> 1)) + (magnitude_sum > 2 + i)
            m = self.coder.signed("axes", i, min(leaf.k, 2), borders.activity, context)
            v[i] = clamp(v[i] + m * borders.unit, -4095, 4095)
            magnitude_sum += abs(m)
        if any(v):
            self.seeds[leaf] = fitted_seed(v, leaf.mean)
            self.reconstruction[leaf.square()] = upsample(self.seeds[leaf], 1 << leaf.k)

    def draw(self, zoom: int) -> Array:
        image = zeros(self.plane.height << zoom, self.plane.width << zoom)
        for leaf in self.leaves:
            image[leaf.square(zoom)] = (
                upsample(self.seeds[leaf], 1 << leaf.k << zoom) if leaf in self.seeds else leaf.mean
            )
        return image


def fitted_seed(v: list[int], mean: int) -> Array:
    across, down, twist = (abs(axis) for axis in v)
    length = across + down + twist
    negative = (v[0] < 0) ^ (v[1] < 0) ^ (v[2] < 0)
    contrast = -length if negative else length
    symmetry = ((v[0] < 0) ^ negative) + 2 * ((v[1] < 0) ^ negative) + 4 * (down > across)
    rest = 16 - (16 * twist + length // 2) // length
    place = (16 * min(across, down) + length // 2) // length
    cell = 81 - (rest + 2) ** 2 // 4 + min(place, rest // 2)
    seed = table("spherical_seeds").reshape(81, 4, 4)[cell]
    return clip_pixel(mean + ((contrast * isometry(seed, symmetry) + 2048) >> 12))


def upsample(seed: Array, side: int) -> Array:
    if side == 2:
        return halve(seed)
    return clip_pixel(double_columns(double_columns(seed.T, side).T, side))


def double_columns(p: Array, side: int) -> Array:
    while len(p) < side:
        padded = np.concatenate([p[:1], p, p[-1:]])
        slope = (padded[2:] - padded[:-2] + 4) >> 3
        q = zeros(2 * len(p), p.shape[1])
        q[0::2], q[1::2] = p - slope, p + slope
        p = q
    return p
