"""Writes the integer basis of the subband method into spec/tables/."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from codec.analysis.subbands import eigenpairs

TABLE = Path(__file__).resolve().parent.parent / "spec" / "tables" / "subband_basis.inc"
SIDE, BANDS, SCALE = 32, 8, 1 << 13


def basis() -> NDArray[np.float64]:
    """Orthonormal rows: the constant, then as near as can be to the leading eigenvectors of each band."""
    _, vectors = eigenpairs(SIDE, BANDS)
    leading = vectors[:, :, : SIDE // BANDS].transpose(0, 2, 1).reshape(SIDE, SIDE)[1:]
    left, _, right = np.linalg.svd(leading - leading.mean(axis=1, keepdims=True), full_matrices=False)
    rows = np.vstack([np.full(SIDE, SIDE**-0.5), left @ right])
    return np.asarray(rows * np.sign(rows[:, :1]))


def text() -> str:
    lines = ["// Written by tools/subband_basis.py. 32 vectors of 32 entries over 8192, two lines to a vector."]
    for band, vectors in enumerate(basis().reshape(BANDS, -1, SIDE // 2)):
        lines.append(f"// band {band}")
        lines += [" ".join(f"{round(entry * SCALE):5}," for entry in half) for half in vectors]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    TABLE.write_text(text())
