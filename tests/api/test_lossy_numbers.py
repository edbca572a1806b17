"""`psnr`, `quality` and `max_bytes` for signed, wide and floating-point samples, and for any with `nodata`."""

import tracemalloc

import numpy as np
import pytest
from PIL import Image
from support.strategies import same_bits

import codec

ROWS, COLUMNS = np.mgrid[:70, :90] / 30
FIELD = np.random.default_rng(0).normal(size=ROWS.shape).cumsum(0).cumsum(1)
FIELD /= np.abs(FIELD).max()
LAND = np.sin(5 * ROWS) * np.cos(4 * COLUMNS) > 0.4


def psnr_of(result, samples, known=...):
    first, second = result[known].astype(np.longdouble), samples[known].astype(np.longdouble)
    return -10 * np.log10(np.mean(((first - second) / np.ptp(second)) ** 2))


@pytest.mark.parametrize(
    ("dtype", "scale", "psnr"),
    [
        ("i1", 120, 35),
        ("i2", 3e4, 45),
        ("i2", 3e4, 85),
        ("i8", 9e18, 40),
        ("f2", 9, 40),
        (">f4", 1e-30, 50),
        ("f8", 1e300, 150),
    ],
)
def test_the_peak_is_the_range(dtype, scale, psnr):
    samples = (FIELD * scale).astype(dtype)
    result = codec.decode(data := codec.encode(samples, psnr=psnr))
    assert result.dtype == samples.dtype
    assert codec.info(data).lossy
    assert psnr <= psnr_of(result, samples) < psnr + 2


def test_a_transform_beats_a_bound_at_low_rates():
    samples = FIELD.astype("f4")
    bounded = codec.encode(samples, max_error=0.03)
    assert len(codec.encode(samples, psnr=psnr_of(codec.decode(bounded), samples))) < 0.7 * len(bounded)


@pytest.mark.parametrize("goal", [{"psnr": 35}, {"psnr": 70}, {"quality": 40}, {"max_bytes": 900}])
@pytest.mark.parametrize(("dtype", "nodata"), [("i2", -9999), ("i2", 0), ("f4", None), ("f4", -9999)])
def test_holes_stay_and_none_appear(dtype, nodata, goal):
    samples = np.where(LAND, np.nan if nodata is None else nodata, FIELD * 60).astype(dtype)
    if dtype == "f4":
        samples[3, 4:6] = np.inf, -np.inf
    result = codec.decode(data := codec.encode(samples, nodata=nodata, **goal))
    known = np.isfinite(samples) & (samples != nodata)
    assert same_bits(result[~known], samples[~known])
    assert np.array_equal(np.isfinite(result) & (result != nodata), known)
    assert len(data) <= goal.get("max_bytes", samples.nbytes)
    assert same_bits(result, samples) or psnr_of(result, samples, known) >= goal.get("psnr", 20)


def test_size_and_psnr_rise_with_quality():
    samples = np.dstack([FIELD, FIELD**2, -FIELD, FIELD[::-1]]).astype("f4")
    files = [codec.encode(samples, quality=quality) for quality in (30, 60, 95)]
    for measures in [len(data) for data in files], [psnr_of(codec.decode(data), samples) for data in files]:
        assert measures[0] < measures[1] < measures[2]


@pytest.mark.parametrize("max_bytes", [300, 15000])
def test_a_budget_is_used(max_bytes):
    assert 0.9 * max_bytes < len(codec.encode(FIELD, max_bytes=max_bytes)) <= max_bytes


def test_an_impossible_budget_names_the_least():
    with pytest.raises(ValueError, match=r"max_bytes must be at least \d\d"):
        codec.encode(FIELD, max_bytes=20)


def test_slices_share_the_peak_of_their_array():
    volume = np.array([FIELD, FIELD[::-1] / 20, FIELD * 0], "f4")
    result = codec.decode(codec.encode(volume, axes="ZYX", psnr=50))
    errors = np.sqrt(np.mean((result - volume) ** 2, (1, 2))) / np.ptp(volume) * 10 ** (50 / 20)
    assert errors[2] == 0
    assert 0.8 < errors[:2].min() <= errors.max() <= 1


@pytest.mark.parametrize("goal", [{"psnr": 50}, {"quality": 60}, {"max_bytes": 3000}])
def test_each_array_of_a_sequence_has_its_own_peak(goal):
    volumes = np.array([[FIELD, FIELD[::-1] / 8], [FIELD * 1024, FIELD[::-1] * 128]], "f4")
    buffer = np.empty_like(volumes[0])
    reused = (np.copyto(buffer, volume) or buffer for volume in volumes)
    result = np.asarray(codec.File(codec.encode_frames(reused, axes="ZYX", **goal)))
    errors = np.sqrt(np.mean((result - volumes) ** 2, (2, 3))) / np.ptp(volumes, (1, 2, 3))[:, None]
    np.testing.assert_allclose(errors[0], errors[1], rtol=0.01)
    assert errors[0, 1] > errors[0, 0] / 4  # with a peak of its own, the faint slice would have an eighth


@pytest.mark.parametrize("values", [[7.5], [np.nan], [-1.7e308, 1.7e308], [np.finfo(float).min, 1], [0, 5e-324]])
@pytest.mark.parametrize("goal", [{"psnr": 30}, {"quality": 30}])
def test_samples_without_a_usable_range_are_kept(values, goal):
    samples = np.resize(values, (9, 9))
    assert same_bits(codec.decode(codec.encode(samples, **goal)), samples)


@pytest.mark.parametrize("goal", [{"psnr": 38}, {"quality": 50}, {"max_bytes": 1600}])
@pytest.mark.parametrize(("dtype", "channels", "nodata"), [("u1", 1, 0), ("u1", 4, 120), (">u2", 2, 65535)])
def test_unsigned_images_keep_nodata_and_alpha(dtype, channels, nodata, goal):
    top = np.iinfo(dtype).max
    samples = np.dstack([(FIELD[:: (-1) ** n] * 0.45 + 0.5) * top for n in range(channels)]).astype(dtype)
    colours = channels - (channels > 1)
    samples[:, :, colours:] &= top - top // 4
    samples[LAND, :colours] = nodata
    result = codec.decode(data := codec.encode(samples, nodata=nodata, **goal))
    assert len(data) <= goal.get("max_bytes", len(codec.encode(samples)))
    assert np.array_equal(result == nodata, samples == nodata)
    assert np.array_equal(result[:, :, colours:], samples[:, :, colours:])
    errors = (result - samples.astype(float))[:, :, :colours][samples[:, :, :colours] != nodata]
    assert goal.get("psnr", 28) <= 10 * np.log10(top**2 / np.mean(errors**2)) < goal.get("psnr", 99) + 2


@pytest.mark.parametrize(("dtype", "spread"), [("u1", 40), ("u2", 2000)])
@pytest.mark.parametrize("goal", [{"psnr": 50}, {"quality": 80}])
def test_nodata_does_not_change_what_a_goal_means(dtype, spread, goal):
    samples = ((FIELD + 2) * spread).astype(dtype)
    plain, spared = (psnr_of(codec.decode(codec.encode(samples, nodata=each, **goal)), samples) for each in (None, 0))
    assert abs(plain - spared) < 3


def test_with_nodata_bits_and_a_palette_that_fits_stay_as_they_are():
    indexed = Image.fromarray((FIELD * 9 + 99).astype(np.uint8)).quantize(5)
    with codec.File(codec.encode_frames([indexed, LAND], nodata=0, max_bytes=5000)) as file:
        assert [(file.info(n).mode, file.info(n).lossy) for n in (0, 1)] == [("P", False), ("1", False)]
    assert np.array_equal(codec.decode(codec.encode(LAND, nodata=0, quality=1)), LAND)


def test_a_colour_key_is_not_left_on_samples_that_change():
    (image := Image.fromarray((FIELD * 999).astype(np.int32))).info["transparency"] = 7
    with pytest.raises(ValueError, match="transparency of this I image"):
        codec.encode(image, quality=50)


def test_a_named_lossy_method_refuses_nodata():
    with pytest.raises(ValueError, match="'adaptive' cannot keep nodata; leave the method to 'auto'"):
        codec.encode(np.ones((9, 9), np.uint16), method="adaptive", quality=50, nodata=0)


def test_a_search_for_a_size_holds_no_copy_of_a_volume():
    volume = np.broadcast_to((3e4 * FIELD).astype(np.int16).repeat(2, 0).repeat(2, 1), (40, 140, 180))
    codec.encode(volume[:2], axes="ZYX", max_bytes=600, effort=1)  # for the imports
    peaks = []
    for slices in (volume[:8], volume):
        tracemalloc.start()
        try:
            codec.encode(slices, axes="ZYX", max_bytes=300 * len(slices), effort=1, threads=1)
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    assert peaks[1] - peaks[0] < volume[8:].nbytes
