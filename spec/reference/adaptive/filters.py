"""adaptive.md, "Seams" and "Edge filter"."""

import numpy as np

from ..notation import Array, bits, clamp
from .header import BOTTOM, LEFT, RIGHT, TOP, Header, limit, unfold
from .records import Layer, Record
from .stream import Stream

SEAM_WEIGHTS = np.array([16, 12, 9, 6, 4, 3, 2, 1])


def mend_seams(plane: Array, p: int, side: int, layer: Layer, header: Header, stream: Stream) -> None:
    # Each row of `inwards` is a place along the side, from the outermost pixel.
    inwards = {LEFT: plane, RIGHT: plane[:, ::-1], TOP: plane.T, BOTTOM: plane[::-1].T}[side]
    outermost = 0 if side in (LEFT, TOP) else inwards.shape[1] - 1
    errors = []
    level = 0
    for t in range(4, len(inwards), 8):
        leaf = layer.at(outermost, t) if side in (LEFT, RIGHT) else layer.at(t, outermost)
        level = unfold(stream.symbol(347 + 3 * (p > 0) + min(abs(level), 2), 15)) * (-1 if level < 0 else 1)
        errors.append(level * (header.step(p, leaf.coarseness, 6) * (header.seam_step + 1) >> 5))
    for t, line in enumerate(inwards):
        k = (t + 4) >> 3
        before, after = errors[max(k - 1, 0)], errors[min(k, len(errors) - 1)]
        e = 16 * before + (after - before) * (2 * ((t + 4) & 7) + 1)
        line[:8] = limit(line[:8] + ((e * SEAM_WEIGHTS + 128) >> 8))


def filter_edges(plane: Array, p: int, layer: Layer, header: Header) -> None:
    def across(line: Array, edge: int, length: int, leaf: Record, other: Record) -> None:
        n = min(length // 2, 8)
        if n > (4 if p == 0 else 2):
            bound = header.step(p, (leaf.coarseness + other.coarseness) // 2, 6) * header.smoothing >> 2
            filter_line(line[edge - n : edge][::-1], line[edge : edge + n], bound)

    for leaf in layer.leaves:
        block = leaf.block
        for y in range(block.y, block.y + block.h) if block.x > 0 else []:
            other = layer.at(block.x - 1, y)
            across(plane[y], block.x, min(block.w, other.block.w), leaf, other)
    for leaf in layer.leaves:
        block = leaf.block
        for x in range(block.x, block.x + block.w) if block.y > 0 else []:
            other = layer.at(x, block.y - 1)
            across(plane[:, x], block.y, min(block.h, other.block.h), leaf, other)


def filter_line(earlier: Array, later: Array, bound: int) -> None:
    p, q, n = earlier.tolist(), later.tolist(), len(later)
    sp, sq = p[0] - p[1], q[1] - q[0]
    jump = q[0] - p[0] - ((sp + sq) >> 1)
    bends = abs(p[0] - p[n - 1] - (n - 1) * sp) + abs(q[n - 1] - q[0] - (n - 1) * sq)
    unrest = (abs(sp - sq) >> 1) + (bends >> 1)
    room = max(bound - unrest - (abs(jump) >> 1), 0)
    moves = (clamp(jump, -room, room) * (2 * (n - np.arange(n)) - 1) + 2 * n) >> bits(2 * n)
    earlier[:], later[:] = limit(earlier + moves), limit(later - moves)
