"""transforms.md: from blocks of 8x8 coefficients to a plane."""

import numpy as np

from .notation import Array, sat, table, wrap16, wrap32, zeros

DCT, HADAMARD, GABOR, HAAR, DAUBECHIES, CDF97 = range(6)
NEAR = (25330, 28899, 31357, 32610)
FAR = (20788, 15447, 9512, 3212)

EVEN, ODD = 0, 1
GAINS = {HAAR: (23170, 46341), DAUBECHIES: (16962, 63303), CDF97: (28504, 37670)}
STEPS = {
    HAAR: [(EVEN, 0, 16384, 0), (ODD, 0, -32768, 0)],
    DAUBECHIES: [(ODD, -1, 32768, 0), (EVEN, 0, 14189, -2195), (ODD, 0, -56756, 0)],
    CDF97: [(EVEN, -1, 14533, 14533), (ODD, 0, 28931, 28931), (EVEN, -1, -1736, -1736), (ODD, 0, -51974, -51974)],
}


def inverse(blocks: Array, transform: int) -> Array:
    """`blocks` is indexed by row, column, i and j."""
    if transform in STEPS:
        return inverse_wavelet(blocks, transform)
    basis = table("block_transforms").reshape(3, 8, 8)[transform]
    t = sat(wrap32(2**10 + blocks @ basis) >> 11)
    plane = join(wrap32(2**18 + basis.T @ t) >> 19)
    return unfold_columns(unfold_columns(plane).T).T if transform == GABOR else plane


def rounded(x: Array, s: int) -> Array:
    return (x + (1 << (s - 1))) >> s


def join(blocks: Array) -> Array:
    """Lays square blocks side by side."""
    rows, columns, side, _ = blocks.shape
    return blocks.transpose(0, 2, 1, 3).reshape(rows * side, columns * side)


def unfold_columns(p: Array) -> Array:
    result = p.copy()
    for edge in range(0, len(p), 8):
        for k in range(4):
            after, before = edge + k, (edge - 1 - k) % len(p)
            result[after] = wrap16(rounded(NEAR[k] * p[after] - FAR[k] * p[before], 15))
            result[before] = wrap16(rounded(NEAR[k] * p[before] + FAR[k] * p[after], 15))
    return result


def inverse_wavelet(blocks: Array, wavelet: int) -> Array:
    def band(side: int, v: int, h: int) -> Array:
        return 64 * join(blocks[:, :, side * v : side * (v + 1), side * h : side * (h + 1)])

    result = band(1, 0, 0)
    for side in (1, 2, 4):
        even = merge_columns(result, band(side, 1, 0), wavelet)
        odd = merge_columns(band(side, 0, 1), band(side, 1, 1), wavelet)
        result = merge_columns(even.T, odd.T, wavelet).T
    return wrap16(rounded(result, 6))


def merge_columns(even: Array, odd: Array, wavelet: int) -> Array:
    n, columns = even.shape
    halves = [wrap32(rounded(half * gain, 15)) for half, gain in zip((even, odd), GAINS[wavelet], strict=True)]
    for to, d, a, b in STEPS[wavelet]:
        first, second = (halves[1 - to][np.clip(np.arange(n) + offset, 0, n - 1)] for offset in (d, d + 1))
        halves[to] = wrap32(halves[to] - rounded(a * first + b * second, 15))
    result = zeros(2 * n, columns)
    result[0::2], result[1::2] = halves
    return result
