"""Meets a quality, a PSNR or a size for signed, wide or floating-point samples, and for any with `nodata`.

There are two ways. `adaptive` wins at low rates, but its grid has only 16 bits. Near-lossless coding has any precision,
predicts smooth samples better, and its error is known before it is coded. Both are searched along *fineness*, the
number of times that a quantiser's step is halved.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from codec.container.writer import CodedFrame
from codec.core.image import Image
from codec.encoder import auto
from codec.encoder.rate import goals
from codec.encoder.rate.goals import Goal
from codec.encoder.rate.number_frame import NumberFrame
from codec.encoder.rate.search import Trial, measure
from codec.encoder.rate.solver import Solver
from codec.encoder.request import Request
from codec.methods import adaptive

# The finest bound, as halvings of the peak. Beyond it lies only lossless coding.
_FINEST_BOUND = 64
# `adaptive` takes the range for 2^8 steps of fineness 0. Its step has about the error of a bound of half that size.
_ADAPTIVE_OCTAVES = 9
# Above this many bits per sample, a transform has nothing to gain over prediction; below the second, it always does.
_PREDICTION_WINS_BITS, _TRANSFORM_WINS_BITS = 5, 0.25
_FIRST_QUALITY = 70


def encode_frames(images: Sequence[Image], request: Request) -> list[CodedFrame]:
    peaks = request.peaks or (0,)
    frames = [NumberFrame(image, request, peaks[n * len(peaks) // len(images)]) for n, image in enumerate(images)]
    if request.max_bytes is not None:
        return _for_size(frames, request, goals.size_goal(request.max_bytes))
    if request.psnr is not None:
        return [_for_psnr(frame, request, request.psnr) for frame in frames]
    assert request.quality is not None
    return [_for_quality(frame, request, request.quality) for frame in frames]


def _for_quality(frame: NumberFrame, request: Request, quality: float) -> CodedFrame:
    if not frame.may_lose:
        return frame.bounded(0)
    own = _quality(frame, request, -float(adaptive.METHOD.octaves(np.array(quality), request.settings)))
    if not auto.has_graphics(frame.image.samples):
        return frame.transformed(own)
    # Labels and masks are often smaller when they are coded losslessly.
    return _smallest(measure(lambda: [frame.bounded(0)]), measure(lambda: [frame.transformed(own)])).frames[0]


def _for_psnr(frame: NumberFrame, request: Request, psnr: float) -> CodedFrame:
    if not frame.may_lose:
        return frame.bounded(0)
    goal = goals.error_goal(frame.range.known * (frame.psnr_peak / frame.peak) ** 2, psnr)
    # A uniform error within a bound has a third of its square as its mean square.
    first = -math.log2(3 * goal.amount(0) / frame.range.known) / 2
    fineness = _solve(lambda fineness: frame.error_of_bound(_bound(frame, fineness)), goal, (0, _FINEST_BOUND), first)
    best = measure(lambda: [frame.bounded(0 if fineness is None else _bound(frame, fineness))])
    trials = [best]

    def error_at(fineness: float) -> float:
        errors: list[float] = []
        trial = measure(lambda: [frame.transformed(_quality(frame, request, fineness), errors)])
        if (error := math.fsum(errors)) <= goal.limit:
            trials[0] = _smallest(trials[0], trial)
        return error

    span = _span(request)
    if 8 * best.size < _PREDICTION_WINS_BITS * frame.range.known and first - _ADAPTIVE_OCTAVES < span[1]:
        _solve(error_at, goal, span, first - _ADAPTIVE_OCTAVES)
    return trials[0].frames[0]


def _for_size(frames: Sequence[NumberFrame], request: Request, goal: Goal) -> list[CodedFrame]:
    exact = measure(lambda: [frame.bounded(0) for frame in frames])
    if exact.size <= goal.limit:
        return exact.frames
    sizes, fitting = [exact.size], [(math.inf, exact._replace(frames=[]))]
    lossy = [frame for frame in frames if frame.may_lose]

    def kept(trial: Trial, error: Callable[[], float]) -> int:
        sizes.append(trial.size)
        if trial.size <= goal.limit and (found := error()) < fitting[0][0]:
            fitting[0] = found, trial
        return trial.size

    def transformed_size(fineness: float) -> float:
        errors: list[float] = []
        trial = measure(lambda: [frame.transformed(_quality(frame, request, fineness), errors) for frame in frames])
        return kept(trial, lambda: math.fsum(errors))

    def bounded_size(fineness: float) -> float:
        trial = measure(lambda: [frame.bounded(_bound(frame, fineness)) for frame in frames])
        return kept(trial, lambda: math.fsum(frame.error_of_bound(_bound(frame, fineness)) for frame in lossy))

    first = -float(adaptive.METHOD.octaves(np.array(_FIRST_QUALITY), request.settings))
    fineness = _solve(transformed_size, goal, _span(request), first)
    if fineness is None or 8 * goal.limit > _TRANSFORM_WINS_BITS * sum(frame.range.known for frame in frames):
        _solve(bounded_size, goal, (0, _FINEST_BOUND), (first if fineness is None else fineness) + _ADAPTIVE_OCTAVES)
    if not fitting[0][1].frames:
        raise ValueError(f"max_bytes must be at least {min(sizes)} for this image, not {request.max_bytes}")
    return fitting[0][1].frames


def _solve(amount_at: Callable[[float], float], goal: Goal, span: tuple[float, float], first: float) -> float | None:
    """The fineness, of those tried, that comes closest to the goal's limit without passing it."""
    amounts: dict[float, float] = {}

    def deviation(fineness: float) -> float:
        amounts[fineness] = amount_at(fineness)
        return goal.deviation(amounts[fineness])

    Solver(deviation, *span, goal.slope).solve(min(max(first, span[0]), span[1]))
    return max((point for point in amounts if amounts[point] <= goal.limit), key=amounts.__getitem__, default=None)


def _bound(frame: NumberFrame, fineness: float) -> float:
    bound = frame.peak * 2**-fineness if frame.may_lose else 0
    return bound if frame.image.spec.dtype.kind == "f" else int(bound)


def _span(request: Request) -> tuple[float, float]:
    low, high = -adaptive.METHOD.octaves(np.array(adaptive.METHOD.qualities, float), request.settings)
    return float(low), float(high)


def _quality(frame: NumberFrame, request: Request, fineness: float) -> float:
    """The steps of `adaptive` follow an image's own range, but a fineness is relative to the peak."""
    qualities = np.arange(adaptive.METHOD.qualities[0], adaptive.METHOD.qualities[1] + 1, dtype=float)
    own = fineness + (math.log2(frame.range.peak) - math.log2(frame.peak) if frame.may_lose else 0)
    return float(np.interp(own, -adaptive.METHOD.octaves(qualities, request.settings), qualities))


def _smallest(*trials: Trial) -> Trial:
    return min(trials, key=lambda trial: trial.size)
