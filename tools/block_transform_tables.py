"""Writes the tables of the 8x8 transforms into spec/tables/."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

TABLES = Path(__file__).resolve().parent.parent / "spec" / "tables"
SCALE = 1 << 15


def bases() -> dict[str, NDArray[np.float64]]:
    """Orthonormal matrices, a row for each frequency."""
    frequency, position = np.mgrid[:8, :8]
    cosine = 0.5 * np.cos(frequency * np.pi * (2 * position + 1) / 16)
    cosine[0] /= np.sqrt(2)
    signs = (-1.0) ** np.bitwise_count(frequency & position)
    sign_changes = np.count_nonzero(np.diff(signs), axis=1)
    return {
        "dct": cosine,
        "hadamard": signs[np.argsort(sign_changes)] / np.sqrt(8),
        "gabor": 0.5 * np.cos((2 * frequency + 1) * np.pi * (2 * position + 1) / 32),
    }


def text() -> str:
    lines = ["// Written by tools/block_transform_tables.py. Three 8x8 matrices over 32768, a row for each frequency."]
    for name, matrix in bases().items():
        lines.append(f"// {name}")
        lines += [" ".join(f"{round(entry * SCALE):6}," for entry in row) for row in matrix]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (TABLES / "block_transforms.inc").write_text(text())
