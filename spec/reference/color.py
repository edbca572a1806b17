"""color.md: from planes to 8-bit samples."""

from dataclasses import dataclass

import numpy as np

from .notation import Array, Fields, require

RGB, YUV, PAL, THREE_FACTOR = range(4)
MATRICES = {
    RGB: [[8192, 0, 0], [0, 8192, 0], [0, 0, 8192]],
    YUV: [[8192, 0, 11485], [8192, -2819, -5850], [8192, 14516, 0]],
    PAL: [[8099, 93, 9317], [8239, -3139, -4746], [8192, 16581, 48]],
}


@dataclass(frozen=True)
class Color:
    space: int
    centre: Array
    matrix: Array

    def samples(self, planes: list[Array], fraction_bits: int) -> Array:
        p, f = np.stack(planes, axis=-1), fraction_bits
        if len(planes) == 3:
            return np.clip(self.centre + ((p @ self.matrix.T + (1 << (12 + f))) >> (13 + f)), 0, 255)
        return np.clip(128 + ((p + (1 << f >> 1)) >> f), 0, 255)


def fixed_color(space: int) -> Color:
    return Color(space, np.array([128, 128, 128]), np.array(MATRICES[space]))


def read_color(fields: Fields, channels: int) -> Color:
    space = fields.u8()
    require(space <= THREE_FACTOR, "unknown colour space")
    require(space == RGB or channels == 3, "this colour space needs three channels")
    if space != THREE_FACTOR:
        return fixed_color(space)
    centre = np.array(list(fields.take(3)))
    return Color(space, centre, 128 * fields.signed_matrix(3))
