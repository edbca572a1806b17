"""Zarr's fill value under `max_error`."""

import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import codec
from codec.plugins.numcodecs import Triad
from codec.plugins.zarr import TriadCodec


@given(st.sampled_from(["u1", "<u2", ">u2", "i2", "i4"]), st.integers(1, 9) | st.integers(1, 65535), st.data())
def test_the_fill_value_is_kept_apart_and_the_bound_holds(dtype, max_error, data):
    limits = np.iinfo(dtype)
    ends = st.sampled_from([limits.min, limits.min + 1, 0, limits.max - 1, limits.max])
    fill = data.draw(ends | st.integers(limits.min, limits.max))
    near = np.r_[-20:21, max_error - 1 : max_error + 2, -max_error - 1 : -max_error + 2, 2 * max_error]
    chunk = (fill + near).clip(limits.min, limits.max).astype(dtype).reshape(6, 8)
    triad = Triad(max_error, fill_value=fill)
    back = triad.decode(triad.encode(chunk))
    assert back.dtype == chunk.dtype
    assert_array_equal(back == fill, chunk == fill)
    assert np.abs(back.astype(int) - chunk).max() <= max_error
    assert_array_equal(triad.decode(triad.encode(back)), back)


@pytest.mark.parametrize(
    ("dtype", "fill"), [("int16", -9999), ("uint8", 0), ("uint16", 65535), ("int64", 7), ("float32", -9999.5)]
)
@pytest.mark.parametrize("layout", ["chunks", "shards", "channels", "format 2"])
def test_partial_writes(dtype, fill, layout):
    keys = {
        "chunks": {"serializer": TriadCodec(max_error=3)},
        "shards": {"serializer": TriadCodec(max_error=3), "shards": (32, 32, 4)},
        "channels": {"serializer": TriadCodec(max_error=3, channel_axis=0)},
        "format 2": {"compressors": Triad(max_error=3, fill_value=fill), "zarr_format": 2},
    }[layout]
    expected, random = np.full((24, 20, 4), fill), np.random.default_rng(0)
    limits = np.finfo(dtype) if dtype == "float32" else np.iinfo(dtype)
    zarr.create_array(store := {}, shape=expected.shape, chunks=(16, 16, 4), dtype=dtype, fill_value=fill, **keys)
    array = zarr.open_array(store)
    for row in range(0, 24, 5):
        before = array[...]
        array[row] = expected[row] = (fill + random.integers(-12, 13, (20, 4))).clip(limits.min, limits.max)
        assert_array_equal(np.delete(array[...], row, 0), np.delete(before, row, 0))
    assert_array_equal(array[...] == fill, expected == fill)
    assert 0 < np.abs(array[...] - expected).max() <= 3


def test_alpha_stays_lossless(photo):
    pixels, triad = np.dstack([photo[:40, :40], photo[:40, :40, 0]]), Triad(3, fill_value=int(photo[0, 0, 0]))
    assert_array_equal(triad.decode(triad.encode(pixels))[:, :, 3], pixels[:, :, 3])


@pytest.mark.parametrize("effort", [1, 2])
@pytest.mark.parametrize("fill", [0, 100, 255])
def test_chunks_are_about_as_small_as_without_a_fill_value_and_are_marked_lossy(effort, fill, photo):
    data = Triad(3, effort, fill).encode(grey := photo[:256, :256, 1])
    assert len(data) < 1.05 * len(codec.encode(grey, max_error=3, effort=effort))
    assert codec.info(data).lossy
