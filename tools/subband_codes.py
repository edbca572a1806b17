"""Writes the lengths of the subband method's fixed Huffman codes into spec/tables/.

They come from a model, not from images: the coefficients in a symbol are Laplacian, with one scale that itself varies.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

TABLE = Path(__file__).resolve().parent.parent / "spec" / "tables" / "subband_codes.inc"
LONGEST = 12
# By bits per coefficient: the ratio of the probabilities of successive magnitudes, in the sparse and the dense code.
RATIOS = {1: (0.11, 0.25), 2: (0.13, 0.33), 3: (0.34, 0.56), 4: (0.57, 0.76)}
SCALE_POWERS = (0.75, 1.0, 1.33)


def probabilities(bits: int, ratio: float) -> NDArray[np.float64]:
    """The probability of each symbol, which holds 8 // bits coefficients."""
    indices = np.indices((1 << bits,) * (8 // bits)).reshape(8 // bits, -1)
    magnitudes = (indices + 1) // 2
    # In classes 2 and 3, the one index that has no negative is rare: it comes only with a large neighbour.
    rare = np.where((indices == (1 << bits) - 1) & (bits in (2, 3)), 0.6, 1.0)
    weights = np.array([(rare * ratio ** (magnitudes * power)).prod(axis=0) for power in SCALE_POWERS])
    return np.asarray((weights / weights.sum(axis=1, keepdims=True)).mean(axis=0))


def code_lengths(weights: NDArray[np.float64]) -> list[int]:
    """The best lengths of at most LONGEST, by the package-merge algorithm."""
    # Integers make ties, and so the table, the same everywhere.
    leaves = sorted((round(weight * 1e9), [symbol]) for symbol, weight in enumerate(weights.tolist()))
    row = leaves
    for _ in range(LONGEST - 1):
        row = sorted(leaves + [(a[0] + b[0], a[1] + b[1]) for a, b in zip(row[::2], row[1::2], strict=False)])
    chosen = [symbol for _, symbols in row[: 2 * len(leaves) - 2] for symbol in symbols]
    return [chosen.count(symbol) for symbol in range(256)]


def text() -> str:
    lines = ["// Written by tools/subband_codes.py. Eight codes: the length of each of 256 symbols, or 0 for none."]
    for bits, ratios in RATIOS.items():
        for density, ratio in zip(("sparse", "dense"), ratios, strict=True):
            lines.append(f"// {bits} bits a level, {density}")
            rows = np.reshape(code_lengths(probabilities(bits, ratio)), (16, 16))
            lines += [" ".join(f"{length:2}," for length in row) for row in rows]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    TABLE.write_text(text())
