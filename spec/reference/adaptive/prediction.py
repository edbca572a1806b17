"""adaptive.md, "Prediction"."""

import numpy as np

from ..notation import Array, zeros
from .header import limit, part
from .records import Block, Layer

SLOPES = (0, 2, 5, 8, 12, 16, 21, 26, 32)
LEANS = (0, 3, 7, 12, 19, 30, 48, 80)
EDGE_LENGTH = 130  # further than any mode looks


def odd(values: tuple[int, ...], k: int) -> int:
    return values[k] if k >= 0 else -values[-k]


def edges(plane: Array, layer: Layer, block: Block) -> tuple[Array, Array, int]:
    """T and L from index 0, and the corner."""
    x, y, w, h = block.x, block.y, block.w, block.h
    top: list[int] = []
    left: list[int] = []
    while len(top) < w + min(w, h) and layer.has(x + len(top), y - 1):
        top.append(int(plane[y - 1, x + len(top)]))
    while len(left) < h + min(w, h) and layer.has(x - 1, y + len(left)):
        left.append(int(plane[y + len(left), x - 1]))
    corner = int(plane[y - 1, x - 1]) if x > 0 and y > 0 else [*left, *top, 0][0]

    def extend(known: list[int], beyond_corner: list[int]) -> Array:
        line = [(beyond_corner or [corner])[0], corner, *known]
        e = np.array(line + line[-1:] * (EDGE_LENGTH - len(known)))
        return (((e[:-2] + e[2:]) >> 1) + e[1:-1] + 1) >> 1 if w * h >= 64 else e[1:-1]

    top_edge, left_edge = extend(top, left), extend(left, top)
    return top_edge[1:], left_edge[1:], int(top_edge[0])


def fade(block: Block, count: int) -> Array:
    r = (block.wl + block.hl - 2) >> 2
    return np.array([16384 >> (2 * i >> r) if i < 3 << r else 0 for i in range(count)])


def predict(plane: Array, layer: Layer, block: Block, mode: int) -> Array:
    top, left, corner = edges(plane, layer, block)
    if mode >= 18:
        return downwards(top, left, corner, block, odd(SLOPES, mode - 25))
    if mode >= 2:
        return downwards(left, top, corner, block.transposed(), odd(SLOPES, 9 - mode)).T
    w, h = block.w, block.h
    j, i = np.indices((h, w))
    if mode == 0:
        down = top[i] + part(left[h] - top[i], (2 * j + 1) << (14 - block.hl))
        across = left[j] + part(top[w] - left[j], (2 * i + 1) << (14 - block.wl))
        z = (down + across) >> 1
    else:
        longer = [*(top[:w] if w >= h else []), *(left[:h] if h >= w else [])]
        z = np.full((h, w), sum(longer) // len(longer))
    return limit(z + part(left[j] - z, fade(block, w)[i]) + part(top[i] - z, fade(block, h)[j]))


def downwards(top: Array, left: Array, corner: int, block: Block, slope: int) -> Array:
    w, h = block.w, block.h
    behind = [left[min((b * (8192 // -slope) + 128) >> 8, h) - 1] for b in range(h, 0, -1)] if slope < 0 else []
    # The corner and what lies behind it come last, where negative indices find them.
    t = np.array([*top, *behind, corner])
    prediction = zeros(h, w)
    i, fades = np.arange(w), fade(block, w)
    for j in range(h):
        o, f = divmod((j + 1) * slope, 32)
        z = t[i + o] + part(t[i + o + 1] - t[i + o], f << 10)
        prediction[j] = limit(z + part(left[j] - t[o + (f >> 4) - 1], fades))
    return prediction


def lean(prediction: Array, guide: Array, amount: int) -> Array:
    return limit(prediction + 2 * np.clip(part(guide, 256 * odd(LEANS, amount)), -8000, 8000))
