"""adaptive.md, "Intra prediction" and "Chroma from luma"."""

import numpy as np

from ..notation import Array, zeros
from .header import clip_pixel, mul_q15
from .mode_info import Block, Tree

PLANAR = 0
SLOPES = (0, 2, 5, 8, 12, 16, 21, 26, 32)
ALPHAS = (0, 3, 7, 12, 19, 30, 48, 80)
EDGE_LENGTH = 130  # further than any mode reads


def signed_entry(values: tuple[int, ...], k: int) -> int:
    return values[k] if k >= 0 else -values[-k]


def reference_edges(plane: Array, tree: Tree, block: Block) -> tuple[Array, Array, int]:
    """T and L from index 0, and the corner."""
    x, y, w, h = block.x, block.y, block.w, block.h
    top: list[int] = []
    left: list[int] = []
    while len(top) < w + min(w, h) and tree.has(x + len(top), y - 1):
        top.append(int(plane[y - 1, x + len(top)]))
    while len(left) < h + min(w, h) and tree.has(x - 1, y + len(left)):
        left.append(int(plane[y + len(left), x - 1]))
    corner = int(plane[y - 1, x - 1]) if x > 0 and y > 0 else [*left, *top, 0][0]

    def extend(available: list[int], beyond_corner: list[int]) -> Array:
        line = [(beyond_corner or [corner])[0], corner, *available]
        e = np.array(line + line[-1:] * (EDGE_LENGTH - len(available)))
        return (((e[:-2] + e[2:]) >> 1) + e[1:-1] + 1) >> 1 if w * h >= 64 else e[1:-1]

    top_edge, left_edge = extend(top, left), extend(left, top)
    return top_edge[1:], left_edge[1:], int(top_edge[0])


def pdpc_weights(block: Block, count: int) -> Array:
    r = (block.wl + block.hl - 2) >> 2
    return np.array([16384 >> (2 * i >> r) if i < 3 << r else 0 for i in range(count)])


def predict(plane: Array, tree: Tree, block: Block, mode: int) -> Array:
    top, left, corner = reference_edges(plane, tree, block)
    if mode >= 18:
        return predict_angular(top, left, corner, block, signed_entry(SLOPES, mode - 25))
    if mode >= 2:
        return predict_angular(left, top, corner, block.transposed(), signed_entry(SLOPES, 9 - mode)).T
    w, h = block.w, block.h
    j, i = np.indices((h, w))
    if mode == PLANAR:
        down = top[i] + mul_q15(left[h] - top[i], (2 * j + 1) << (14 - block.hl))
        across = left[j] + mul_q15(top[w] - left[j], (2 * i + 1) << (14 - block.wl))
        z = (down + across) >> 1
    else:  # DC
        longer = [*(top[:w] if w >= h else []), *(left[:h] if h >= w else [])]
        z = np.full((h, w), sum(longer) // len(longer))
    return clip_pixel(
        z + mul_q15(left[j] - z, pdpc_weights(block, w)[i]) + mul_q15(top[i] - z, pdpc_weights(block, h)[j])
    )


def predict_angular(top: Array, left: Array, corner: int, block: Block, slope: int) -> Array:
    w, h = block.w, block.h
    behind = [left[min((b * (8192 // -slope) + 128) >> 8, h) - 1] for b in range(h, 0, -1)] if slope < 0 else []
    # The corner and the projected pixels behind it come last, where negative indices find them.
    t = np.array([*top, *behind, corner])
    prediction = zeros(h, w)
    i, weights = np.arange(w), pdpc_weights(block, w)
    for j in range(h):
        o, f = divmod((j + 1) * slope, 32)
        z = t[i + o] + mul_q15(t[i + o + 1] - t[i + o], f << 10)
        prediction[j] = clip_pixel(z + mul_q15(left[j] - t[o + (f >> 4) - 1], weights))
    return prediction


def add_scaled_residual(prediction: Array, reference: Array, alpha: int) -> Array:
    return clip_pixel(prediction + 2 * np.clip(mul_q15(reference, 256 * signed_entry(ALPHAS, alpha)), -8000, 8000))
