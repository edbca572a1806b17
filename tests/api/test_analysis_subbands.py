import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codec.analysis import (
    frequency_concentration,
    information_classes,
    subband_energy,
    subband_matrices,
    subband_synthesis,
    subband_transform,
)

SHARES = np.array([[0.64, 0.12], [0.235, 0.005]])
sides, counts = st.integers(1, 20), st.integers(1, 5)


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def test_matrices_are_integrals_over_their_bands():
    lags = np.subtract.outer(np.arange(9), np.arange(9))
    frequencies = (np.arange(4000) + 0.5).reshape(4, -1) * np.pi / 4000
    integrals = np.cos(frequencies[:, None, None, :] * lags[..., None]).sum(axis=-1) / 4000
    np.testing.assert_allclose(subband_matrices(9, 4), integrals, atol=1e-6)
    np.testing.assert_allclose(subband_matrices(9, 4).sum(axis=0), np.eye(9), atol=1e-12)


@given(sides, st.sampled_from([1, 2, 17, 300]), counts, counts)
def test_shares_are_the_traces_of_equation_1(height, width, rows, columns):
    gray = noise(height, width)
    vertical, horizontal = subband_matrices(height, rows), subband_matrices(width, columns)
    traces = np.array([[np.trace(a.T @ gray @ b @ gray.T) for b in horizontal] for a in vertical])
    np.testing.assert_allclose(subband_energy(gray, (rows, columns)), traces / np.trace(gray @ gray.T), atol=1e-12)


def test_shares_match_an_integral_of_the_fourier_transform(photo):
    gray = photo[100:124, 200:232, 1] - 150.0
    points = 960
    # Shifting by half a point makes the sum a midpoint rule.
    shift = np.exp(-1j * np.pi * np.add.outer(np.arange(24), np.arange(32)) / points)
    power = np.abs(np.fft.fft2(gray * shift, (points, points))) ** 2
    folded = (power + power[::-1] + power[:, ::-1] + power[::-1, ::-1])[: points // 2, : points // 2]
    integrals = folded.reshape(4, -1, 6, points // 12).sum(axis=(1, 3))
    np.testing.assert_allclose(subband_energy(gray, (4, 6)), integrals / power.sum(), rtol=1e-3)


def test_grating_lies_in_one_subinterval():
    y, x = np.mgrid[:128, :128]
    shares = subband_energy(np.cos(np.pi * (2.5 * y + 5.5 * x) / 8))
    assert shares[2, 5] > 0.9
    assert frequency_concentration(shares, 0.9) == 1 / 64


@pytest.mark.parametrize(("energy", "expected"), [(0, 0), (0.64, 0.25), (0.65, 0.5), (0.995, 0.75), (1, 1)])
def test_concentration_counts_the_fewest_subintervals(energy, expected):
    assert frequency_concentration(SHARES, energy) == expected


def test_classes_fall_with_the_share():
    assert information_classes(SHARES, classes=6).tolist() == [[6, 5], [6, 3]]
    assert information_classes(SHARES, 0.99, classes=1).tolist() == [[1, 1], [1, 0]]


def test_black_image_has_no_energy():
    shares = subband_energy(np.zeros((4, 4)), (2, 2))
    assert not shares.any()
    assert not information_classes(shares).any()


@given(sides, sides, counts, counts)
def test_full_synthesis_is_exact(height, width, rows, columns):
    gray = noise(height, width)
    transforms = subband_transform(gray, (rows, columns))
    np.testing.assert_allclose(subband_synthesis(transforms, (rows, columns)), gray, atol=1e-11)


def test_partial_synthesis_is_the_filtered_image(photo):
    gray = photo[:32, :48, 0].astype(float)
    transforms = subband_transform(gray, (4, 4), energy=0.5)
    assert list(transforms) == [(0, 0)]
    filtered = subband_matrices(32, 4)[0] @ gray @ subband_matrices(48, 4)[0]
    np.testing.assert_allclose(subband_synthesis(transforms, (4, 4)), filtered, atol=1e-9)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: subband_energy([[1]], 8), TypeError, "bands must be a pair"),
        (lambda: subband_energy([[1]], (0, 1)), ValueError, "bands"),
        (lambda: subband_matrices(0, 1), ValueError, "size"),
        (lambda: frequency_concentration(SHARES, 1.5), ValueError, "energy"),
        (lambda: information_classes(-SHARES), ValueError, "shares"),
        (lambda: subband_synthesis({}), ValueError, "at least one"),
        (lambda: subband_synthesis({(8, 0): SHARES}), ValueError, r"subinterval \(8, 0\)"),
    ],
)
def test_bad_arguments_are_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
