"""jpeg-coefficients.md, "Networks" and "Tallies"."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..notation import Array, sat, table, wrap32
from .notation import POSITIONS, Position, log


class Network(NamedTuple):
    hidden_weight: Array
    output_weight: Array
    hidden_bias: Array
    output_bias: Array

    def run(self, inputs: list[int]) -> list[int]:
        hidden = np.maximum(sat(wrap32((self.hidden_bias << 11) + np.array(inputs) @ self.hidden_weight) >> 11), 0)
        return list(sat(wrap32((self.output_bias << 11) + hidden @ self.output_weight) >> 11).tolist())


def network_number(v: int, u: int) -> int:
    if v == 0:
        return (u >= 1) + (u >= 3)
    if u == 0:
        return 3 + (v >= 3)
    return 5 + (v + u >= 4) + (v + u >= 6) + (v + u >= 9)


@cache
def network_sets() -> list[dict[Position | None, Network]]:
    """Each set has a network for each position, and for None, the length."""
    numbers = iter(table("jpeg_networks").tolist())

    def take(count: int) -> Array:
        return np.array([next(numbers) for _ in range(count)])

    def matrix(inputs: int, outputs: int) -> Array:
        w = take(inputs * outputs)
        return np.array([[w[2 * (outputs * (i >> 1) + j) + (i & 1)] for j in range(outputs)] for i in range(inputs)])

    sets = []
    for n, m in (16, 4), (24, 8):
        weights = [(matrix(16 + n, 16), matrix(16, outputs)) for outputs in [m] * 9 + [16]]
        networks: dict[Position | None, Network] = {}
        for position in POSITIONS:
            networks[position] = Network(*weights[network_number(*position)], take(16), take(m))
        networks[None] = Network(*weights[9], take(16), take(16))
        sets.append(networks)
    return sets


class Tallies:
    """Those of one position, and its slow inputs 7 to 15."""

    def __init__(self) -> None:
        self.pending = self.count = 0
        self.tally, self.total = [0] * 8, [0] * 8
        self.slow = [0] * 9

    def add(self, amounts: list[int]) -> None:
        self.pending += 1
        self.tally = [tally + amount for tally, amount in zip(self.tally, amounts, strict=True)]

    def end_group(self) -> None:
        if self.pending < 48:
            return
        count = self.count = self.count + self.pending - (self.count >> 4)
        total = self.total = [self.total[i] + self.tally[i] - (self.total[i] >> 4) for i in range(8)]
        self.pending, self.tally = 0, [0] * 8
        self.slow = [
            *(log(total[i] + 2) - log(count) + 384 for i in range(4)),
            *(2048 * (total[i] + 8) // (max(count - total[0], 0) + 16) - 1024 for i in (4, 5)),
            *(16 * total[i] // count - 512 for i in (6, 7)),
            log(count) - 512,
        ]
