"""jpeg-coefficients.md, "A block's length" and "A block's coefficients"."""

from collections import defaultdict
from functools import cache
from itertools import accumulate

from ..notation import clamp, table, wrap16, wrap32
from .guides import Guide, regress
from .notation import BORDER, POSITIONS, Block, Plane, Position, alternate, level, log, power, scaled

ESCAPE = 32766


def length_inputs(a: Block, left: Block) -> list[int]:
    """Inputs 0 to 15."""
    return [
        *(64 * a.length - 384, a.mean_length - 384, 64 * left.length - 384, left.mean_length - 384),
        *(level(a.dc_residual + left.dc_residual), level(a.running + left.running)),
        *(level(a.activity + left.activity), level(a.mean_activity + left.mean_activity)),
        *(level(sum(abs(b) >> 2 for b in band)) for line in (a.bottom, left.right) for band in (line[1:3], line[3:])),
        *(log(a.shares[i] + left.shares[i] + 32) - 1024 for i in range(4)),
    ]


def length_starts(output: list[int]) -> list[int]:
    weights = [power(max(each - max(output[:15]) + 7680, 0)) for each in output[:15]]
    factor = (32753 << 16) // sum(weights)
    return [(before * factor >> 16) + i for i, before in enumerate(accumulate(weights[:14], initial=0))] + [32768]


@cache
def tail_knots() -> list[int]:
    return list(table("jpeg_tail").tolist())


class Distribution:
    def __init__(self, output: list[int], prediction: list[int], q: int, dc_gaps: int | None) -> None:
        reciprocal = (65536 + (q >> 1)) // q
        weighed = wrap32(sum(each * output[2 + i] for i, each in enumerate(prediction)))
        self.centre = clamp(weighed >> 7, -32767, 32767) * reciprocal >> 14
        self.shrink = power(6144 - clamp(output[0], -1536, 3072))
        self.dead_zone = clamp(output[1] >> 3, -32, 128)
        self.origin = 0
        if dc_gaps is not None:
            guess = (dc_gaps >> 1) * reciprocal >> 12
            self.origin = guess + 32 >> 6
            self.centre += guess - 64 * self.origin

    def below(self, value: int) -> int:
        distance = 64 * value - 32 + (self.dead_zone if value > 0 else -self.dead_zone) - self.centre
        point = min(min(abs(distance), 131071) * self.shrink >> 10, 8191)
        knots = tail_knots()
        tail = knots[point >> 5] * (32 - (point & 31)) + knots[(point >> 5) + 1] * (point & 31) >> 5
        return tail if distance < 0 else ESCAPE - tail


class StartedBlock:
    """A block from its start to its finish. Plane 0 has no guides."""

    def __init__(self, plane: Plane, guides: list[Guide], y: int, x: int) -> None:
        self.plane, self.y, self.x, self.block = plane, y, x, plane.blocks[y, x]
        self.a, self.left = a, left = plane.neighbours(y, x)
        self.has_above, self.has_left = int(y > 0), int(x > 0)
        self.prior: dict[Position, int] = defaultdict(int)
        self.residual: dict[Position, int] = defaultdict(int)
        for position in POSITIONS:
            s = a.average[position] + left.average[position]
            self.prior[position] = (s >> 1) - (s >> 3)
        self.top_gap, self.left_gap = [*a.bottom, 0], [*left.right, 0]
        self.running_prior = self.non_zeros = 0
        self.prediction: list[int] = []

        self.g = [guide.on_grid(y, x) for guide in guides]
        for k, g in enumerate(self.g):
            down, across = (
                [scaled(g[i][0], BORDER[i]) for i in range(3)],
                [scaled(g[0][i], BORDER[i]) for i in range(3)],
            )
            self.block.guide_bottom[k] = down[0] - down[1] + down[2]
            self.block.guide_right[k] = across[0] - across[1] + across[2]
            top = self.has_above * (sum(down) - a.guide_bottom[k])
            side = self.has_left * (sum(across) - left.guide_right[k])
            g[0][0] = wrap16((top + side) * (1 if self.has_above == self.has_left else 2))
        self.running_guide, self.own_sums = [0, 0], [0] * 5
        self.their_sums = [a.sums[i] + left.sums[i] for i in range(5)]
        self.their_slope, self.their_correlation = regress(self.their_sums)
        self.start_diagonal()

    def start_diagonal(self) -> None:
        self.own_slope, self.own_correlation = regress(self.own_sums)

    def predict(self, v: int, u: int) -> None:
        difference = self.has_above * self.has_left * wrap16(self.top_gap[0] - self.left_gap[0])
        self.prediction = [
            self.has_above * (self.top_gap[u] if u > 0 else difference),
            self.has_left * (self.left_gap[v] if v > 0 else wrap16(-difference)),
            *(scaled(g[v][u], slope[k]) for slope in (self.own_slope, self.their_slope) for k, g in enumerate(self.g)),
        ]

    def inputs(self, v: int, u: int) -> list[int]:
        def r(i: int, j: int) -> int:
            return self.residual[v + i, u + j]

        def p(i: int, j: int) -> int:
            return self.prior[v + i, u + j]

        def relative(a: int) -> int:
            return log(a + q) - log(q) - 384

        q, prediction, length, guides = self.plane.q[v, u], self.prediction, self.block.length, range(len(self.g))
        return [
            level(self.block.running),
            level(self.running_prior),
            level(r(1, 0) + r(0, 1)),
            level(p(-1, 0) + p(0, -1) + p(1, 0) + p(0, 1)),
            level(r(-1, 1) + r(1, 1) + r(-1, 2) + r(2, -1)),
            level(p(0, 0)),
            level(r(0, 2) + (r(0, 1) + r(0, 3) >> 1)),
            level(r(2, 0) + (r(1, 0) + r(3, 0) >> 1)),
            *(relative(abs(each)) for each in (*prediction[:2], self.top_gap[u + 1], self.left_gap[v + 1])),
            2 * log(length - v - u + 1) - 512,
            512 * (self.non_zeros == 0),
            32 * (self.a.length + self.left.length) - 64 * length,
            512 * (self.has_above - self.has_left),
            *(relative(abs(self.g[k][v][u]) >> 1) for k in guides),
            *(relative(self.running_guide[k]) for k in guides),
            *(relative(abs(wrap16(prediction[2 + k] + prediction[4 + k]))) for k in guides),
            *(self.own_correlation[k] + self.their_correlation[k] for k in guides),
        ]

    def distribution(self, v: int, u: int, output: list[int]) -> Distribution:
        first = self.top_gap[0] if self.has_above else self.left_gap[0]
        second = self.left_gap[0] if self.has_left else self.top_gap[0]
        return Distribution(output, self.prediction, self.plane.q[v, u], first + second if v + u == 0 else None)

    def update(self, v: int, u: int, value: int, distribution: Distribution) -> None:
        block = self.block
        self.plane.coefficients[self.y, self.x, v, u] = coefficient = wrap16(value + distribution.origin)
        self.residual[v, u] = min(abs(64 * value - distribution.centre) >> 2, 2047)
        block.running += self.residual[v, u] - (block.running >> 3)
        self.running_prior += self.prior[v, u] - (self.running_prior >> 3)
        self.non_zeros += value != 0

        d = self.plane.dequantised((v, u), coefficient)
        self.top_gap[u] = wrap16(self.top_gap[u] + scaled(d, -BORDER[v]))
        self.left_gap[v] = wrap16(self.left_gap[v] + scaled(d, -BORDER[u]))
        block.bottom[u] = wrap16(block.bottom[u] + scaled(d, alternate(v) * BORDER[v]))
        block.right[v] = wrap16(block.right[v] + scaled(d, alternate(u) * BORDER[u]))

        t = self.plane.dequantised((v, u), value) >> 3
        self.own_sums[4] += t * t
        for k, guide in enumerate(self.g):
            g = guide[v][u] >> 3
            self.own_sums[k] += g * t
            self.own_sums[2 + k] += g * g
            self.running_guide[k] += (abs(guide[v][u]) >> 3) - (self.running_guide[k] >> 3)

    def tallies(self, v: int, u: int, value: int) -> list[int]:
        return [
            *(int(abs(value) == i) for i in range(4)),
            *(int(value != 0 and (value < 0) == (self.prediction[i] < 0)) for i in range(2)),
            log(self.residual[v, u] + 8) - 384 >> 3,
            log(self.residual[v + 1, u] + self.residual[v, u + 1] + 8) - 384 >> 3,
        ]

    def finish(self) -> None:
        block, a, left = self.block, self.a, self.left
        block.mean_length = 128 * block.length + 3 * (a.mean_length + left.mean_length) >> 3
        block.activity = 16 * self.non_zeros
        block.mean_activity = 2 * block.activity + 3 * (a.mean_activity + left.mean_activity) >> 3
        block.dc_residual = self.residual[0, 0]
        block.average = {position: self.prior[position] + self.residual[position] for position in POSITIONS}
        for i in range(4):
            s = a.shares[i] + left.shares[i]
            block.shares[i] = (s >> 1) - (s >> 4) + 1024 * (block.length == i)
        block.sums = [clamp((self.their_sums[i] >> 2) + self.own_sums[i], -(2**28), 2**28) for i in range(5)]
