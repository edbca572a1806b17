"""Tries recipes on some frames until one meets a goal.

A mosaic of each picture finds the neighbourhood and the slope there, so that the pictures themselves are mostly
coded once or twice. Only what was measured on the pictures themselves is ever returned.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

from codec import exact, methods
from codec.container import parts, writer
from codec.container.parts import Part
from codec.container.writer import CodedFrame
from codec.methods.base import LossyMethod, NoOptions
from codec.picture import Picture, with_plain_colours
from codec.rate import goals, pilot
from codec.rate.frame import LossyFrame, Recipe
from codec.rate.solver import Solver
from codec.request import Request
from codec.threads import in_order

# A trial's tiles are kept up to this size. Beyond it, the trial that wins is coded again as it is written.
KEPT_BYTES = 1 << 26
_FIRST_QUALITY = 65
_PILOT_TOLERANCE = 4
# Exact coding is tried on the pictures if it made their mosaics less than this many times as large as lossy coding.
_EXACT_IS_PLAUSIBLE = 2.5


class Trial(NamedTuple):
    size: int  # of the whole file
    error: int  # measured only for a goal of PSNR
    frames: list[CodedFrame]


def exact_frames(pictures: Sequence[Picture], request: Request) -> list[CodedFrame]:
    request = replace(request, method="auto", options=NoOptions())
    return [exact.encode_frame(picture, request) for picture in pictures]


def weigh(code: Callable[[], list[CodedFrame]]) -> Trial:
    """Reads every tile of the frames that `code` makes."""
    frames = code()
    size = writer.head_size(frames)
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
    """For the PSNR of one picture, or the size of a file of several."""

    def __init__(self, pictures: Sequence[Picture], request: Request) -> None:
        self._pictures, self._request = pictures, request
        self._qualities = cast(LossyMethod, methods.load(request.method)).qualities
        self._frames = self._prepare([with_plain_colours(picture) for picture in pictures])
        self._goal = goals.asked_of(self._frames[0].picture.form, request)
        self._mosaics = [mosaic for frame in self._frames if (mosaic := pilot.mosaic(frame.picture))]
        self._mosaic_sizes: dict[float, int] = {}
        self._best: Trial | None = None
        self._least_size = 1 << 63

    def run(self) -> list[CodedFrame]:
        solver = Solver(self._miss, *self._qualities, self._goal.slope)
        quality = solver.solve(self._steer(solver) if self._mosaics else _FIRST_QUALITY)
        goal, best = self._goal, self._best
        falls_short = best is None or (not goal.is_error and best.size < goal.enough)
        may_switch = self._request.automatic or not goal.is_error
        if falls_short or (may_switch and self._exact_is_plausible(quality)):
            whole = weigh(partial(exact_frames, self._pictures, self._request))
            if not goal.is_error and whole.size <= goal.limit:
                return whole.frames
            self._consider(whole)
            if falls_short and (short := [point for point, miss in solver.misses.items() if miss < -1]):
                self._add_exact_rows(max(short), solver.misses[max(short)], whole)
        if self._best is None:
            raise ValueError(
                f"max_bytes must be at least {self._least_size} for this image with method "
                f"{self._request.method!r}, not {self._request.max_bytes}"
            )
        return self._best.frames

    def _steer(self, solver: Solver) -> float:
        """Tries the quality that suits the mosaics, and returns the one to try next."""
        frames = self._prepare(self._mosaics)
        scale = _samples(self._frames) / _samples(frames)
        heads = [writer.head_size([frame.holding([]) for frame in group]) for group in (self._frames, frames)]

        def estimated_miss(quality: float) -> float:
            trial = self._code(frames, Recipe(quality))
            self._mosaic_sizes[quality] = trial.size
            amount = trial.error * scale if self._goal.is_error else heads[0] + (trial.size - heads[1]) * scale
            return self._goal.miss(amount)

        guide = Solver(estimated_miss, *self._qualities, self._goal.slope)
        quality = guide.solve(_FIRST_QUALITY, tolerance=_PILOT_TOLERANCE)
        miss = solver.at(quality)
        aim = guide.at(quality) - miss
        if not (abs(miss) > 1 and abs(aim) < float("inf")):
            return quality
        guide.at(guide.guess(aim))
        return guide.guess(aim)

    def _exact_is_plausible(self, quality: float) -> bool:
        if not self._mosaics:
            return True
        lossy_size = self._mosaic_sizes[min(self._mosaic_sizes, key=lambda tried: abs(tried - quality))]
        return weigh(partial(exact_frames, self._mosaics, self._request)).size < _EXACT_IS_PLAUSIBLE * lossy_size

    def _add_exact_rows(self, quality: float, miss: float, whole: Trial) -> None:
        """Goes on from a quality that falls short, towards exact coding."""
        goal = self._goal
        solver = Solver(lambda share: goal.linear_miss(self._try(Recipe(quality, share))), 0, 1, 1)
        solver.misses = {0: goal.linear_miss(goal.amount(miss)), 1: goal.linear_miss(self._amount(whole))}
        solver.solve(solver.guess())

    def _miss(self, quality: float) -> float:
        return self._goal.miss(self._try(Recipe(quality)))

    def _try(self, recipe: Recipe) -> int:
        trial = self._code(self._frames, recipe)
        self._consider(trial)
        return self._amount(trial)

    def _amount(self, trial: Trial) -> int:
        return trial.error if self._goal.is_error else trial.size

    def _consider(self, trial: Trial) -> None:
        """Keeps the smallest file that has the PSNR, or the largest that fits."""
        self._least_size = min(self._least_size, trial.size)
        if self._amount(trial) <= self._goal.limit and (
            self._best is None or (trial.size < self._best.size) == self._goal.is_error
        ):
            self._best = trial

    def _prepare(self, pictures: Sequence[Picture]) -> list[LossyFrame]:
        pixels = sum(picture.form.width * picture.form.height for picture in pictures)
        return [LossyFrame(picture, self._request, keep_alpha=pixels <= KEPT_BYTES) for picture in pictures]

    def _code(self, frames: Sequence[LossyFrame], recipe: Recipe) -> Trial:
        if not self._goal.is_error:
            return weigh(lambda: [frame.coded(recipe) for frame in frames])
        errors: list[int] = []

        def measured_tiles(frame: LossyFrame) -> Iterator[list[Part]]:
            def encode_tile(number: int) -> list[Part]:
                tile = frame.encode_tile(number, recipe)
                errors.append(frame.squared_error(number, tile))
                return tile

            return in_order(encode_tile, range(frame.grid.tiles), self._request.threads)

        return weigh(lambda: [frame.holding(measured_tiles(frame)) for frame in frames])._replace(error=sum(errors))


def _samples(frames: Iterable[LossyFrame]) -> int:
    return sum(frame.picture.samples.size for frame in frames)
