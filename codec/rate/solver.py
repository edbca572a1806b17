"""Finds where a rising, rough and costly function comes within 1 of zero."""

import math
from collections.abc import Callable

_MOST_TRIES = 14
_RESOLUTION = 1e-5  # of the whole span


class Solver:
    """`misses` holds what the function gave at each point tried. Until there are two, `slope` is taken as its slope."""

    def __init__(self, function: Callable[[float], float], low: float, high: float, slope: float) -> None:
        self._function, self._low, self._high, self._slope = function, low, high, slope
        self.misses: dict[float, float] = {}

    def at(self, point: float) -> float:
        if point not in self.misses:
            self.misses[point] = self._function(point)
        return self.misses[point]

    def solve(self, point: float, aim: float = 0, tolerance: float = 1) -> float:
        """Tries points, starting with this one, until one is close to the aim or none is left; returns the last."""
        for _ in range(_MOST_TRIES):
            if abs(self.at(point) - aim) <= tolerance or (following := self.guess(aim)) in self.misses:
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
        if high - low <= _RESOLUTION * (self._high - self._low):
            return high if above is None else low
        point = self._interpolate(aim)
        if above is None:
            return min(point, high) if point > low else high
        if below is None:
            return max(point, low) if point < high else low
        # Halving now and then bounds the search where interpolation creeps along a step.
        creeping = len(self.misses) > 4 and len(self.misses) % 2
        return point if low < point < high and not creeping else (low + high) / 2

    def _bracket(self, aim: float) -> tuple[float | None, float | None]:
        above = min((point for point, miss in self.misses.items() if miss > aim), default=None)
        before = [point for point in self.misses if above is None or point < above]
        return max(before, default=None), above

    def _interpolate(self, aim: float) -> float:
        """The point as a polynomial of the miss, through the three nearest tries. NaN if they do not rise."""
        finite = [(miss - aim, point) for point, miss in self.misses.items() if math.isfinite(miss)]
        nearest = sorted(finite, key=lambda known: abs(known[0]))[:3]
        if not nearest:
            return math.nan
        miss, point = nearest[0]
        if len(nearest) == 1:
            return point - miss / self._slope
        runs = [(other - point) / (rise - miss) if rise != miss else 0 for rise, other in nearest[1:]]
        if runs[0] <= 0:
            return math.nan
        step = -miss * runs[0]
        if len(nearest) == 3 and runs[1] > 0 and nearest[2][0] != nearest[1][0]:
            bend = miss * nearest[1][0] * (runs[1] - runs[0]) / (nearest[2][0] - nearest[1][0])
            step += max(-abs(step) / 2, min(bend, abs(step) / 2))
        return point + step
