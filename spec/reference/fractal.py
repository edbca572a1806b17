"""fractal.md: method 6."""

from dataclasses import dataclass

from .notation import Array, Shape, clamp
from .planes import CodedPlane, clip_pixel, decode_planes
from .quadtree import Borders, Leaf, Quadtree, isometry

CONTRASTS = (2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 19, 22, 26, 32, 40, 48)


def decode(payload: bytes, shape: Shape, zoom: int = 0) -> Array:
    return decode_planes(payload, shape, lambda plane: FractalTree(plane).decode(zoom), 4, fraction_bits=4, zoom=zoom)


@dataclass(frozen=True)
class Map:
    leaf: Leaf
    column: int
    row: int
    symmetry: int
    contrast: int

    def apply(self, smaller: Array, j: int) -> Array:
        """The leaf's square of P(j), from P(j - 1)."""
        m = 1 << (self.leaf.k + j)
        top, left = self.row * m // 2, self.column * m // 2
        domain = smaller[top : top + m, left : left + m]
        domain_mean = (int(domain.sum()) + m * m // 2) // (m * m)
        return clip_pixel(
            self.leaf.mean + ((self.contrast * (isometry(domain, self.symmetry) - domain_mean) + 16) >> 5)
        )


class FractalTree(Quadtree):
    def __init__(self, plane: CodedPlane) -> None:
        super().__init__(plane)
        self.maps: list[Map] = []

    def read_pattern(self, leaf: Leaf, residual: int, borders: Borders) -> None:
        coder, k = self.coder, leaf.k
        columns, rows = (self.plane.width >> k) - 1, (self.plane.height >> k) - 1
        if columns < 1 or rows < 1 or not coder.bit("mapped", k, borders.activity, min((abs(residual) + 1) >> 1, 2)):
            return
        far = coder.bit("fars", k)
        if far:
            column, row, symmetry = coder.uniform(columns), coder.uniform(rows), coder.uniform(8)
            negative = coder.bypass_bit()
        else:
            position = coder.tree(4, "positions")
            column = clamp((leaf.x >> k) + (position & 3) - 2, 0, columns - 1)
            row = clamp((leaf.y >> k) + (position >> 2) - 2, 0, rows - 1)
            symmetry = coder.tree(3, "symmetries")
            negative = coder.bit("signs", symmetry)
        contrast = CONTRASTS[coder.tree(4, "grades", far)]
        self.maps.append(Map(leaf, column, row, symmetry, -contrast if negative else contrast))

    def draw(self, zoom: int) -> Array:
        means = {0: self.reconstruction}
        for j in range(-1, -6, -1):
            means[j] = halve(means[j + 1])
        for j in range(1, zoom + 1):
            means[j] = self.reconstruction.repeat(1 << j, axis=0).repeat(1 << j, axis=1)
        image = means[-5]
        for j in range(-4, zoom + 1):
            smaller, image = image, means[j].copy()
            for each in self.maps:
                if each.leaf.k + j > 0:
                    image[each.leaf.square(j)] = each.apply(smaller, j)
        return image


def halve(plane: Array) -> Array:
    p = plane[: plane.shape[0] & ~1, : plane.shape[1] & ~1]
    return (p[0::2, 0::2] + p[0::2, 1::2] + p[1::2, 0::2] + p[1::2, 1::2] + 2) >> 2
