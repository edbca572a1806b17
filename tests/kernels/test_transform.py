import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import fft, linalg, ndimage
from support.simd import needs_two_targets

from codec.kernels import cpu, transform

ROOT3 = np.sqrt(3)
# Analysis filters: (low taps, index of the first), (high taps, index of the first), from the even sample.
CDF_LOW = [0.037828, -0.023849, -0.110624, 0.377403, 0.852699]
CDF_HIGH = [0.064539, -0.040689, -0.418092, 0.788486]
D4 = np.array([1 + ROOT3, 3 + ROOT3, 3 - ROOT3, 1 - ROOT3]) / np.sqrt(32)
FILTERS = {
    "haar": (([0.5**0.5] * 2, 0), ([-(0.5**0.5), 0.5**0.5], 0)),
    "daubechies": ((D4, 0), (D4[::-1] * [-1, 1, -1, 1], -2)),
    "cdf97": ((CDF_LOW + CDF_LOW[-2::-1], -4), (CDF_HIGH + CDF_HIGH[-2::-1], -2)),
}


def planes(largest):
    shapes = st.tuples(st.sampled_from([8, 16, 24]), st.sampled_from([8, 16, 40]))
    return arrays(np.int16, shapes, elements=st.integers(-largest, largest))


def noise(shape, largest=255):
    return np.random.default_rng(1).integers(-largest, largest + 1, shape, np.int16)


def in_blocks(plane):
    return plane.reshape(len(plane) // 8, 8, -1, 8).swapaxes(1, 2)


def test_the_dct_is_the_papers_formula(simd_target):
    i, j = np.mgrid[:8, :8]
    basis = 0.5 * np.where(i == 0, 1 / np.sqrt(2), 1) * np.cos(i * np.pi * (2 * j + 1) / 16)
    plane = noise((64, 72))
    assert np.abs(transform.forward(plane) - basis @ in_blocks(plane) @ basis.T).max() < 0.75


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("low", "high"), [(256, 255), (5, 5), (300, 300)])
def test_the_inverse_dct_meets_ieee_1180(low, high, sign):
    samples = sign * np.random.default_rng(low).integers(-low, high + 1, (10000, 1, 8, 8))
    blocks = np.rint(fft.dctn(samples, axes=(2, 3), norm="ortho")).clip(-2048, 2047)
    wanted = np.rint(fft.idctn(blocks, axes=(2, 3), norm="ortho")).clip(-256, 255)
    error = in_blocks(transform.inverse(blocks.astype(np.int16))).clip(-256, 255) - wanted
    assert np.abs(error).max() <= 1
    assert (error**2).mean(axis=0).max() <= 0.06
    assert (error**2).mean() <= 0.02
    assert np.abs(error.mean(axis=0)).max() <= 0.015
    assert abs(error.mean()) <= 0.0015
    assert not transform.inverse(np.zeros((1, 1, 8, 8), np.int16)).any()


def test_hadamard_is_in_sequency_order():
    basis = np.array(sorted(linalg.hadamard(8), key=lambda row: np.count_nonzero(np.diff(row))))
    plane = noise((64, 72))
    assert np.abs(transform.forward(plane, "hadamard") - basis @ in_blocks(plane) @ basis.T / 8).max() < 0.75


def test_gabor_is_windowed_cosines():
    k, t = np.arange(8)[:, None], np.arange(-4, 12) + 0.5
    atoms = 0.5 * np.sin(np.pi * (t + 4) / 16) * np.cos(np.pi * (k + 0.5) * t / 8)
    plane = noise((32, 40))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(plane, 4, "wrap"), (16, 16))[::8, ::8]
    assert np.abs(transform.forward(plane, "gabor") - atoms @ windows @ atoms.T).max() < 2


@pytest.mark.parametrize("name", FILTERS)
def test_wavelets_are_three_levels_of_their_filter_banks(name):
    def filtered(values, axis, half):
        taps, first = FILTERS[name][half]
        total = sum(tap * np.roll(values, -first - i, axis) for i, tap in enumerate(taps))
        return total.take(range(0, values.shape[axis], 2), axis)

    plane = noise((96, 104))
    low, wanted = plane.astype(float), np.empty((12, 13, 8, 8))
    for side in (4, 2, 1):
        for down, right in ((1, 1), (1, 0), (0, 1), (0, 0)):
            band = filtered(filtered(low, 1, right), 0, down)
            place = wanted[:, :, down * side : (down + 1) * side, right * side : (right + 1) * side]
            place[...] = band.reshape(12, side, 13, side).swapaxes(1, 2)
        low = band
    assert np.abs(transform.forward(plane, name) - wanted)[4:-4, 4:-4].max() < 0.7


@pytest.mark.parametrize("name", transform.NAMES)
def test_a_flat_plane_has_only_corners(name):
    blocks = transform.forward(np.full((16, 24), -100, np.int16), name)
    blocks[:, :, 0, 0] += 800
    assert np.abs(blocks).max() <= 2 * (name == "gabor")


@given(st.data(), st.sampled_from(transform.NAMES))
def test_planes_come_back_but_for_rounding(data, name):
    plane = data.draw(planes(360 if name == "gabor" else 720))
    error = transform.inverse(transform.forward(plane, name), name) - plane.astype(int)
    assert np.mean(error**2) < 1


@needs_two_targets
@given(planes(32767), st.sampled_from(transform.NAMES))
def test_every_simd_target_agrees_on_any_input(plane, name):
    results = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        blocks = np.ascontiguousarray(in_blocks(plane))
        results.add(transform.forward(plane, name).tobytes() + transform.inverse(blocks, name).tobytes())
    assert len(results) == 1


@pytest.mark.parametrize("name", transform.NAMES)
def test_transforms_work_in_place(name):
    plane = noise((24, 40))
    blocks = transform.forward(plane, name)
    assert np.array_equal(transform.forward(plane, name, plane.reshape(blocks.shape)), blocks)
    assert np.array_equal(transform.inverse(plane.reshape(blocks.shape), name, plane), transform.inverse(blocks, name))


@given(planes(32767))
def test_decimation_averages_and_interpolation_is_bilinear(plane):
    small, (height, width) = transform.decimate(plane), np.array(plane.shape) // 2
    means = np.floor(plane.reshape(height, 2, width, 2).mean(axis=(1, 3)) + 0.5)
    assert np.array_equal(small, np.pad(means, [(0, -height % 8), (0, -width % 8)], "edge"))
    out = np.empty_like(plane)
    transform.interpolate(small, out)
    assert np.abs(out - ndimage.zoom(means, 2, order=1, mode="nearest", grid_mode=True)).max() < 0.501


def test_bad_arguments_are_refused():
    plane = np.zeros((8, 8), np.int16)
    with pytest.raises(ValueError, match="multiples of 8"):
        transform.forward(plane[:7])
    with pytest.raises(ValueError, match="'cdf97', not 'fourier'"):
        transform.forward(plane, "fourier")
    with pytest.raises(ValueError, match="out has shape"):
        transform.inverse(plane[None, None], out=plane[:4])
    with pytest.raises(ValueError, match="twice"):
        transform.interpolate(plane[:3], plane)
