"""Finds the photographs within a graphic."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.core.geometry import Box
from codec.core.lazy import AnySamples
from codec.encoder.auto.survey import SIXTEENTHS_A_BYTE, Survey
from codec.encoder.parts import encode_parts
from codec.encoder.tiling import DEFAULT_SIDE
from codec.kernels import graphics
from codec.methods.common.base import NoOptions, Samples, Settings, contiguous
from codec.methods.common.near_lossless import snap


class Photograph(NamedTuple):
    box: Box
    settings: Settings


class _Care(NamedTuple):
    attempts: int
    least_gain: int  # bytes that the survey must expect a rectangle to save
    trial_pixels: int
    # What `graphics` must take in a trial, where it has learnt nothing from the rest of the tile: this many times
    # what `predictive` takes, and these bits a pixel for the slower decoding.
    least_ratio: float
    least_bits: float


# At effort 1 a tie goes to `predictive`, which is then the faster of the two on photographs.
_CARE = {1: _Care(4, 2000, 1 << 12, 1, 0), 2: _Care(16, 250, 1 << 14, 1.06, 0.2), 3: _Care(32, 150, 1 << 16, 1.06, 0)}
_HURRIED_CARE = _CARE[2]._replace(least_ratio=1.03, least_bits=0)
_FEWEST_TRIAL_ROWS = 64
# Sixteenths of a bit that a cell must save. It keeps flat areas out of rectangles.
_CELL_TOLL = 24
# A line of text can be half as busy as a line of a photograph.
_BUSY_ENOUGH = 0.75
_TAKEN = -(1 << 30)


def find_photographs(samples: AnySamples, found: Survey, settings: Settings) -> list[Photograph]:
    """Rectangles, none overlapping another, in which `predictive` beats `graphics`."""
    care, allowance = _CARE[settings.effort], _unhurried_pixels(samples, found, settings)
    photographs = []
    for box in sorted(_busy_rectangles(samples, found, care), key=lambda box: box.width * box.height):
        hurried = box.width * box.height > allowance
        own = replace(settings, effort=1) if hurried else settings
        if _is_photographic(samples[box.slices], own, _HURRIED_CARE if hurried else care):
            photographs.append(Photograph(box, own))
            allowance -= box.width * box.height
    return photographs


def _unhurried_pixels(samples: AnySamples, found: Survey, settings: Settings) -> int:
    """How many pixels of photographs get the effort asked for. The rest get effort 1.

    By default a screen should decode faster than its PNG, and effort 2 of `predictive` is many times slower than
    `graphics`. Where photographs are nearly all of the bytes, though, their size comes first.
    """
    pixels: int = samples.shape[0] * samples.shape[1]
    is_screen = pixels > DEFAULT_SIDE**2 and found.graphics_saving > 0.13 * found.predictive
    return pixels // 32 if is_screen and settings.effort == 2 else pixels


def _is_photographic(samples: AnySamples, settings: Settings, care: _Care) -> bool:
    """Tries both methods on the middle, since a dense plot or a textured bar deceives the survey."""
    height, width = samples.shape[:2]
    rows = min(height, max(care.trial_pixels // width, _FEWEST_TRIAL_ROWS))
    columns = min(width, care.trial_pixels // rows)
    middle = np.asarray(samples[(height - rows) // 2 :, (width - columns) // 2 :][:rows, :columns])
    size = sum(len(part.payload) for part in encode_parts("predictive", middle, None, NoOptions(), settings))
    middle = contiguous(snap(middle, settings.max_error) if settings.max_error else middle)
    limit = size * care.least_ratio + rows * columns * care.least_bits / 8
    return graphics.encode(middle, settings.effort, int(limit)) is None


def _busy_rectangles(samples: AnySamples, found: Survey, care: _Care) -> list[Box]:
    least = care.least_gain * SIXTEENTHS_A_BYTE / found.step
    gains = found.gains.astype(np.int64) - _CELL_TOLL
    if np.maximum(gains, 0).sum() < least:
        return []
    seeds = _neighbourhood_sums(gains)
    boxes: list[Box] = []
    for _ in range(care.attempts):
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


def _pixels_of(cells: Box, step: int, samples: AnySamples, reaches_bottom: bool) -> Box:
    height, width = samples.shape[:2]
    right = min(cells.right * graphics.CELL_WIDTH, width)
    return Box(
        cells.left * graphics.CELL_WIDTH, cells.top * step, right, height if reaches_bottom else cells.bottom * step
    )


def _fitted(samples: AnySamples, box: Box) -> Box:
    """Moves each edge to the pixel at which the image turns busy."""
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
    stride = max(after.shape[1] // 64, 1)

    def busy_lines(strip: Samples) -> int:
        """How many lines of a strip, which runs from the inside out, are like its first ones."""
        busy = (strip[:, 1::stride] != strip[:, :-1:stride]).mean(1)
        return _best_range(busy - _BUSY_ENOUGH * busy[: reach // 2].mean(), 0)[1]

    return inside_start - busy_lines(before), inside_stop + busy_lines(after)


def _meet(one: Box, other: Box) -> bool:
    shared = one.overlap(other)
    return shared.width > 0 and shared.height > 0
