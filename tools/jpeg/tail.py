"""Writes the tail of a coefficient's distribution: a logistic one, warped to be a little heavier."""

from typing import Any

import numpy as np

from tools.predictive.shapes import write_table

KNOTS, KNOTS_PER_SCALE, HALF_OF_THE_SLOTS = 257, 8, 16383


def logit(t: Any, library: Any = np) -> Any:
    """Of the probability below t."""
    return t * library.exp(-0.035 * library.log(1 + t * t / 6))


def main() -> None:
    tail = 1 / (1 + np.exp(logit(np.arange(KNOTS) / KNOTS_PER_SCALE)))
    knots = np.rint(2 * HALF_OF_THE_SLOTS * tail).astype(int).tolist()
    rows = [knots[start : start + 16] for start in range(0, KNOTS, 16)]
    write_table("jpeg_tail", f"{KNOTS} knots. Made by tools/jpeg/tail.py.", rows)


if __name__ == "__main__":
    main()
