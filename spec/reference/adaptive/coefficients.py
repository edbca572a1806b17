"""adaptive.md, "Coefficients" and "Residual"."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ..notation import Array, bits, clamp, require, sat, table, wrap32, zeros
from .entropy import EntropyDecoder
from .header import Header, exp2_q14
from .mode_info import Block

NEXT_STATES = (0, 5, 1, 4, 2, 7, 3, 6)
RECENT_CLASSES = (0, 0, 0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 5)


@dataclass
class Coefficients:
    magnitudes: dict[tuple[int, int], int] = field(default_factory=dict)  # by (u, v), only those above 0
    negative: set[tuple[int, int]] = field(default_factory=set)
    sums: list[int] = field(default_factory=list)  # of m, by diagonal

    def m(self, u: int, v: int) -> int:
        return min(self.magnitudes.get((u, v), 0), 1023)


@dataclass(frozen=True)
class Neighbourhood:
    """The context of a leaf's plane. `low_sum` and `density` are summed over the left and above neighbours."""

    leaf_class: int
    low_sum: int
    density: int
    luma_density: int
    previous: Coefficients


def read_coefficients(stream: EntropyDecoder, block: Block, neighbours: Neighbourhood) -> Coefficients:
    columns, rows = min(block.w, 32), min(block.h, 32)
    coefficients = Coefficients()
    state = 0
    last = columns + rows - 2
    for d in range(last + 1):
        row = 7 * neighbours.leaf_class + (d if d < 2 else min(bits(d - 1) + 1, 6))
        weights = table("adaptive_scale_weights").reshape(-1, 11)[row].tolist()
        diagonal = [(d - v, v) for v in range(rows) if 0 <= d - v < columns]
        for u, v in diagonal:
            index = read_index(stream, coefficient_scale(coefficients, u, v, neighbours, weights), state & 1)
            if index > 0:
                coefficients.magnitudes[u, v] = 2 * index - (state & 1)
            state = NEXT_STATES[state] ^ 2 * (index & 1)
        coefficients.sums.append(sum(coefficients.m(u, v) for u, v in diagonal))
        if d < last and coefficients.sums[d] > 0:
            recent = min(coefficients.sums[d] + (coefficients.sums[d - 1] if d > 0 else neighbours.low_sum // 8), 15)
            if stream.flag(225 + 6 * row + RECENT_CLASSES[recent]):
                break
    coefficients.negative = {position for position in coefficients.magnitudes if stream.bypass(1)}
    return coefficients


def coefficient_scale(coefficients: Coefficients, u: int, v: int, neighbours: Neighbourhood, weights: list[int]) -> int:
    m, other = coefficients.m, neighbours.previous.m
    edge = u == 0 or v == 0
    one, two, three = (sum(m(u - i, v - distance + i) for i in range(distance + 1)) for distance in (1, 2, 3))
    inputs = [
        *(one, two, m(u - 2, v + 1) + m(u + 1, v - 2), three, edge * (one + two + three), edge),
        4 * other(u, v) + other(u - 1, v) + other(u, v - 1) + other(u + 1, v) + other(u, v + 1),
        *(16, neighbours.low_sum, neighbours.density, neighbours.luma_density),
    ]
    weighted = [weight * value for weight, value in zip(weights, inputs, strict=True)]
    e = clamp(sum(weighted[:7]) + (sum(weighted[7:]) >> 4), 32, 2**19 - 1)
    return 4 * (bits(e) - 6) + (e >> (bits(e) - 3) & 3)


def read_index(stream: EntropyDecoder, scale: int, quantiser: int) -> int:
    s = stream.coefficient_symbol(2 * scale + quantiser)
    if s < 12:
        return s
    if s < 15:
        return 8 + (1 << (s - 10)) + stream.bypass(s - 10)
    k = n = max(scale // 4 - 6, 4)
    while stream.bypass(1):
        n += 1
        require(n <= 19, "an escape is too long")
    return 40 + (1 << n) - (1 << k) + stream.bypass(n)


def cosine(n: int, f: int, i: int) -> int:
    if f == 0:
        return 8192
    j = (2 * i + 1) * f * 64 // n % 256
    j = min(j, 256 - j)
    return int(table("adaptive_cosines")[j] if j <= 64 else -table("adaptive_cosines")[128 - j])


def sine(n: int, f: int, i: int) -> int:
    r = 2 * n + 1
    q = (2 * f + 1) * (i + 1) % (2 * r)
    j = min(q % r, r - q % r)
    return 0 if j == 0 else int(table("adaptive_sines")[n - 5 + j]) * (-1 if q >= r else 1)


@cache
def basis(n: int, is_sine: int) -> Array:
    """The DST or DCT matrix, indexed by frequency and position."""
    return np.array([[(sine if is_sine else cosine)(n, f, i) for i in range(n)] for f in range(n)])


def residual(
    coefficients: Coefficients, block: Block, transform: int, header: Header, plane: int, q_offset: int
) -> Array:
    amplitudes = {}
    for (u, v), magnitude in coefficients.magnitudes.items():
        band = bits(((2 * u + 1) * 64 // block.w) ** 2 + ((2 * v + 1) * 64 // block.h) ** 2) - 2
        step = exp2_q14(header.step_log(plane, q_offset, band) + 32 * (12 - block.wl - block.hl)) >> 8
        amplitudes[u, v] = min(magnitude * step, 2**27 - 1)
    k = max((bits(sum(amplitude**2 for amplitude in amplitudes.values())) + 1) // 2 - 13, 0)
    c = zeros(block.h, block.w)
    for (u, v), amplitude in amplitudes.items():
        c[v, u] = ((amplitude + (1 << k >> 1)) >> k) * (-1 if (u, v) in coefficients.negative else 1)
    t = sat(wrap32(c @ basis(block.w, transform & 1) + 2**13) >> 14)
    return wrap32(basis(block.h, transform & 2).T @ t + (1 << (23 - k))) >> (24 - k)
