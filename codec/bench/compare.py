"""One coder against another, on the images that both have coded."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

import bjontegaard
import numpy as np

from codec.bench.base import Pixels
from codec.bench.measure import Measurement
from codec.bench.metrics import Metric

ByImage = Mapping[str, Sequence[Measurement]]
_Cost = Callable[[Measurement], float]

# Curves that share less of the shorter one say too little about each other.
_LEAST_OVERLAP = 1 / 3


class Comparison(NamedTuple):
    """Ratios of a coder to its anchor; NaN where there is none to give."""

    coder: str
    anchor: str
    images: int  # the fewest that any ratio rests on
    size: float  # of the totals, where the anchor is a single point
    size_at_equal: Mapping[str, float]  # by metric, where the anchor is a curve; the BD-rate is this less 1
    encode_speed: float
    decode_speed: float


def _curve(points: Sequence[Measurement], name: str, metric: Metric, cost: _Cost) -> Pixels:
    """A row of strictly rising scores over a row of the logarithms of their costs."""
    pairs = np.array([(metric.straighten(point.scores[name]), math.log(cost(point))) for point in points])
    pairs = pairs[np.isfinite(pairs[:, 0])]
    return np.transpose(pairs[np.unique(pairs[:, 0], return_index=True)[1]])


def mean_gap(anchor: Pixels, test: Pixels) -> float:
    """Bjontegaard's mean distance between two curves, or that of a single point from the anchor's curve."""
    if anchor.shape[1] < 2 or not test.shape[1]:
        return math.nan
    if test.shape[1] == 1:
        return float(test[1, 0] - np.interp(test[0, 0], anchor[0], anchor[1], left=math.nan, right=math.nan))
    shared = min(anchor[0, -1], test[0, -1]) - max(anchor[0, 0], test[0, 0])
    if shared < _LEAST_OVERLAP * min(np.ptp(anchor[0]), np.ptp(test[0])):
        return math.nan
    return float(bjontegaard.bd_linear(*anchor, *test, "pchip", require_matching_points=False, min_overlap=0))


def compare(coder: str, anchor: str, results: Mapping[str, ByImage], metrics: Mapping[str, Metric]) -> Comparison:
    """An anchor that is a single point is for coders that are single points too."""
    own, theirs = results[coder], results[anchor]
    shared = [image for image in own if image in theirs]
    counts = []

    def of_totals(cost: _Cost) -> float:
        first, second = (sum(cost(side[image][0]) for image in shared) for side in (own, theirs))
        return first / second if shared else math.nan

    def at_equal(name: str, cost: _Cost) -> float:
        curves = ([_curve(side[image], name, metrics[name], cost) for side in (theirs, own)] for image in shared)
        if not (gaps := [gap for pair in curves if math.isfinite(gap := mean_gap(*pair))]):
            return math.nan
        counts.append(len(gaps))
        return math.exp(statistics.fmean(gaps))

    size, *times = map(attrgetter, ("bytes", "encode_seconds", "decode_seconds"))
    if all(len(points) == 1 for points in theirs.values()):
        encoding, decoding = (1 / of_totals(time) for time in times)
        return Comparison(coder, anchor, len(shared), of_totals(size), {}, encoding, decoding)
    sizes = {name: at_equal(name, size) for name in metrics}
    encoding, decoding = (1 / at_equal(next(iter(metrics)), time) for time in times)
    return Comparison(coder, anchor, min(counts, default=0), math.nan, sizes, encoding, decoding)
