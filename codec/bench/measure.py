"""Runs each coder on each image: times it, checks its promise, and scores what it gives back."""

import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from codec.bench.base import Coder, Pixels, Sample, Series, as_image
from codec.bench.crops import Gallery
from codec.bench.metrics import Metric
from codec.convert.compare import errors
from codec.core.threads import in_order, thread_count
from codec.encoder.auto import holds_numbers
from codec.encoder.rate.ranges import range_of
from codec.methods.common.base import Settings

T = TypeVar("T")

# Unless a number of runs is asked for, a quick call is repeated, since one disturbance would swamp its time.
_MOST_RUNS, _ENOUGH_SECONDS = 5, 0.005
# Windows counts CPU time in steps of 16 ms, which is longer than most calls take.
HAS_CPU_CLOCK = sys.platform != "win32"
_ONE_THREAD_CLOCK = time.process_time if HAS_CPU_CLOCK else time.perf_counter
_LIBRARY_ERRORS = (ValueError, TypeError, OSError, RuntimeError)


class Measurement(NamedTuple):
    image: str
    coder: str
    point: str
    width: int
    height: int
    raw_bytes: int
    bytes: int
    encode_seconds: float
    decode_seconds: float
    max_error: float
    scores: Mapping[str, float]  # empty for a lossless coder

    @property
    def pixels(self) -> int:
        return self.width * self.height


class Omission(NamedTuple):
    image: str
    coder: str
    reason: str
    failed: bool  # the coder took the image, and did not give back what it promised


class _BrokenPromiseError(Exception):
    pass


def fastest(
    work: Callable[[], T], runs: int | None = None, clock: Callable[[], float] = _ONE_THREAD_CLOCK
) -> tuple[float, T]:
    """The seconds of the fastest run, and the result."""
    times: list[float] = []
    while True:
        start = clock()
        result = work()
        times.append(clock() - start)
        if len(times) == (runs or _MOST_RUNS) or (runs is None and sum(times) > _ENOUGH_SECONDS):
            return max(min(times), 1e-9), result


def _largest_error(original: Pixels, decoded: Pixels, bound: float | None) -> float:
    if decoded.shape != original.shape or decoded.dtype != original.dtype:
        raise ValueError(f"it gave back {decoded.shape} {decoded.dtype}, not {original.shape} {original.dtype}")
    if decoded.tobytes() == original.tobytes():
        return 0
    if bound == 0:
        raise ValueError("it is not lossless")
    error: float = errors(decoded, original).max().item()
    if bound is not None and not error <= bound:
        raise ValueError(f"a sample moved by {error}, which is more than {bound}")
    return error


def _for_scores(original: Pixels, decoded: Pixels) -> tuple[Pixels, Pixels]:
    """A metric's peak is the range of the sample type, so signed, wide and float samples are stretched over one."""
    if not holds_numbers(original):
        return original, decoded
    low, high, _ = range_of([original], Settings())
    is_known, peak = np.isfinite(original), high - low or 1
    first, second = (np.where(is_known, each.astype(float) - low, 0) / peak for each in (original, decoded))
    return first * 2.0**64, second * 2.0**64


@dataclass
class Bench:
    """One run: its settings, and its results so far."""

    series: Sequence[Series]
    metrics: Mapping[str, Metric]
    threads: int = 1
    runs: int | None = None
    gallery: Gallery | None = None
    images: list[str] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)
    omissions: list[Omission] = field(default_factory=list)

    def add(self, sample: Sample, advance: Callable[[], object] = lambda: None) -> None:
        """Measures one image. `advance` is called after each series."""
        self.images.append(sample.name)
        for series in self.series:
            try:
                coded = [self._code(sample, series.label, point, coder) for point, coder in series.points.items()]
            except (_BrokenPromiseError, *_LIBRARY_ERRORS) as error:
                failed = isinstance(error, _BrokenPromiseError)
                self.omissions.append(Omission(sample.name, series.label, str(error), failed))
            else:
                self._record(sample, series, coded)
            advance()

    def _code(self, sample: Sample, label: str, point: str, coder: Coder) -> tuple[Measurement, Pixels]:
        # CPU time ignores other programs, but it would hide what threads gain.
        clock = _ONE_THREAD_CLOCK if self.threads == 1 else time.perf_counter
        encoding, data = fastest(partial(coder.encode, sample), self.runs, clock)
        try:
            decoding, decoded = fastest(partial(coder.decode, data, sample), self.runs, clock)
            error = _largest_error(sample.pixels, decoded, coder.bound)
        except _LIBRARY_ERRORS as cause:
            raise _BrokenPromiseError(cause) from cause
        original, decoded = (as_image(pixels, sample.axes) for pixels in (sample.pixels, decoded))
        height, width = original.shape[:2]
        sizes = width, height, sample.pixels.nbytes, len(data)
        return Measurement(sample.name, label, point, *sizes, encoding, decoding, error, {}), decoded

    def _record(self, sample: Sample, series: Series, coded: Sequence[tuple[Measurement, Pixels]]) -> None:
        def scored(result: tuple[Measurement, Pixels]) -> Measurement:
            pair = _for_scores(image.pixels, result[1])
            scores = {name: metric.score(*pair) for name, metric in self.metrics.items()}
            return result[0]._replace(scores=scores)

        if series.bound == 0:
            self.measurements += [measurement for measurement, _ in coded]
            return
        image = Sample(sample.name, as_image(sample.pixels, sample.axes))
        # No clock runs now, so the metrics may take every CPU.
        for measurement, (_, decoded) in zip(in_order(scored, coded, thread_count(None)), coded, strict=True):
            self.measurements.append(measurement)
            if self.gallery is not None:
                self.gallery.add(image, self._caption(measurement), decoded)

    def _caption(self, measurement: Measurement) -> str:
        figures = [f"{8 * measurement.bytes / measurement.pixels:.3f} bits per pixel"]
        figures += [f"{each.title} {measurement.scores[name]:.{each.digits}f}" for name, each in self.metrics.items()]
        return f"{measurement.coder} {measurement.point}".strip() + f" ({', '.join(figures)})"
