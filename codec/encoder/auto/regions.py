"""Proposes rectangles that may be photographs: grows them over the survey's cells, then fits their edges to pixels."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.core.geometry import Box
from codec.core.lazy import AnySamples
from codec.encoder.auto.survey import COST_UNITS_PER_BYTE, Survey
from codec.kernels import graphics
from codec.methods.common.base import Samples

# Cost units that a cell must save to count as a gain. This keeps flat areas out of rectangles.
_CELL_PENALTY = 24
# The gain of a cell that is already in a rectangle, so low that no other rectangle grows over it.
_TAKEN = -(1 << 30)
_GROWTH_ROUNDS = 3
# A line belongs to the photograph if its activity is this fraction of that inside. A line of text can reach a half.
_MIN_ACTIVITY = 0.75
# Activity is measured at about this many places along a line.
_PROBES_PER_LINE = 64


def propose_regions(samples: AnySamples, found: Survey, max_regions: int, min_gain: int) -> list[Box]:
    """Rectangles, none overlapping another, in each of which the survey expects `predictive` to save min_gain bytes."""
    threshold = min_gain * COST_UNITS_PER_BYTE / found.step
    gains = found.gains.astype(np.int64) - _CELL_PENALTY
    if np.maximum(gains, 0).sum() < threshold:
        return []
    seeds = _sums_of_3x3(gains)
    boxes: list[Box] = []
    for _ in range(max_regions):
        row, column = divmod(int(seeds.argmax()), seeds.shape[1])
        if seeds[row, column] <= 0:
            break
        cells = _grown(gains, row, column)
        seeds[max(cells.top - 1, 0) : cells.bottom + 1, max(cells.left - 1, 0) : cells.right + 1] = _TAKEN
        seeds[row, column] = _TAKEN
        if gains[cells.slices].sum() >= threshold:
            gains[cells.slices] = _TAKEN
            rough = _pixels_of(cells, found.step, samples, cells.bottom == len(gains))
            # Fitting may push an edge into an earlier rectangle.
            choices = (_fitted(samples, rough), rough)
            boxes.extend([box for box in choices if not any(_intersect(box, other) for other in boxes)][:1])
    return boxes


def _sums_of_3x3(gains: NDArray[np.int64]) -> NDArray[np.int64]:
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
    for _ in range(_GROWTH_ROUNDS):
        left, right = _best_range(gains[top:bottom].sum(0), column)
        top, bottom = _best_range(gains[:, left:right].sum(1), row)
    return Box(left, top, right, bottom)


def _pixels_of(cells: Box, step: int, samples: AnySamples, reaches_bottom: bool) -> Box:
    height, width = samples.shape[:2]
    right = min(cells.right * graphics.CELL_WIDTH, width)
    return Box(
        cells.left * graphics.CELL_WIDTH, cells.top * step, right, height if reaches_bottom else cells.bottom * step
    )


def _fitted(samples: AnySamples, box: Box) -> Box:
    """Moves each edge to the line at which the activity of the photograph ends."""
    green = samples[:, :, 1:2] if samples.shape[2] > 1 else samples
    top, bottom = _fitted_edges(
        lambda rows: np.asarray(green[rows, box.left : box.right])[:, :, 0], box.top, box.bottom
    )
    left, right = _fitted_edges(lambda columns: np.asarray(green[top:bottom, columns])[:, :, 0].T, box.left, box.right)
    return Box(left, top, right, bottom)


def _fitted_edges(lines: Callable[[slice], Samples], start: int, stop: int) -> tuple[int, int]:
    reach = min(graphics.CELL_WIDTH, (stop - start - 1) // 2)
    inside_start, inside_stop = start + reach, stop - reach
    before, after = lines(slice(max(start - reach, 0), inside_start))[::-1], lines(slice(inside_stop, stop + reach))
    if reach < 2 or after.shape[1] < 2:
        return start, stop
    stride = max(after.shape[1] // _PROBES_PER_LINE, 1)

    def active_lines(strip: Samples) -> int:
        """How many lines of a strip, which runs from the inside out, change as often as its first ones."""
        activity = (strip[:, 1::stride] != strip[:, :-1:stride]).mean(1)
        return _best_range(activity - _MIN_ACTIVITY * activity[: reach // 2].mean(), 0)[1]

    return inside_start - active_lines(before), inside_stop + active_lines(after)


def _intersect(one: Box, other: Box) -> bool:
    shared = one.overlap(other)
    return shared.width > 0 and shared.height > 0
