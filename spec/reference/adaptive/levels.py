"""adaptive.md, "Levels" and "Waves"."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ..notation import Array, bits, clamp, require, sat, table, wrap32, zeros
from .header import Header, power
from .records import Block
from .stream import Stream

NEXT_STATES = (0, 5, 1, 4, 2, 7, 3, 6)
RECENT_CLASSES = (0, 0, 0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 5)


@dataclass
class Levels:
    steps: dict[tuple[int, int], int] = field(default_factory=dict)  # by (u, v), where that is not 0
    negative: set[tuple[int, int]] = field(default_factory=set)
    sums: list[int] = field(default_factory=list)  # of m, by diagonal

    def m(self, u: int, v: int) -> int:
        return min(self.steps.get((u, v), 0), 1023)


@dataclass(frozen=True)
class Surroundings:
    leaf_class: int
    near_low: int
    near_density: int
    luma_density: int
    previous: Levels


def read_levels(stream: Stream, block: Block, near: Surroundings) -> Levels:
    columns, rows = min(block.w, 32), min(block.h, 32)
    levels = Levels()
    state = 0
    last = columns + rows - 2
    for d in range(last + 1):
        row = 7 * near.leaf_class + (d if d < 2 else min(bits(d - 1) + 1, 6))
        weights = table("adaptive_scale_weights").reshape(-1, 11)[row].tolist()
        diagonal = [(d - v, v) for v in range(rows) if 0 <= d - v < columns]
        for u, v in diagonal:
            level = read_level(stream, level_scale(levels, u, v, near, weights), state & 1)
            if level > 0:
                levels.steps[u, v] = 2 * level - (state & 1)
            state = NEXT_STATES[state] ^ 2 * (level & 1)
        levels.sums.append(sum(levels.m(u, v) for u, v in diagonal))
        if d < last and levels.sums[d] > 0:
            recent = min(levels.sums[d] + (levels.sums[d - 1] if d > 0 else near.near_low // 8), 15)
            if stream.flag(225 + 6 * row + RECENT_CLASSES[recent]):
                break
    levels.negative = {place for place in levels.steps if stream.bits(1)}
    return levels


def level_scale(levels: Levels, u: int, v: int, near: Surroundings, weights: list[int]) -> int:
    m, other = levels.m, near.previous.m
    edge = u == 0 or v == 0
    one, two, three = (sum(m(u - i, v - distance + i) for i in range(distance + 1)) for distance in (1, 2, 3))
    inputs = [
        *(one, two, m(u - 2, v + 1) + m(u + 1, v - 2), three, edge * (one + two + three), edge),
        4 * other(u, v) + other(u - 1, v) + other(u, v - 1) + other(u + 1, v) + other(u, v + 1),
        *(16, near.near_low, near.near_density, near.luma_density),
    ]
    weighted = [weight * value for weight, value in zip(weights, inputs, strict=True)]
    e = clamp(sum(weighted[:7]) + (sum(weighted[7:]) >> 4), 32, 2**19 - 1)
    return 4 * (bits(e) - 6) + (e >> (bits(e) - 3) & 3)


def read_level(stream: Stream, scale: int, quantiser: int) -> int:
    s = stream.level_symbol(2 * scale + quantiser)
    if s < 12:
        return s
    if s < 15:
        return 8 + (1 << (s - 10)) + stream.bits(s - 10)
    k = n = max(scale // 4 - 6, 4)
    while stream.bits(1):
        n += 1
        require(n <= 19, "an escape is too long")
    return 40 + (1 << n) - (1 << k) + stream.bits(n)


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
    """By frequency and position."""
    return np.array([[(sine if is_sine else cosine)(n, f, i) for i in range(n)] for f in range(n)])


def waves(levels: Levels, block: Block, transform: int, header: Header, plane: int, coarseness: int) -> Array:
    amplitudes = {}
    for (u, v), steps in levels.steps.items():
        band = bits(((2 * u + 1) * 64 // block.w) ** 2 + ((2 * v + 1) * 64 // block.h) ** 2) - 2
        step = power(header.step_log(plane, coarseness, band) + 32 * (12 - block.wl - block.hl)) >> 8
        amplitudes[u, v] = min(steps * step, 2**27 - 1)
    k = max((bits(sum(amplitude**2 for amplitude in amplitudes.values())) + 1) // 2 - 13, 0)
    c = zeros(block.h, block.w)
    for (u, v), amplitude in amplitudes.items():
        c[v, u] = ((amplitude + (1 << k >> 1)) >> k) * (-1 if (u, v) in levels.negative else 1)
    t = sat(wrap32(c @ basis(block.w, transform & 1) + 2**13) >> 14)
    return wrap32(basis(block.h, transform & 2).T @ t + (1 << (23 - k))) >> (24 - k)
