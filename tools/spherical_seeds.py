"""Writes the seeds of the spherical method's base into spec/tables/.

The base is artificial. Each cell's seed is the mean of those random blocks, of soft straight edges and a little grain,
whose quadrant means point into that cell.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

TABLE = Path(__file__).resolve().parent.parent / "spec" / "tables" / "spherical_seeds.inc"
DIVISIONS, SCALE = 16, 1 << 12
CELLS = [(place, ring) for ring in range(DIVISIONS + 1) for place in range((DIVISIONS - ring) // 2 + 1)]
BLOCKS, EDGES, GRAIN = 400_000, 3, 0.04

_SIGN = np.array([-1.0, -1.0, 1.0, 1.0])
AXES = np.stack([np.outer(np.ones(4), _SIGN), np.outer(_SIGN, np.ones(4)), np.outer(_SIGN, _SIGN)])


def random_blocks(random: np.random.Generator) -> Floats:
    y, x = np.mgrid[-1.5:2, -1.5:2] / 4
    blocks = random.normal(0, GRAIN, (BLOCKS, 4, 4))
    for _ in range(EDGES):
        angle, offset, softness, height = random.random((4, BLOCKS, 1, 1))
        distance = x * np.cos(2 * np.pi * angle) + y * np.sin(2 * np.pi * angle) - 0.7 * offset
        blocks += (2 * height - 1) ** 3 * np.tanh(distance / (0.1 + 0.5 * softness**2))
    return np.asarray(blocks - blocks.mean(axis=(1, 2), keepdims=True))


def vectors_of(blocks: Floats) -> Floats:
    return np.asarray(np.einsum("nyx,ayx->an", blocks, AXES) / 16)


def folded(blocks: Floats) -> Floats:
    """The blocks turned, mirrored and negated so that across >= down >= 0 and twist >= 0."""
    blocks = blocks * np.sign(vectors_of(blocks).prod(axis=0))[:, None, None]
    across, down, _ = vectors_of(blocks)[:, :, None, None]
    blocks = np.where(across < 0, blocks[:, :, ::-1], blocks)
    blocks = np.where(down < 0, blocks[:, ::-1], blocks)
    return np.asarray(np.where(abs(down) > abs(across), blocks.transpose(0, 2, 1), blocks))


def seeds() -> Floats:
    blocks = folded(random_blocks(np.random.default_rng(2001)))
    vectors = vectors_of(blocks)
    lengths = vectors.sum(axis=0)
    details = blocks - np.einsum("an,ayx->nyx", vectors, AXES)
    places, rings = DIVISIONS * vectors[1:] / lengths
    result = []
    for place, ring in CELLS:
        inside = (abs(places - place) < 0.75) & (abs(rings - ring) < 0.75)
        detail = details[inside].sum(axis=0) / lengths[inside].sum()
        # A cell on a fold of the sphere is its own mirror image.
        if place == 0:
            detail = (detail - detail[:, ::-1]) / 2
        if ring == 0:
            detail = (detail - detail[::-1, ::-1]) / 2
        if 2 * place + ring == DIVISIONS:
            detail = (detail + detail.T) / 2
        result.append(np.tensordot([DIVISIONS - place - ring, place, ring], AXES, 1) / DIVISIONS + detail)
    return np.array(result)


def text() -> str:
    lines = ["// Written by tools/spherical_seeds.py. A line for each of 81 cells: 4x4 values over 4096, row by row."]
    lines += [" ".join(f"{round(value * SCALE):5}," for value in seed.flat) for seed in seeds()]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    TABLE.write_text(text())
