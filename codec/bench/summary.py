"""Totals over the images, in groups of coders that make the same promise."""

import math
import statistics
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from codec.bench.base import Series
from codec.bench.compare import Comparison, compare
from codec.bench.measure import Bench, Measurement


class Total(NamedTuple):
    coder: str
    point: str
    images: int
    bytes: int
    bits_per_pixel: float
    ratio: float
    encode_mpixels_per_second: float
    decode_mpixels_per_second: float
    max_error: float
    scores: Mapping[str, float]


class Group(NamedTuple):
    bound: float | None
    series: Sequence[Series]
    totals: Sequence[Total]
    comparisons: Mapping[str, Sequence[Comparison]]  # by anchor

    @property
    def title(self) -> str:
        if self.bound is None:
            return "Lossy"
        return f"Near-lossless, max_error={self.bound}" if self.bound else "Lossless"


def _mean_score(scores: Sequence[float]) -> float:
    """Of those that are finite, so that one image that came back unchanged does not hide the others."""
    finite = [score for score in scores if math.isfinite(score)]
    return statistics.fmean(finite) if finite else scores[0]


def _total(parts: Sequence[Measurement]) -> Total:
    pixels, size = sum(part.pixels for part in parts), sum(part.bytes for part in parts)
    return Total(
        coder=parts[0].coder,
        point=parts[0].point,
        images=len(parts),
        bytes=size,
        bits_per_pixel=8 * size / pixels,
        ratio=sum(part.raw_bytes for part in parts) / size,
        encode_mpixels_per_second=pixels / 1e6 / sum(part.encode_seconds for part in parts),
        decode_mpixels_per_second=pixels / 1e6 / sum(part.decode_seconds for part in parts),
        max_error=max(part.max_error for part in parts),
        scores={name: _mean_score([part.scores[name] for part in parts]) for name in parts[0].scores},
    )


def is_named(series: Series, names: Collection[str]) -> bool:
    return series.label in names or series.family in names


def _anchors(members: Sequence[Series], names: Collection[str]) -> list[Series]:
    """Those named, or else the first peer, or else the first of ours."""
    return [each for each in members if is_named(each, names)] or [min(members, key=lambda each: each.ours)]


def summarise(bench: Bench, against: Collection[str] = ()) -> list[Group]:
    by_point: dict[tuple[str, str], list[Measurement]] = defaultdict(list)
    by_image: dict[str, dict[str, list[Measurement]]] = defaultdict(lambda: defaultdict(list))
    for each in bench.measurements:
        by_point[each.coder, each.point].append(each)
        by_image[each.coder][each.image].append(each)
    measured = [series for series in bench.series if series.label in by_image]
    groups = []
    for bound in sorted({series.bound for series in measured}, key=lambda bound: math.inf if bound is None else bound):
        members = [series for series in measured if series.bound == bound]
        totals = [_total(by_point[series.label, point]) for series in members for point in series.points]
        comparisons = {}
        for anchor in _anchors(members, against):
            # A curve has no one size to set beside a single point.
            others = [each for each in members if each != anchor and (len(anchor.points) > 1 or len(each.points) == 1)]
            if others:
                comparisons[anchor.label] = [
                    compare(each.label, anchor.label, by_image, bench.metrics) for each in others
                ]
        groups.append(Group(bound, members, totals, comparisons))
    return groups
