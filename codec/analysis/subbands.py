"""The subband analysis of Zhilyakov, Chernomorets and Goloshchapova. Bands are numbered from 0, lowest first."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from codec.analysis.gray import Floats, as_gray
from codec.core import checks

_COLUMNS_AT_ONCE = 256


def subband_matrices(size: int, bands: int) -> Floats:
    """The matrices A of `bands` equal intervals of frequency, as (bands, size, size). They sum to the identity."""
    size = checks.whole_number("size", size, 1)
    return _as_matrix(_diagonals(size, checks.whole_number("bands", bands, 1)))


def subband_energy(gray: ArrayLike | Image.Image, bands: Sequence[int] = (8, 8)) -> Floats:
    """The share of an image's energy in each subinterval (equation 1), as an R1 x R2 array for `bands` = (R1, R2).

    R1 divides the vertical frequencies. The shares sum to 1, except that an image of zeros has only zeros.
    """
    image = as_gray("gray", gray)
    vertical, horizontal = map(_spectral_weights, image.shape, _checked_bands(bands))
    height, width = image.shape
    # The matrices are Toeplitz, so each trace is exactly a weighted sum of the power spectrum at twice the size.
    rows = np.fft.rfft(image / (np.abs(image).max() or 1), 2 * width)
    horizontal = horizontal[:, : width + 1] * np.r_[1, np.full(width - 1, 2), 1]
    traces = np.zeros((len(vertical), len(horizontal)))
    for start in range(0, width + 1, _COLUMNS_AT_ONCE):
        columns = slice(start, start + _COLUMNS_AT_ONCE)
        power = np.abs(np.fft.fft(rows[:, columns], 2 * height, axis=0)) ** 2
        traces += vertical @ power @ horizontal[:, columns].T
    traces = traces.clip(0)
    return np.asarray(traces / (traces.sum() or 1))


def frequency_concentration(shares: ArrayLike, energy: float) -> float:
    """The least fraction of the subintervals that holds the share `energy` (equation 3)."""
    return float(_holding(_checked_shares(shares), energy).mean())


def information_classes(shares: ArrayLike, energy: float = 1, classes: int = 8) -> NDArray[np.int64]:
    """The class M of each subinterval, which equation 5 gives 2^M levels.

    Class 0 is outside the fewest subintervals that hold `energy`. The largest share has class `classes`, and the class
    falls by one, to no less than 1, each time the share falls fourfold: that keeps the levels evenly spaced.
    """
    checked = _checked_shares(shares)
    classes = checks.whole_number("classes", classes, 1, 62)
    kept = _holding(checked, energy)
    result = np.zeros(checked.shape, np.int64)
    result[kept] = np.maximum(classes - np.floor(np.log2(checked.max() / checked[kept]) / 2), 1)
    return result


def subband_transform(
    gray: ArrayLike | Image.Image, bands: Sequence[int] = (8, 8), energy: float | None = None
) -> dict[tuple[int, int], Floats]:
    """The matrix W of each subinterval (equation 4), by its pair of band numbers. Each is as large as the image.

    With `energy`, only the fewest subintervals that hold that share are transformed.
    """
    image = as_gray("gray", gray)
    counts = _checked_bands(bands)
    kept = np.ones(counts, bool) if energy is None else _holding(subband_energy(image, counts), energy)
    (_, vertical), (_, horizontal) = map(eigenpairs, image.shape, counts)
    return {(r1, r2): vertical[r1].T @ image @ horizontal[r2] for r1, r2 in np.argwhere(kept).tolist()}


def subband_synthesis(transforms: Mapping[tuple[int, int], Floats], bands: Sequence[int] = (8, 8)) -> Floats:
    """The sum of the components of some subintervals (equations 6 and 7). All of them give back the image."""
    counts = _checked_bands(bands)
    shapes = {np.shape(matrix) for matrix in transforms.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 2:
        raise ValueError("transforms must hold at least one matrix, and all of one shape")
    if outside := set(transforms) - set(np.ndindex(counts)):
        raise ValueError(f"transforms holds subinterval {outside.pop()}, which bands={counts} does not have")
    vertical, horizontal = (vectors * values[:, None, :] for values, vectors in map(eigenpairs, shape, counts))
    return sum((vertical[r1] @ matrix @ horizontal[r2].T for (r1, r2), matrix in transforms.items()), np.zeros(shape))


def eigenpairs(size: int, bands: int) -> tuple[Floats, Floats]:
    """Each band's eigenvalues, falling, and its matrix Q of eigenvectors in columns."""
    values, vectors = np.linalg.eigh(subband_matrices(size, bands))
    return values[:, ::-1], np.ascontiguousarray(vectors[:, :, ::-1])


def _diagonals(size: int, bands: int) -> Floats:
    """Each band's matrix entry at each distance from the main diagonal."""
    sigma, r, lag = np.pi / bands, np.arange(1, bands + 1)[:, None], np.arange(1, size)
    off_diagonal = 2 * np.cos(sigma * (2 * r - 1) * lag / 2) * np.sin(sigma * lag / 2) / (np.pi * lag)
    return np.hstack([np.full((bands, 1), sigma / np.pi), off_diagonal])


def _as_matrix(diagonals: Floats) -> Floats:
    positions = np.arange(diagonals.shape[1])
    return diagonals[:, np.abs(positions[:, None] - positions)]


def _spectral_weights(size: int, bands: int) -> Floats:
    """The eigenvalues of the circulant matrices of twice the size that have the subband matrices as corners."""
    diagonals = _diagonals(size, bands)
    return np.fft.fft(np.hstack([diagonals, np.zeros((bands, 1)), diagonals[:, :0:-1]])).real


def _holding(shares: Floats, energy: float) -> NDArray[np.bool_]:
    """The fewest subintervals that hold a share of the energy."""
    energy = checks.number("energy", energy, 0, 1)
    rising = np.argsort(shares, axis=None, kind="stable")
    dropped = np.cumsum(shares.flat[rising])
    kept = np.empty(shares.shape, bool)
    kept.flat[rising] = dropped > (1 - energy) * dropped[-1] * (1 + 1e-12)
    return kept


def _checked_bands(bands: Sequence[int]) -> tuple[int, int]:
    if not isinstance(bands, Sequence | np.ndarray) or len(bands) != 2:
        raise TypeError(f"bands must be a pair of whole numbers, not {bands!r}")
    return checks.whole_number("each of bands", bands[0], 1), checks.whole_number("each of bands", bands[1], 1)


def _checked_shares(shares: ArrayLike) -> Floats:
    checked = np.asarray(shares, np.float64)
    if checked.ndim != 2 or not checked.size or not (np.isfinite(checked) & (checked >= 0)).all():
        raise ValueError("shares must be a matrix of finite numbers, none negative, as subband_energy returns")
    return checked
