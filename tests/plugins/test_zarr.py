import json

import numpy as np
import pytest
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_array_equal

import codec
from codec.core.image import SAMPLE_TYPES
from codec.plugins.zarr import TriadCodec

DTYPES = st.builds(np.dtype.newbyteorder, st.sampled_from(list(SAMPLE_TYPES)).map(np.dtype), st.sampled_from("<>"))
CHUNKS = arrays.arrays(DTYPES, arrays.array_shapes(min_dims=1, max_dims=5, max_side=6))


def stored(store, data, serializer, **keys):
    """The array, written and then opened anew."""
    zarr.create_array(store, data=data, serializer=serializer, compressors=None, **keys)
    return zarr.open_array(store)


@settings(max_examples=40)
@given(CHUNKS, st.data())
def test_any_chunk_comes_back_bit_for_bit(chunk, data):
    chunk = chunk.astype(chunk.dtype.newbyteorder("="))
    axis = data.draw(st.none() | st.integers(-chunk.ndim, chunk.ndim - 1))
    back = stored({}, chunk, TriadCodec(channel_axis=axis), config={"write_empty_chunks": True})[...]
    assert (back.shape, back.dtype, back.tobytes()) == (chunk.shape, chunk.dtype, chunk.tobytes())


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"shards": (64, 128, 3)},
        {"config": {"order": "F"}},
        {"filters": zarr.codecs.TransposeCodec(order=(2, 0, 1))},
    ],
)
def test_many_chunks_with_ragged_edges_and_a_partial_write(keys, photo):
    pixels = photo[:100, :150].copy()
    array = stored({}, pixels, TriadCodec(), chunks=(32, 64, 3), **keys)
    array[10:70, 50:90, 1] = pixels[10:70, 50:90, 1] = 7
    assert_array_equal(array[...], pixels)


def test_a_big_endian_array(photo):
    pixels = (photo[:40, :40, 0] * np.uint16(200)).astype(">u2")
    assert_array_equal(stored({}, pixels, TriadCodec())[...], pixels)


@pytest.mark.parametrize(
    ("shape", "axis", "image"),
    [
        ((20, 30, 3), None, (20, 30, 3)),
        ((1, 1, 20, 30), None, (20, 30)),
        ((4, 20, 30), None, (4, 20, 30)),
        ((20, 3), None, (20, 3)),
        ((2, 5, 20, 30), 1, (2, 20, 30, 5)),
        ((70, 8, 9), 0, (8, 9, 70)),
        ((1031,), None, (3, 344)),
        ((1, 1031, 2), 2, (3, 344, 2)),
        ((2,) * 9 + (5,), None, (8, 2, 2, 2, 2, 2, 2, 5)),
        ((), None, (1, 1)),
    ],
)
def test_each_chunk_is_a_triad_file(shape, axis, image, tmp_path):
    chunk = np.random.default_rng(0).integers(1, 99, shape, np.uint16)
    assert_array_equal(stored(tmp_path, chunk, TriadCodec(channel_axis=axis), chunks=shape)[...], chunk)
    assert codec.info(tmp_path.joinpath("c", *"0" * len(shape))).shape == image


def test_the_slices_of_a_chunk_are_predicted(photo, tmp_path):
    stack = np.stack([photo[:96, :96, 0]] * 8)
    assert_array_equal(stored(tmp_path, stack, TriadCodec(), chunks=stack.shape)[...], stack)
    assert (tmp_path / "c/0/0/0").stat().st_size < 1.1 * len(codec.encode(stack[0]))


def test_partial_writes_do_not_add_up_errors(photo):
    pixels = photo[:64, :64].copy()
    array = stored({}, pixels, TriadCodec(max_error=2))
    for row in range(0, 64, 8):
        array[row] = pixels[row] = photo[row + 100, :64]
    assert np.abs(array[...].astype(int) - pixels).max() <= 2


def test_max_error_is_honoured_and_recorded(photo, tmp_path):
    array = stored(tmp_path, photo, {"name": "triad", "configuration": {"max_error": 3}}, chunks=(256, 256, 3))
    assert np.abs(array[...].astype(int) - photo).max() <= 3
    assert codec.info(tmp_path / "c/0/0/0").lossy
    codecs = json.loads((tmp_path / "zarr.json").read_text())["codecs"]
    assert codecs == [{"name": "triad", "configuration": {"max_error": 3, "effort": 2}}]


@pytest.mark.parametrize("is_sharded", [False, True])
@pytest.mark.parametrize(
    ("shape", "dtype", "keys", "named"),
    [
        ((9, 9), "complex64", {}, "dtype complex64"),
        ((9, 9), "int16", {"max_error": 0.5}, "max_error"),
        ((9, 9), "bool", {"max_error": 1}, "max_error"),
        ((9, 9), "uint8", {"channel_axis": 2}, "channel_axis"),
        ((9, 9), "uint8", {"effort": 4}, "effort"),
    ],
)
def test_an_unfit_array_is_refused_when_it_is_made(shape, dtype, keys, named, is_sharded):
    layout = {"chunks": shape, "shards": shape if is_sharded else None}
    with pytest.raises((ValueError, TypeError), match=named):
        zarr.create_array({}, shape=shape, dtype=dtype, serializer=TriadCodec(**keys), **layout)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[:-1] + bytes([data[-1] ^ 1]),
        lambda data: codec.encode(np.ones((4, 4), np.uint8)),
        lambda data: codec.encode(np.ones((9, 9), np.uint8)),
        lambda data: codec.encode(np.ones((8, 8), np.int16)),
    ],
)
def test_a_damaged_or_foreign_chunk_is_a_decode_error(spoil, tmp_path):
    array = stored(tmp_path, np.ones((8, 8), np.uint8), TriadCodec())
    (tmp_path / "c/0/0").write_bytes(spoil((tmp_path / "c/0/0").read_bytes()))
    with pytest.raises(codec.DecodeError):
        array[...]
