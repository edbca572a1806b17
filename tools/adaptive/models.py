"""Learns the probability tables: python -m tools.adaptive.models CORPUS

The encoder's choices follow the tables, so repeat this a few times, rebuilding in between.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.core.geometry import Box
from codec.kernels import adaptive as kernel
from codec.methods.adaptive import Coder, Options
from codec.methods.common.base import Settings
from tools.adaptive.common import CREDIT, crops, write_table

Array = NDArray[Any]

# As in csrc/adaptive/common/tables.h.
ONE, SYMBOLS, SCALES, DIAGONAL_CLASSES = 1 << 15, 16, 56, 105
SYMBOL_GROUPS = ((200, 5), (30, 7), (2, 16), (45, 15), (30, 16), (40, 4), (6, 15))  # contexts, and symbols in use
FLAG_CONTEXTS, FLAG_FLOOR = 855, 64
FIRST_INDICES = np.array([*range(13), 16, 24, 40])  # the least quantisation index of each symbol
SYMBOL, FLAG, COEFFICIENT = range(3)  # the kinds of row in a trace
NEARBY_INPUTS, WEIGHT_ONE, GREATEST_WEIGHT = 7, 1024, 32767

SIDE = 392
FITTED_COEFFICIENTS = 60_000  # for each class


def traces(corpus: Path, count: int, random: np.random.Generator) -> Array:
    """Rows of kind, context and value. A coefficient's row continues with its quantiser and the inputs of its scale."""
    found = []
    for number, pixels in enumerate(crops(corpus, count, SIDE, random)):
        settings = Settings(tune="psnr" if random.random() < 0.3 else "perceptual")
        quality = random.uniform(25, 88)
        if number % 16 == 0:  # large coefficients are rare otherwise
            pixels, quality = np.ascontiguousarray(pixels[:136, :136]), random.uniform(90, 105)
        box = Box(0, 0, len(pixels) - 8, len(pixels) - 8)  # cropped, so that it has seams
        rows = Coder(pixels, Options(), settings).trace(box, quality, with_symbols=True).rows
        found.append(rows.clip(None, ONE - 1).astype(np.int16))
    return np.concatenate(found)


def frequencies(weights: Array) -> Array:
    """Rows of positive integers that sum to ONE."""
    whole: Array = np.maximum(np.rint(weights / weights.sum(axis=1, keepdims=True) * ONE), 1).astype(int)
    whole[np.arange(len(whole)), whole.argmax(axis=1)] += ONE - whole.sum(axis=1)
    return whole


def counted(contexts: Array, values: Array, shape: tuple[int, int]) -> Array:
    return np.bincount(contexts.astype(int) * shape[1] + values, minlength=shape[0] * shape[1]).reshape(shape)


def fit_weights(inputs: Array, magnitudes: Array) -> Array:
    """Non-negative weights, by maximum likelihood: the weighted sum is the mean of a geometric magnitude."""
    from scipy.optimize import nnls

    weights = np.full(inputs.shape[1], 0.05)
    for _ in range(6):
        mean = inputs @ weights + 0.01
        scaled = inputs / (mean * (mean + 1))[:, None]
        root = np.linalg.cholesky(scaled.T @ inputs + np.eye(len(weights)))
        weights = nnls(root.T, np.linalg.solve(root, scaled.T @ magnitudes + 0.05))[0]
    return weights


def learn_coefficients(rows: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """The weights of each class, and the frequencies of the symbols at each scale."""
    weights = np.zeros((DIAGONAL_CLASSES, rows.shape[1] - 4), int)
    counts = np.zeros((2 * SCALES, SYMBOLS))
    units = np.where(np.arange(weights.shape[1]) < NEARBY_INPUTS, 1, 1 / 16)
    for number in range(DIAGONAL_CLASSES):
        own = rows[rows[:, 1] == number]
        sample = own[random.permutation(len(own))[:FITTED_COEFFICIENTS]]
        fitted = fit_weights(sample[:, 4:] * units, sample[:, 2])
        weights[number] = np.rint(fitted * WEIGHT_ONE).clip(0, GREATEST_WEIGHT)
        sums = np.floor(own[:, 4:] @ (weights[number] * units)).clip(1 << 5, (1 << 19) - 1)
        scales = (sums.astype(np.float32).view(np.int32) >> 21) - 4 * (127 + 5)
        symbols = np.searchsorted(FIRST_INDICES, (own[:, 2].astype(int) + 1) // 2, side="right") - 1
        counts += counted(2 * scales + own[:, 3], symbols, (2 * SCALES, SYMBOLS))
    return weights, frequencies(counts + 100 * geometric_frequencies())


def geometric_frequencies() -> Array:
    """The geometric distribution of each scale: a prior, for scales of which the images give few examples."""
    means = 2 ** (np.arange(2 * SCALES) // 2 / 4 - 6)[:, None]
    tails = (means / (1 + means)) ** FIRST_INDICES
    result: Array = -np.diff(tails, append=0)
    return result


def learn_symbols(rows: Array) -> Array:
    counts = counted(rows[:, 1], rows[:, 2], (sum(size for size, _ in SYMBOL_GROUPS), SYMBOLS)).astype(float)
    start = 0
    for size, used in SYMBOL_GROUPS:
        group = counts[start : start + size, :used]
        group += 0.3 + group.sum(axis=1, keepdims=True) / 2000
        start += size
    return frequencies(counts)


def learn_flags(rows: Array) -> Array:
    counts = counted(rows[:, 1], rows[:, 2], (FLAG_CONTEXTS, 2)) + np.array([1, 0.5])
    probabilities: Array = frequencies(counts)[:, 1].clip(FLAG_FLOOR, ONE - FLAG_FLOOR)
    return probabilities


def write_tables(rows: Array, random: np.random.Generator) -> None:
    weights, coefficients = learn_coefficients(rows[rows[:, 0] == COEFFICIENT], random)
    # The descriptions are part of the frozen table files.
    for name, about, values in (
        ("scale_weights", "The weights of a scale's inputs, by class of diagonal.", weights),
        ("levels", "The shares of a level's symbols, by 2 * scale + quantiser.", coefficients),
        ("symbols", "The first shares of the other symbols, by context.", learn_symbols(rows[rows[:, 0] == SYMBOL])),
        ("flags", "The first chance that a flag is true, by context.", learn_flags(rows[rows[:, 0] == FLAG])),
    ):
        write_table(name, f"{about} Made by tools/adaptive/models.py. {CREDIT}", values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder that holds train/ and large/")
    parser.add_argument("--crops", type=int, default=156, help="how many crops to code; 0 writes untrained tables")
    arguments = parser.parse_args()
    random = np.random.default_rng(4)
    nothing = np.zeros((0, kernel.TRACE_WIDTH), np.int16)
    write_tables(traces(arguments.corpus, arguments.crops, random) if arguments.crops else nothing, random)


if __name__ == "__main__":
    main()
