"""numeric.md, "Predictors", "Prediction" and "Scale". Python's floats are binary64, and it fuses no operations."""

from collections.abc import Callable
from math import comb, isnan, nan
from typing import NamedTuple, TypeAlias

from ..notation import Fields, clamp, require, to_signed

Values: TypeAlias = Callable[[int, int, int], float]  # V_s(dy, dx) from s, dy and dx


class Tap(NamedTuple):
    s: int
    dy: int
    dx: int
    weight: float


class Predictor:
    def __init__(self, fields: Fields, sources: int) -> None:
        (self.rows, self.order), count = divmod(fields.u8(), 16), fields.u8()
        require(self.rows <= self.order, "a predictor's rows exceed its order")
        require(count <= 127, "a predictor has too many taps")
        self.taps = []
        for _ in range(count):
            (row, column), shift, packed = divmod(fields.u8(), 16), fields.u8(), fields.varint()
            tap = Tap(packed & 7, row - 7, column - 7, float(to_signed(packed >> 3)) * 2.0 ** (64 - shift))
            require(15 not in (row, column), "a tap is too far away")
            require(tap.s < sources, "a tap's source does not exist")
            require(tap.s > 0 or (tap.dy, tap.dx) < (0, 0), "a tap is not decoded yet")
            self.taps.append(tap)
        in_this_row = [tap.s == 0 and tap.dy == 0 for tap in self.taps]
        require(in_this_row == sorted(in_this_row), "the taps in the current row are not the last")

    def regular(self, v: Values) -> float:
        total = 0.0
        for s, dy, dx, weight in self.taps:
            total += weight * (v(s, dy, dx) - v(s, -1, 0))
        return v(0, -1, 0) + total

    def irregular(self, v: Values) -> float:
        """NaN if the pixel is alone."""
        places = [place for place in ((-1, 0), (0, -1), (-1, 1), (-1, -1)) if not isnan(v(0, *place))]
        if not places:
            return nan
        py, px = places[0]
        if self.order > 0:
            return self.polynomial(v, v(0, py, px))
        total = 0.0
        for s, dy, dx, weight in self.taps:
            if not isnan(term := weight * (v(s, dy, dx) - v(s, py, px))):
                total += term
        return v(0, py, px) + total

    def polynomial(self, v: Values, pivot: float) -> float:
        def extrapolate(a: int, b: int) -> float:
            total = 0.0
            for j in range(b + 1):
                for i in range(j == 0, a + 1):
                    total += (-1) ** (i + j) * comb(b, j) * comb(a, i) * (v(0, -j, -i) - pivot)
            return pivot - total

        most = min(self.order, 7)
        left = next((i for i in range(most) if isnan(v(0, 0, -1 - i))), most)
        up = next((j for j in range(most) if isnan(v(0, -1 - j, 0))), most)
        a = min(left, self.order - min(up, self.rows))
        p = extrapolate(a, min(up, self.order - a))
        if isnan(p):
            return extrapolate(left, 0) if left > up else extrapolate(0, up)
        return p


def scale_and_trend(errors: list[list[float]], y: int, x: int) -> tuple[float, int]:
    def e(dy: int, dx: int) -> float:
        if dy < 0:
            return errors[max(y + dy, 0)][clamp(x + dx, 0, len(errors[0]) - 1)]
        if x + dx >= 0:
            return errors[y][x + dx]
        return errors[y - 1][0] if y > 0 else 0.0

    def c(dx: int) -> float:
        return e(-1, dx) + e(-2, dx) + e(-3, dx)

    if y == 0:
        return (e(0, -2) + e(0, -1)) * 0.5, 0
    wide = (c(-3) + c(-2) + c(-1) + c(0) + c(1) + c(2) + c(3)) * 0.046875
    near = (e(-1, -1) + e(-1, 1) + e(-2, 0)) * 0.125 + e(-1, 0) * 0.25 + e(0, -2) * 0.125 + e(0, -1) * 0.25
    return (near + wide) * 0.5, sum(near > wide * factor for factor in (0.625, 0.875, 1.125, 1.5))
