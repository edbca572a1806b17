"""adaptive.md, "Seams" and "Deblocking"."""

import numpy as np

from ..notation import Array, bits, clamp
from .entropy import EntropyDecoder
from .header import BOTTOM, LEFT, RIGHT, TOP, Header, clip_pixel, unfold
from .mode_info import ModeInfo, Tree

SEAM_WEIGHTS = np.array([16, 12, 9, 6, 4, 3, 2, 1])


def correct_seam(plane: Array, p: int, side: int, tree: Tree, header: Header, stream: EntropyDecoder) -> None:
    # Each row of `inwards` is a position along the side, and starts at the outermost pixel.
    inwards = {LEFT: plane, RIGHT: plane[:, ::-1], TOP: plane.T, BOTTOM: plane[::-1].T}[side]
    outermost = 0 if side in (LEFT, TOP) else inwards.shape[1] - 1
    errors = []
    index = 0
    for t in range(4, len(inwards), 8):
        leaf = tree.at(outermost, t) if side in (LEFT, RIGHT) else tree.at(t, outermost)
        index = unfold(stream.symbol(347 + 3 * (p > 0) + min(abs(index), 2), 15)) * (-1 if index < 0 else 1)
        errors.append(index * (header.step(p, leaf.q_offset, 6) * (header.seam_step + 1) >> 5))
    for t, line in enumerate(inwards):
        k = (t + 4) >> 3
        before, after = errors[max(k - 1, 0)], errors[min(k, len(errors) - 1)]
        e = 16 * before + (after - before) * (2 * ((t + 4) & 7) + 1)
        line[:8] = clip_pixel(line[:8] + ((e * SEAM_WEIGHTS + 128) >> 8))


def deblock(plane: Array, p: int, tree: Tree, header: Header) -> None:
    def filter_edge(line: Array, edge: int, length: int, leaf: ModeInfo, other: ModeInfo) -> None:
        n = min(length // 2, 8)
        if n > (4 if p == 0 else 2):
            threshold = header.step(p, (leaf.q_offset + other.q_offset) // 2, 6) * header.deblocking >> 2
            deblock_line(line[edge - n : edge][::-1], line[edge : edge + n], threshold)

    for leaf in tree.leaves:
        block = leaf.block
        for y in range(block.y, block.y + block.h) if block.x > 0 else []:
            other = tree.at(block.x - 1, y)
            filter_edge(plane[y], block.x, min(block.w, other.block.w), leaf, other)
    for leaf in tree.leaves:
        block = leaf.block
        for x in range(block.x, block.x + block.w) if block.y > 0 else []:
            other = tree.at(x, block.y - 1)
            filter_edge(plane[:, x], block.y, min(block.h, other.block.h), leaf, other)


def deblock_line(p_side: Array, q_side: Array, threshold: int) -> None:
    p, q, n = p_side.tolist(), q_side.tolist(), len(q_side)
    sp, sq = p[0] - p[1], q[1] - q[0]
    delta = q[0] - p[0] - ((sp + sq) >> 1)
    curvature = abs(p[0] - p[n - 1] - (n - 1) * sp) + abs(q[n - 1] - q[0] - (n - 1) * sq)
    activity = (abs(sp - sq) >> 1) + (curvature >> 1)
    max_delta = max(threshold - activity - (abs(delta) >> 1), 0)
    moves = (clamp(delta, -max_delta, max_delta) * (2 * (n - np.arange(n)) - 1) + 2 * n) >> bits(2 * n)
    p_side[:], q_side[:] = clip_pixel(p_side + moves), clip_pixel(q_side - moves)
