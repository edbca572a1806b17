"""Finds where an increasing, noisy and costly function comes within 1 of zero."""

import math
from collections.abc import Callable

_MOST_TRIES = 14
_RESOLUTION = 0.2  # two points this close, at the typical slope, have a jump between them
_NOISE = 1  # in the function's values


class Solver:
    """`deviations` holds what the function gave at each point tried. `slope` is its typical slope."""

    def __init__(self, function: Callable[[float], float], low: float, high: float, slope: float) -> None:
        self._function, self._low, self._high, self._slope = function, low, high, slope
        self.deviations: dict[float, float] = {}

    def at(self, point: float) -> float:
        if point not in self.deviations:
            self.deviations[point] = self._function(point)
        return self.deviations[point]

    def solve(self, point: float, aim: float = 0, tolerance: float = 1) -> float:
        """Tries points, starting with this one, until one is close to the aim or none is left; returns the last."""
        for _ in range(_MOST_TRIES):
            if abs(self.at(point) - aim) <= tolerance or (following := self.guess(aim)) in self.deviations:
                break
            point = following
        else:
            # Callers rely on having both sides of the aim, or else an end of the span.
            below, above = self._bracket(aim)
            point = self._low if below is None else self._high if above is None else point
            self.at(point)
        return point

    def guess(self, aim: float = 0) -> float:
        """The next point to try: one already tried if the aim lies beyond an end, or inside a jump."""
        below, above = self._bracket(aim)
        low, high = self._low if below is None else below, self._high if above is None else above
        if above is not None and below is not None and (high - low) * self._slope <= _RESOLUTION:
            return low
        point = self._interpolate(aim)
        if above is None:
            return min(point, high) if point > low else high
        if below is None:
            return max(point, low) if point < high else low
        # Halving now and then bounds the search where interpolation creeps along a step.
        creeping = len(self.deviations) > 4 and len(self.deviations) % 2
        return point if low < point < high and not creeping else (low + high) / 2

    def _bracket(self, aim: float) -> tuple[float | None, float | None]:
        above = min((point for point, deviation in self.deviations.items() if deviation > aim), default=None)
        before = [point for point in self.deviations if above is None or point < above]
        return max(before, default=None), above

    def _interpolate(self, aim: float) -> float:
        """The point as a polynomial of the deviation, through the three nearest tries that are not almost the same."""
        nearest: list[tuple[float, float]] = []
        for point, deviation in sorted(self.deviations.items(), key=lambda known: abs(known[1] - aim)):
            if math.isfinite(deviation) and all(abs(deviation - aim - other) > _NOISE for other, _ in nearest):
                nearest.append((deviation - aim, point))
        if not nearest:
            return math.nan
        deviation, point = nearest[0]
        runs = [(other - point) / (rise - deviation) for rise, other in nearest[1:3]]
        if not runs or runs[0] <= 0:
            # A function that hardly rises is given ever longer strides.
            return point - deviation / self._slope * 2.0 ** (len(self.deviations) - 1)
        step = -deviation * runs[0]
        if len(runs) == 2 and runs[1] > 0:
            curvature = deviation * nearest[1][0] * (runs[1] - runs[0]) / (nearest[2][0] - nearest[1][0])
            step += max(-abs(step) / 2, min(curvature, abs(step) / 2))
        return point + step
