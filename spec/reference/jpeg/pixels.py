"""jpeg.md, "Pixels"."""

import numpy as np

from ..notation import Array, sat, wrap16, wrap32
from .images import Component, Image

LEFT_HALF = (
    (8192, 8192, 8192, 8192),
    (11363, 9633, 6437, 2260),
    (10703, 4433, -4433, -10703),
    (9633, -2259, -11362, -6436),
    (8192, -8192, -8192, 8192),
    (6437, -11362, 2261, 9633),
    (4433, -10704, 10704, -4433),
    (2260, -6436, 9633, -11363),
)
M = np.array([[*row, *(-m if u & 1 else m for m in reversed(row))] for u, row in enumerate(LEFT_HALF)], np.int64)


def samples(component: Component) -> Array:
    f = wrap16(component.blocks * component.steps)
    t = sat(wrap32(M.T @ f + 2**10) >> 11)
    s = np.clip(wrap32(t @ M + 2**17 + 2**25) >> 18, 0, 255)
    return np.vstack([np.hstack(row) for row in s])


def upsample(image: Image, component: Component) -> Array:
    plane, (rows, columns) = samples(component), image.samples(component)

    def p(i: Array, j: Array) -> Array:
        return plane[np.clip(j, 0, rows - 1), np.clip(i, 0, columns - 1)]

    y, x = np.indices((image.height, image.width), np.int64)
    h, v = component.h, component.v
    i, j = x * h // image.hmax, y * v // image.vmax
    i2, j2 = i + 2 * (x & 1) - 1, j + 2 * (y & 1) - 1
    value = p(i, j)
    if (image.hmax, image.vmax) == (2 * h, 2 * v) and columns > 2:
        value = 9 * value + 3 * p(i2, j) + 3 * p(i, j2) + p(i2, j2) + 8 - (x & 1) >> 4
    elif (image.hmax, image.vmax) == (2 * h, v) and columns > 2:
        value = 3 * value + p(i2, j) + 1 + (x & 1) >> 2
    elif (image.hmax, image.vmax) == (h, 2 * v):
        value = 3 * value + p(i, j2) + 1 + (y & 1) >> 2
    return value


def pixels(image: Image, colours: int) -> Array:
    values = [upsample(image, component) for component in image.components]
    channels = [255 - value for value in values] if len(values) == 4 else list(values)
    if len(values) >= 3 and colours == 2:
        y, cb, cr = values[0], values[1] - 128, values[2] - 128
        channels[:3] = [y + (each + 32768 >> 16) for each in (91881 * cr, -22554 * cb - 46802 * cr, 116130 * cb)]
    clamped: Array = np.clip(np.stack(channels, axis=-1), 0, 255)
    return clamped
