"""Writes the shapes of the distribution of a sample: mixtures of a normal distribution and Student's t2."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

TABLES = Path(__file__).parents[2] / "spec" / "tables"
SHAPES, KNOTS, KNOTS_PER_SCALE = 4, 513, 16
HALF_OF_THE_SLOTS = 16382 << 8


def heavy_share(shape: Any, library: Any = math) -> Any:
    """The weight of the t distribution. Shape n stands for the values from n to n + 1."""
    return 0.5 + 0.49 * library.tanh(shape - 2.2)


def centred_cdf(t: Any, heavy: Any, library: Any = math) -> Any:
    """Twice the probability between 0 and t."""
    return (1 - heavy) * library.erf(t / 1.7) + heavy * t / library.sqrt(1.3 + t * t)


def write_table(name: str, comment: str, rows: Iterable[Iterable[int]]) -> None:
    lines = [", ".join(map(str, row)) + "," for row in rows]
    (TABLES / f"{name}.inc").write_text("\n".join([f"/* {comment} */", *lines, ""]))


def main() -> None:
    rows = []
    for shape in range(SHAPES):
        heavy = heavy_share(shape + 0.5)
        curve = [centred_cdf(knot / KNOTS_PER_SCALE, heavy) for knot in range(KNOTS)]
        knots = [round(HALF_OF_THE_SLOTS * value / curve[-1]) for value in curve]
        rows += [knots[start : start + 12] for start in range(0, KNOTS, 12)]
    write_table("predictive_shapes", f"{SHAPES} shapes of {KNOTS} knots. Made by tools/predictive/shapes.py.", rows)


if __name__ == "__main__":
    main()
