"""Tells graphics from photographs by a few rows, and finds the photographs within a graphic."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.geometry import Box
from codec.kernels import graphics
from codec.methods.base import Samples, contiguous

# Odd, so that the rows fall on every phase of a former JPEG's blocks and of an enlarged picture's pixels.
_ROW_STEP = 13
_FEWEST_ROWS = 6
_SIXTEENTHS_A_BYTE = 128

_MOST_RECTANGLES = 24
# What a part's header and a predictor's weights cost, with room for the survey's error.
_LEAST_GAIN_BYTES = 400
# Sixteenths of a bit that a cell must save to be worth the slower method. It keeps flat areas out of rectangles.
_CELL_TOLL = 64
_TAKEN = -(1 << 30)


class Survey(NamedTuple):
    """Estimates, all in bytes."""

    graphics: float
    predictive: float
    graphics_saving: float  # where that method is clearly the better one
    predictive_saving: float
    gains: NDArray[np.int32]  # what `predictive` saves in one row of each cell, in sixteenths of a bit
    step: int  # the height of a cell


def survey(samples: Samples, max_error: int = 0, most_rows: int = 1 << 12) -> Survey:
    """Looks at the first few channels of samples that are at most a tile wide."""
    height = len(samples)
    step = max(min(_ROW_STEP, height // _FEWEST_ROWS), height // most_rows) | 1
    samples = samples[:, :, : graphics.MAX_CHANNELS]
    if height == 1:
        rows, above = samples, np.zeros_like(samples)
    else:
        first = max(step // 2, 1)
        rows, above = samples[first::step], samples[first - 1 : -1 : step]
    gains, a, b, c, d = graphics.survey(contiguous(rows), contiguous(above), max_error)
    scale = step / _SIXTEENTHS_A_BYTE
    return Survey(a * scale, b * scale, c * scale, d * scale, gains, step)


def photographs(samples: Samples, found: Survey) -> list[Box]:
    """Rectangles, none overlapping another, in which `predictive` should beat `graphics`."""
    if found.predictive_saving < _LEAST_GAIN_BYTES:
        return []
    least = _LEAST_GAIN_BYTES * _SIXTEENTHS_A_BYTE / found.step
    gains = found.gains.astype(np.int64) - _CELL_TOLL
    seeds = _neighbourhood_sums(gains)
    boxes: list[Box] = []
    for _ in range(_MOST_RECTANGLES):
        row, column = divmod(int(seeds.argmax()), seeds.shape[1])
        if seeds[row, column] <= 0:
            break
        cells = _grown(gains, row, column)
        seeds[max(cells.top - 1, 0) : cells.bottom + 1, max(cells.left - 1, 0) : cells.right + 1] = _TAKEN
        seeds[row, column] = _TAKEN
        if gains[cells.slices].sum() >= least:
            gains[cells.slices] = _TAKEN
            rough = _pixels_of(cells, found.step, samples, cells.bottom == len(gains))
            exact = _fitted(samples, rough)
            boxes.extend([box for box in (exact, rough) if not any(_meet(box, other) for other in boxes)][:1])
    return boxes


def _neighbourhood_sums(gains: NDArray[np.int64]) -> NDArray[np.int64]:
    padded = np.pad(gains, 1)
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    sums: NDArray[np.int64] = rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]
    return sums


def _best_range(gains: NDArray[Any], within: int) -> tuple[int, int]:
    """The range around `within` that has the largest sum."""
    sums = np.concatenate([[0], gains.cumsum()])
    return int(sums[: within + 1].argmin()), within + 1 + int(sums[within + 1 :].argmax())


def _grown(gains: NDArray[np.int64], row: int, column: int) -> Box:
    """Stretches a rectangle from one cell, in width and in height by turns."""
    top, bottom = max(row - 1, 0), row + 2
    for _ in range(3):
        left, right = _best_range(gains[top:bottom].sum(0), column)
        top, bottom = _best_range(gains[:, left:right].sum(1), row)
    return Box(left, top, right, bottom)


def _pixels_of(cells: Box, step: int, samples: Samples, reaches_bottom: bool) -> Box:
    height, width = samples.shape[:2]
    right = min(cells.right * graphics.CELL_WIDTH, width)
    return Box(
        cells.left * graphics.CELL_WIDTH, cells.top * step, right, height if reaches_bottom else cells.bottom * step
    )


def _fitted(samples: Samples, box: Box) -> Box:
    """Moves each edge to the pixel at which the picture turns busy."""
    top, bottom = _fitted_edges(samples[:, box.left : box.right], box.top, box.bottom)
    left, right = _fitted_edges(samples[top:bottom].swapaxes(0, 1), box.left, box.right)
    return Box(left, top, right, bottom)


def _fitted_edges(lines: Samples, start: int, stop: int) -> tuple[int, int]:
    reach = min(graphics.CELL_WIDTH, (stop - start - 1) // 2)
    if reach < 2 or lines.shape[1] < 2:
        return start, stop
    lines = lines[:, :, min(1, lines.shape[2] - 1)]
    stride = max(lines.shape[1] // 64, 1)

    def busy_lines(strip: Samples) -> int:
        """How many lines of a strip, which runs from the inside out, are like its first ones."""
        busy = (strip[:, 1::stride] != strip[:, :-1:stride]).mean(1)
        return _best_range(busy - busy[: reach // 2].mean() / 2 + 1e-9, 0)[1]

    inside_start, inside_stop = start + reach, stop - reach
    return (
        inside_start - busy_lines(lines[max(start - reach, 0) : inside_start][::-1]),
        inside_stop + busy_lines(lines[inside_stop : stop + reach]),
    )


def _meet(one: Box, other: Box) -> bool:
    shared = one.overlap(other)
    return shared.width > 0 and shared.height > 0
