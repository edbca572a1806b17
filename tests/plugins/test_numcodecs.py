import array
import json

import numcodecs
import numpy as np
import pytest
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_array_equal

import codec
from codec.core.image import SAMPLE_TYPES
from codec.plugins.numcodecs import Triad

DTYPES = st.sampled_from(list(SAMPLE_TYPES)).map(np.dtype) | arrays.nested_dtypes(max_leaves=3) | arrays.scalar_dtypes()
SHAPES = arrays.array_shapes(min_dims=0, max_dims=4, min_side=0, max_side=6) | st.tuples(st.integers(500, 1100))


@settings(max_examples=300)
@given(DTYPES, SHAPES, st.sampled_from("CF"), st.integers(0, 9))
def test_any_array_keeps_its_bytes_dtype_shape_and_order(dtype, shape, order, seed):
    memory = np.random.default_rng(seed).bytes(int(np.prod(shape)) * dtype.itemsize)
    chunk = np.ndarray(shape, dtype, memory, order=order)
    back = Triad().decode(data := Triad().encode(chunk))
    assert (back.dtype, back.shape, back.tobytes("A")) == (chunk.dtype, chunk.shape, memory)
    assert back.flags.writeable
    Triad().decode(np.frombuffer(data, np.uint8), out := bytearray(chunk.nbytes))
    assert out == memory


@pytest.mark.parametrize(
    "buffer",
    [
        b"",
        b"abcdefgh",
        bytearray(range(256)) * 9,
        memoryview(b"abcdef")[::2],
        array.array("h", range(99)),
        np.int16(5),
        np.arange(99, dtype="u2"),
        np.arange(99, dtype="f4"),
        np.arange(99, dtype="c8").reshape(9, 11),
        np.arange(99).view("M8[s]").reshape(9, 11)[::2, ::3],
        np.arange(99, dtype="u1").view("S1").reshape(9, 11),
        np.eye(9, dtype=bool),
        np.zeros((2, 0), "u1"),
    ],
)
def test_max_error_leaves_all_but_images_of_numbers_alone(buffer):
    triad = Triad(max_error=3)
    assert triad.decode(triad.encode(buffer)).tobytes() == getattr(buffer, "tobytes", lambda: bytes(buffer))()


@pytest.mark.parametrize(
    ("dtype", "before"),
    [
        ("u2", numcodecs.Delta("u2")),
        ("u2", numcodecs.Shuffle(2)),
        ("u2", numcodecs.Zlib()),
        ("u2", numcodecs.CRC32()),
        ("f4", numcodecs.BitRound(10)),
        ("f8", numcodecs.FixedScaleOffset(0, 10, "f8", "i2")),
        ("f8", numcodecs.Delta("f8")),
        ("bool", numcodecs.PackBits()),
    ],
)
@pytest.mark.parametrize("max_error", [0, 3])
def test_what_a_filter_makes_is_kept(dtype, before, max_error, photo):
    pixels = photo[:30, :50, 0].astype(dtype)
    keys = {"data": pixels, "chunks": (16, 32), "zarr_format": 2, "filters": [before]}
    expected = zarr.create_array({}, compressors=None, **keys)[...]
    assert_array_equal(zarr.create_array({}, compressors=Triad(max_error), **keys)[...], expected)


@pytest.mark.parametrize("dtype", [object, [("a", object)], np.dtypes.StringDType()])
def test_objects_are_refused(dtype):
    with pytest.raises(TypeError, match="cannot hold objects"):
        Triad().encode(np.zeros((2, 2), dtype))


@pytest.mark.parametrize(
    "layout",
    [
        {"shape": "3,3"},
        {"shape": "x"},
        {"shape": "3", "dtype": "'<f8'"},
        {"shape": "-1", "dtype": "'|u1'"},
        {"shape": "1", "dtype": "'|O'"},
        {"shape": "1", "dtype": "open('a')"},
        {"shape": "1", "dtype": "[("},
    ],
)
def test_a_false_layout_is_a_decode_error(layout):
    with pytest.raises(codec.DecodeError, match="claims"):
        Triad().decode(codec.encode(np.zeros((4, 4), np.uint8), text=layout))


def test_an_image_is_stored_as_the_first_release_stored_it(photo):
    chunk = np.asfortranarray(photo[:6, :20].reshape(2, 3, 60))
    data = codec.encode(chunk.T, max_error=2, text={"order": "F"})
    assert Triad(max_error=2).encode(chunk) == data
    assert_array_equal(Triad().decode(data), codec.decode(data).T)
    stacked = codec.encode(photo[:6, :20, 0], text={"shape": "2,3,20"})
    assert_array_equal(Triad().decode(stacked), photo[:6, :20, 0].reshape(2, 3, 20))


@pytest.mark.parametrize(("dtype", "error"), [("f2", 1.5), ("f8", 1.5), ("i1", 1), ("u8", 1)])
def test_one_bound_and_fill_value_serve_every_dtype(dtype, error, photo):
    chunk, triad = (photo[:20, :30, 0] / 2.1).astype(dtype), Triad(1.5, fill_value=-9999.5)
    back = triad.decode(triad.encode(chunk))
    assert back.dtype == dtype
    assert error / 2 < np.abs(back.astype(float) - chunk).max() <= error


def test_configuration():
    assert Triad(0.5, fill_value=np.nan).get_config() == {"id": "triad", "max_error": 0.5, "effort": 2}
    assert Triad().get_config() == {"id": "triad", "max_error": 0, "effort": 2}
    triad = Triad(np.int64(2), fill_value=np.int16(-9))
    assert numcodecs.get_codec(json.loads(json.dumps(triad.get_config()))) == triad != Triad(2)
    with pytest.raises(TypeError, match="fill_value"):
        Triad(fill_value="0")


@pytest.mark.parametrize("order", "CF")
def test_zarr_format_2(order, photo):
    store, pixels = {}, photo[:70, :90]
    zarr.create_array(store, data=pixels, chunks=(32, 64, 3), zarr_format=2, compressors=Triad(), order=order)
    assert_array_equal(zarr.open_array(store)[...], pixels)
