"""Finds the rectangles of a screenshot that `adaptive` codes better than `graphics`: photographs, icons and blurs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.core.geometry import Box
from codec.kernels.screen import CELL
from codec.methods.common.base import Samples

Cells = NDArray[np.int64]

_MAX_PHOTOGRAPHS = 96
_MAX_SEEDS = 2 * _MAX_PHOTOGRAPHS
# The estimates for `adaptive` leave out what it does to a flat ground: it rings there, and misses the exact colour. So
# a cell's estimate is scaled, by more as more of the cell is flat, and some bits are added.
_ADAPTIVE_SCALE, _FLAT_SCALE, _CELL_BITS = 1.2, 4, 4
# The whole tile is judged without that, or a photograph on a white ground would seem to gain as a screenshot.
_ALONE_SCALE = 1.35
# A part's headers, its lack of context, and the outline of its hole.
_PART_BITS = 800
# While a rectangle grows, a loss counts this many times. It then goes around text, which would ring.
_LOSS_WEIGHT = 2
_TAKEN = -(1 << 32)
_GROWTH_ROUNDS = 3
# A line at the edge of a rectangle is left to `graphics` if this fraction of its pixels repeat the one before.
_FLAT_LINE = 0.9


class Layout(NamedTuple):
    photographs: list[Box]  # none overlaps another
    saving: float  # the estimated fraction of the cost of `adaptive` alone


def choose(samples: Samples, graphics_costs: NDArray[np.float32], adaptive_costs: NDArray[np.float32]) -> Layout:
    # Whole bits, so that the order of a sum cannot change a file.
    as_graphic = np.minimum(graphics_costs, 1 << 20).astype(np.int64)
    scales = _ADAPTIVE_SCALE + _FLAT_SCALE * _flat_fractions(samples)
    as_photograph = np.minimum(adaptive_costs * scales + _CELL_BITS, 1 << 20).astype(np.int64)
    gains = as_graphic - as_photograph
    rectangles = _rectangles(gains)
    cost = int(as_graphic.sum()) - sum(int(gains[cells.slices].sum()) - _PART_BITS for cells in rectangles)
    alone = _ALONE_SCALE * int(np.minimum(16 * adaptive_costs, 1 << 24).astype(np.int64).sum()) / 16 + _PART_BITS
    return Layout(_fitted(samples, rectangles), 1 - cost / alone)


def _flat_fractions(samples: Samples) -> NDArray[np.float64]:
    """The fraction of each cell's 2x2 squares in which green is constant."""
    height, width, channels = samples.shape
    green = np.pad(samples[:, :, channels // 2], ((0, -height % CELL), (0, -width % CELL)), mode="edge")
    corner = green[::2, ::2]
    is_flat = (corner == green[::2, 1::2]) & (corner == green[1::2, ::2]) & (corner == green[1::2, 1::2])
    side = CELL // 2
    rows = is_flat.reshape(-1, side, is_flat.shape[1]).sum(axis=1, dtype=np.uint8)
    return np.asarray(sum(rows[:, column::side] for column in range(side)) / side**2)


def _rectangles(gains: Cells) -> list[Box]:
    """Grows rectangles of cells from the largest gains, and keeps those that pay for a part."""
    gains = np.where(gains < 0, _LOSS_WEIGHT * gains, gains)
    padded = np.pad(gains, 1)
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    seeds = rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]
    found: list[Box] = []
    for _ in range(_MAX_SEEDS):
        row, column = divmod(int(seeds.argmax()), seeds.shape[1])
        if seeds[row, column] <= 0 or len(found) == _MAX_PHOTOGRAPHS:
            break
        cells = _grown(gains, row, column)
        seeds[max(cells.top - 1, 0) : cells.bottom + 1, max(cells.left - 1, 0) : cells.right + 1] = _TAKEN
        if gains[cells.slices].sum() > _PART_BITS:
            gains[cells.slices] = _TAKEN
            found.append(cells)
    return found


def _best_range(gains: Cells, within: int) -> tuple[int, int]:
    """The shortest range around `within` that has the largest sum."""
    before, after = gains[within::-1].cumsum(), gains[within:].cumsum()
    return within - int(before.argmax()), within + 1 + int(after.argmax())


def _grown(gains: Cells, row: int, column: int) -> Box:
    top, bottom = max(row - 1, 0), row + 2
    for _ in range(_GROWTH_ROUNDS):
        left, right = _best_range(gains[top:bottom].sum(0), column)
        top, bottom = _best_range(gains[:, left:right].sum(1), row)
    return Box(left, top, right, bottom)


def _fitted(samples: Samples, rectangles: list[Box]) -> list[Box]:
    """In pixels, with each side moved to where the flat ground ends. An edge inside a part would ring."""
    height, width, _ = samples.shape
    whole = Box(0, 0, width, height)
    boxes = [Box(*(CELL * side for side in cells)).overlap(whole) for cells in rectangles]
    for number, box in enumerate(boxes):
        others = boxes[:number] + boxes[number + 1 :]
        for side in Box._fields:
            moved = _with_side_fitted(samples, box, side)
            if not any(min((shared := moved.overlap(other)).width, shared.height) > 0 for other in others):
                boxes[number] = box = moved
    return boxes


def _with_side_fitted(samples: Samples, box: Box, side: str) -> Box:
    """Moves a side by less than a cell, to the innermost flat line. Without one, it stays."""
    is_row = side in ("top", "bottom")
    lines = samples[:, box.left : box.right] if is_row else samples[box.top : box.bottom].swapaxes(0, 1)
    edge, inside = getattr(box, side), min(CELL, ((box.height if is_row else box.width) - 1) // 2)
    if side in ("left", "top"):
        outwards = np.arange(edge + inside - 1, max(edge - CELL, 0) - 1, -1)
    else:
        outwards = np.arange(edge - inside, min(edge + CELL, len(lines)))
    strip = lines[outwards]
    repeats = (strip[:, 1:] == strip[:, :-1]).all(axis=2).sum(axis=1)
    flat = outwards[repeats >= _FLAT_LINE * strip.shape[1]]
    return box._replace(**{side: int(flat[0]) + (side in ("left", "top"))}) if len(flat) else box
