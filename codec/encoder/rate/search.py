"""Tries recipes on some frames until one meets a goal.

The search moves along *fineness*, the number of times that the method's quantiser step is halved.
A mosaic of each image finds the neighbourhood and the slope there, so that the images themselves are mostly
coded once or twice. Only what was measured on the images themselves is ever returned.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from codec import methods
from codec.container import parts, writer
from codec.container.parts import Part
from codec.container.writer import CodedFrame
from codec.core.image import Image, with_plain_colours
from codec.core.threads import in_order
from codec.encoder import auto, lossless
from codec.encoder.rate import goals, pilot
from codec.encoder.rate.frame import LossyFrame, Recipe
from codec.encoder.rate.solver import Solver
from codec.encoder.request import Request
from codec.methods.common.base import LossyMethod, NoOptions

# A trial's tiles are kept up to this size. Beyond it, the trial that wins is coded again as it is written.
KEPT_BYTES = 1 << 24
_FIRST_QUALITY = 70
_PILOT_TOLERANCE = 8
_LAYOUT_TOLERANCE = 16
# Seams and headers make a mosaic larger than its share of the image. Only part of that excess grows with quality.
_MOSAIC_EXCESS, _PROPORTIONAL_EXCESS = 1.2, 0.8
# Lossless coding is tried on the images if it made their mosaics less than this many times as large as lossy coding.
_LOSSLESS_IS_PLAUSIBLE = 1.5
# Most photographs fit losslessly in this fraction of their raw size.
_GENEROUS_FRACTION = 0.4


class Trial(NamedTuple):
    size: int  # of the whole file
    error: int  # measured only for a goal of PSNR
    frames: list[CodedFrame]


def lossless_frames(images: Sequence[Image], request: Request) -> list[CodedFrame]:
    request = replace(request, method="auto", options=NoOptions())
    return [lossless.encode_frame(image, request) for image in images]


def measure(code: Callable[[], list[CodedFrame]]) -> Trial:
    """Codes every tile of the frames that `code` makes, to learn their size."""
    frames = code()
    size = writer.header_size(frames)
    kept: list[list[Sequence[Part]]] = [[] for _ in frames]
    for frame, tiles in zip(frames, kept, strict=True):
        for tile in frame.tiles:
            size += len(parts.pack(tile))
            if size <= KEPT_BYTES:
                tiles.append(tile)
    if size > KEPT_BYTES:
        return Trial(size, 0, code())
    return Trial(size, 0, [frame._replace(tiles=tiles) for frame, tiles in zip(frames, kept, strict=True)])


class Search:
    """For the PSNR of one image, or the size of a file of several."""

    def __init__(self, images: Sequence[Image], request: Request) -> None:
        self._images, self._request = images, request
        method = cast(LossyMethod, methods.load(request.method))
        self._qualities = np.append(np.arange(*method.qualities, dtype=float), method.qualities[1])
        self._finenesses = -method.octaves(self._qualities, request.settings)
        self._first = float(np.interp(_FIRST_QUALITY, self._qualities, self._finenesses))
        self._frames = _prepare([with_plain_colours(image) for image in images], request)
        self._goal = goals.goal_of(self._frames[0].image.spec, request)
        # A screenshot's size comes from what repeats in it, which a mosaic does not show.
        self._has_screenshot = any(frame.is_screenshot for frame in self._frames)
        self._layout_quality: float | None = None
        piloted = [] if self._has_screenshot else self._frames
        self._mosaics = [mosaic for frame in piloted if (mosaic := pilot.mosaic(frame.image))]
        self._mosaic_sizes: dict[float, int] = {}
        self._best: Trial | None = None
        self._least_size = 1 << 63

    def run(self) -> list[CodedFrame]:
        goal = self._goal
        may_switch = self._request.automatic or not goal.is_error
        has_graphics = may_switch and any(auto.has_graphics(frame.image.samples) for frame in self._frames)
        is_generous = not goal.is_error and goal.limit > _GENEROUS_FRACTION * _sample_bytes(self._frames)
        # First, since it may save the search, and lossless coding then has the memory to itself.
        lossless_trial = self._measure_lossless() if has_graphics or is_generous else None
        if lossless_trial and self._fits(lossless_trial):
            return lossless_trial.frames
        solver = self._solver(self._deviation)
        settle = self._settle_layout if self._has_screenshot else self._steer if self._mosaics else None
        fineness = solver.solve(settle(solver) if settle else self._first)
        falls_short = self._best is None or (not goal.is_error and self._best.size < goal.enough)
        if not lossless_trial and (falls_short or (may_switch and self._lossless_is_plausible(fineness))):
            lossless_trial = self._measure_lossless()
        if lossless_trial:
            if self._fits(lossless_trial):
                return lossless_trial.frames
            self._least_size = min(self._least_size, lossless_trial.size)
            if falls_short and (short := [point for point, deviation in solver.deviations.items() if deviation < -1]):
                self._add_lossless_rows(max(short), solver.deviations[max(short)], lossless_trial)
            if goal.is_error and (self._best is None or lossless_trial.size <= self._best.size):
                return lossless_trial.frames
        if self._best is None:
            raise ValueError(
                f"max_bytes must be at least {self._least_size} for this image with method "
                f"{self._request.method!r}, not {self._request.max_bytes}"
            )
        return self._best.frames

    def _deviation(self, fineness: float) -> float:
        return self._goal.deviation(self._try(self._recipe(fineness)))

    def _settle_layout(self, solver: Solver) -> float:
        """Size jumps wherever a layout changes. So this finds one just short of the goal, for the search to keep."""
        rough = self._solver(self._deviation)
        rough.solve(self._first, 1 - _LAYOUT_TOLERANCE, _LAYOUT_TOLERANCE)
        short = [fineness for fineness, deviation in rough.deviations.items() if deviation <= 1]
        fineness = max(short, default=min(rough.deviations))
        self._layout_quality = self._recipe(fineness).quality
        solver.deviations[fineness] = rough.deviations[fineness]
        return fineness

    def _steer(self, solver: Solver) -> float:
        """Tries the fineness that suits the mosaics, and returns the one to try next."""
        goal, frames = self._goal, _prepare(self._mosaics, replace(self._request, automatic=False))
        scale = _samples(self._frames) / _samples(frames)
        headers = [writer.header_size([frame.holding([]) for frame in group]) for group in (self._frames, frames)]

        def estimated_deviation(fineness: float) -> float:
            trial = self._code(frames, self._recipe(fineness))
            self._mosaic_sizes[fineness] = trial.size
            size = headers[0] + (trial.size - headers[1]) * scale / _MOSAIC_EXCESS
            return goal.deviation(trial.error * scale if goal.is_error else size)

        guide = self._solver(estimated_deviation)
        fineness = guide.solve(self._first, tolerance=_PILOT_TOLERANCE)
        deviation, estimate = solver.at(fineness), guide.at(fineness)
        if abs(deviation) <= 1 or not math.isfinite(deviation + estimate):
            return fineness
        aim = estimate - deviation
        if not goal.is_error:
            actual, estimated = goal.amount(deviation), goal.amount(estimate)
            gain = (estimated * _MOSAIC_EXCESS / actual) ** _PROPORTIONAL_EXCESS / _MOSAIC_EXCESS
            aim = goal.deviation(max(estimated + (goal.amount(0) - actual) * gain, estimated / 10))
        guide.solve(guide.guess(aim), aim, _PILOT_TOLERANCE)
        return guide.guess(aim)

    def _measure_lossless(self) -> Trial:
        trial = measure(partial(lossless_frames, self._images, self._request))
        return trial if self._goal.is_error or self._fits(trial) else trial._replace(frames=[])

    def _fits(self, trial: Trial) -> bool:
        return not self._goal.is_error and trial.size <= self._goal.limit

    def _lossless_is_plausible(self, fineness: float) -> bool:
        if not self._mosaics:
            return True
        lossy_size = self._mosaic_sizes[min(self._mosaic_sizes, key=lambda tried: abs(tried - fineness))]
        lossless_size = measure(partial(lossless_frames, self._mosaics, self._request)).size
        return lossless_size < _LOSSLESS_IS_PLAUSIBLE * lossy_size

    def _add_lossless_rows(self, fineness: float, deviation: float, lossless_trial: Trial) -> None:
        """Goes on from a fineness that falls short, towards lossless coding."""
        goal = self._goal
        start, end = goal.linear_deviation(goal.amount(deviation)), goal.linear_deviation(self._amount(lossless_trial))

        def deviation_at(share: float) -> float:
            return goal.linear_deviation(self._try(self._recipe(fineness, share)))

        solver = Solver(deviation_at, 0, 1, end - start)
        solver.deviations = {0: start, 1: end}
        solver.solve(solver.guess())

    def _solver(self, deviation: Callable[[float], float]) -> Solver:
        return Solver(deviation, float(self._finenesses[0]), float(self._finenesses[-1]), self._goal.slope)

    def _recipe(self, fineness: float, lossless_share: float = 0) -> Recipe:
        return Recipe(
            float(np.interp(fineness, self._finenesses, self._qualities)), lossless_share, self._layout_quality
        )

    def _try(self, recipe: Recipe) -> int:
        """Codes the images, and keeps the trial that has come closest to the goal's limit without passing it."""
        trial = self._code(self._frames, recipe)
        amount = self._amount(trial)
        if recipe == self._recipe(-math.inf):  # the one trial that any search for less would come to
            self._least_size = min(self._least_size, trial.size)
        if amount <= self._goal.limit and (self._best is None or self._is_better(trial, self._best)):
            self._best = trial
        return amount

    def _is_better(self, trial: Trial, best: Trial) -> bool:
        if self._goal.is_error and self._has_screenshot:  # one layout may beat another in both size and error
            return trial.size < best.size
        return self._amount(trial) > self._amount(best)

    def _amount(self, trial: Trial) -> int:
        return trial.error if self._goal.is_error else trial.size

    def _code(self, frames: Sequence[LossyFrame], recipe: Recipe) -> Trial:
        if not self._goal.is_error:
            return measure(lambda: [frame.coded(recipe) for frame in frames])
        errors: list[int] = []

        def measured_tiles(frame: LossyFrame) -> Iterator[list[Part]]:
            def encode_tile(number: int) -> list[Part]:
                tile = frame.encode_tile(number, recipe)
                errors.append(frame.squared_error(number, tile))
                return tile

            return in_order(encode_tile, range(frame.grid.tiles), self._request.threads)

        return measure(lambda: [frame.holding(measured_tiles(frame)) for frame in frames])._replace(error=sum(errors))


def _prepare(images: Sequence[Image], request: Request) -> list[LossyFrame]:
    pixels = sum(image.spec.width * image.spec.height for image in images)
    return [LossyFrame(image, request, keep_alpha=pixels <= KEPT_BYTES) for image in images]


def _sample_bytes(frames: Iterable[LossyFrame]) -> int:
    return sum(frame.image.samples.size * frame.image.samples.itemsize for frame in frames)


def _samples(frames: Iterable[LossyFrame]) -> int:
    return sum(frame.image.samples.size for frame in frames)
