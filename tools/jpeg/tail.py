"""Writes the tail of a coefficient's distribution: a logistic one, mixed with a little of a wider one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tools.predictive.shapes import write_table

KNOTS, KNOTS_PER_SCALE, HALF_OF_THE_SLOTS = 257, 8, 16383


def cdf(t: Any, sigmoid: Callable[[Any], Any]) -> Any:
    return 0.985 * sigmoid(t) + 0.015 * sigmoid(0.4 * t)


def main() -> None:
    tail = cdf(-np.arange(KNOTS) / KNOTS_PER_SCALE, lambda t: 1 / (1 + np.exp(-t)))
    knots = np.rint(2 * HALF_OF_THE_SLOTS * tail).astype(int).tolist()
    rows = [knots[start : start + 16] for start in range(0, KNOTS, 16)]
    write_table("jpeg_tail", f"{KNOTS} knots. Made by tools/jpeg/tail.py.", rows)


if __name__ == "__main__":
    main()
