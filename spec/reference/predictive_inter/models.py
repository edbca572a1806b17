"""predictive-inter.md, from "Linear prediction" to "The networks"."""

from functools import cache

import numpy as np

from ..notation import Array, clamp, sat16, wrap16, wrap32, zeros
from ..predictive.distribution import SHRINK, Distribution, PiecewiseLaplace, Shaped
from ..predictive.linear import NETWORK_SCALE_WEIGHTS, log, neighbours
from ..predictive.models import STRETCH, Layers, run
from .guides import Hint, tap
from .header import Header, PlaneHeader

CHANGE_WEIGHTS = (16, 8, 16, 10, 4, 10)


@cache
def networks(model: int) -> list[list[Array]]:
    """The layers for plane 0, and those for the others."""
    name, widths = ("small", (30, 16, 16, 3)) if model == 1 else ("large", (30, 64, 32, 3))
    layers = Layers(f"predictive_inter_{name}_network")
    return [[layers.take(widths[i], widths[i + 1]) for i in range(3)] for _ in range(2)]


def limit(a: int) -> int:
    return clamp(a, -4096, 4096)


def magnitudes(weights: tuple[int, ...], values: list[int]) -> int:
    return sum(weight * abs(values[k]) for k, weight in enumerate(weights))


class Plane:
    def __init__(self, header: Header, p: int, reference: Array, guides: list[Array], hints: list[Hint]) -> None:
        self.header, self.p, self.hints = header, p, hints
        self.own: PlaneHeader = header.planes[p]
        self.f = 4 if header.depth == 8 else 0
        self.reference: list[list[int]] = (reference << (4 - self.f)).tolist()
        self.guides = [guide.tolist() for guide in guides]
        self.max_value = len(self.own.value_table) - 1
        self.middle = (self.max_value + 1) >> 1
        self.low, self.high = -16 * self.middle, 16 * (self.max_value - self.middle)
        self.floor = 256 >> header.shift
        self.s, self.r, self.d, self.q = ([[0] * header.width for _ in range(header.height)] for _ in range(4))
        self.w = zeros(16, 16)  # the filter's weights, by lane

    def activity(self, a: int) -> int:
        return log(self.floor + 4 * a)

    def adapt(self, last_terms: Array) -> None:
        above = np.roll(self.w, 1, axis=0)
        self.w = wrap16(self.w + ((8191 * wrap16(above - self.w) + 16384) >> 15) + ((last_terms + 16384) >> 15))


class Site:
    """One pixel of a plane, under the Laplace model. `s` and `r` are its neighbours."""

    def __init__(self, plane: Plane, y: int, x: int) -> None:
        self.plane, self.y, self.x, self.shift = plane, y, x, plane.header.shift
        weights = plane.own.weights[2 * (y & 1) + (x & 1)]
        self.offset, self.reference = weights.offset, plane.reference[y][x]
        self.s, self.r = neighbours(plane.s, y, x), neighbours(plane.r, y, x, 12)
        taps = zip(plane.guides, weights.taps, strict=True)
        guided = (
            wrap32(sum(weight * tap(guide, y, x, k) for guide, row in taps for k, weight in enumerate(row))) >> plane.f
        )
        spatial = sum(weight * self.s[k] for k, weight in enumerate(weights.spatial))
        self.prediction = self.linear = clamp(wrap32(guided + 32 + spatial) >> 6, plane.low, plane.high)
        self.local_scale = plane.floor + magnitudes(NETWORK_SCALE_WEIGHTS, self.r)
        self.l = log(self.local_scale)
        self.log_scale = self.l + 16 * self.shift - 160
        self.around = [plane.activity(hint.around[y][x]) for hint in plane.hints]
        self.causal = [plane.activity(hint.causal[y][x]) for hint in plane.hints]

    def skipped_value(self) -> int:
        return clamp(((self.reference + 8) >> 4) + self.plane.middle, 0, self.plane.max_value)

    def distribution(self) -> Distribution:
        scale = self.log_scale + self.offset + 5 + ((3 * (self.around[0] - self.causal[0])) >> 3)
        if 8 * self.local_scale < 9 * self.plane.floor:
            scale -= 16
        return PiecewiseLaplace(self.prediction - self.plane.low + 8, scale, self.plane.max_value)

    def store(self, value: int) -> None:
        plane, y, x = self.plane, self.y, self.x
        plane.s[y][x] = value - plane.middle
        plane.r[y][x] = clamp((16 * plane.s[y][x] - self.prediction) >> self.shift, -32767, 32767)

    def last_term(self) -> Array:
        """gain * X, for the filter."""
        return zeros(16)


class NetworkSite(Site):
    def __init__(self, plane: Plane, y: int, x: int) -> None:
        super().__init__(plane, y, x)
        self.d, q = neighbours(plane.d, y, x, 6), neighbours(plane.q, y, x, 6)
        self.sign = -1 if self.r[0] + self.r[2] < 0 else 1
        self.factor = self.sign * SHRINK[self.l & 15]
        fraction = ((self.linear & 15) * self.factor) >> 4
        apart = (self.reference - self.linear) >> self.shift
        differences = (wrap16(s - (self.linear >> 4)) for s in self.s[:6])
        self.inputs = [
            *(self.divide(r) for r in self.r[:6]),
            *(sat16((each * self.factor - fraction) >> ((self.l >> 4) - 7 + self.shift)) for each in differences),
            *(limit(self.divide(hint.e[y][x])) for hint in plane.hints),
            limit(self.divide(sat16(apart))),
            limit(self.divide(sat16(apart + ((self.d[0] + self.d[2]) >> 1)))),
        ]
        self.correction = clamp(wrap32(int(plane.w[y % 16] @ self.inputs)) >> 14, -8192, 8192)
        self.prediction = clamp(self.linear + self.restore(self.correction), plane.low, plane.high)

        point = max(0, log(self.prediction - plane.low + 16) - log(16 * plane.max_value + 16) + 120)
        k, knots = point >> 3, plane.own.knots
        self.curve = (knots[k] * (8 - (point & 7)) + knots[min(k + 1, 15)] * (point & 7)) >> 2
        self.wide = 7 * (q[0] + q[1] + q[4] + q[5])

    def divide(self, a: int) -> int:
        return sat16((a * self.factor) >> ((self.l >> 4) - 3))

    def restore(self, a: int) -> int:
        return (((self.sign * a * STRETCH[self.log_scale & 15]) >> (20 - (self.log_scale >> 4))) + 1) >> 1

    def nearness(self, a: int) -> int:
        return 4096 - abs(limit(self.divide(sat16((a - self.prediction) >> self.shift))))

    def distribution(self) -> Distribution:
        plane = self.plane
        scales = [
            self.curve,
            self.curve + log(self.wide + 28736) - 236,
            log(plane.floor + 32 * abs(self.r[0]) + 32 * abs(self.r[2])),
            log(plane.floor + magnitudes(CHANGE_WEIGHTS, self.d)),
            *self.around,
            *self.causal,
        ]
        inputs = [
            *self.inputs,
            *(self.correction, 1024 * (self.sign < 0), 64 * min(self.log_scale, 80), 64 * self.offset),
            *(64 * (a - self.l) for a in scales),
            *(self.nearness(a) for a in (plane.low, plane.high)[:: self.sign]),
        ]
        first, second, last = networks(plane.header.model)[plane.p > 0]
        out = run(last, run(second, run(first, inputs)), hidden=False)
        centre = self.prediction - plane.low + 8 + self.restore(clamp(out[0], -32768, 32768))
        scale, shape = self.log_scale + self.offset + (out[1] >> 6), clamp(out[2] >> 10, 0, 3)
        return Shaped(clamp(centre, -64, 16 * plane.max_value + 80), scale, plane.max_value, shape)

    def store(self, value: int) -> None:
        super().store(value)
        plane, y, x = self.plane, self.y, self.x
        plane.d[y][x] = clamp((16 * plane.s[y][x] - self.reference) >> self.shift, -32767, 32767)
        size = min(abs(plane.r[y][x]) + (plane.floor >> 6), 32767)
        ratio = min((size * SHRINK[self.curve & 15]) >> ((self.curve >> 4) - 3), 32767)
        plane.q[y][x] = (self.wide + 4 * (ratio - 1024) + 16) >> 5

    def last_term(self) -> Array:
        energy = log(16384 + sum((each >> 6) ** 2 for each in self.inputs))
        error = clamp(self.divide(self.plane.r[self.y][self.x]), -1024, 1024)
        gain = (error * SHRINK[energy & 15]) >> ((energy >> 4) - self.plane.own.rate)
        return gain * np.array(self.inputs, np.int64)
