"""Arrays with `axes`, and `codec.File` as an array."""

import gc
import io
import math
import pickle
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import basic_indices
from numpy.testing import assert_array_equal
from PIL import Image
from support.counting import CountingFile
from support.forging import file_of
from support.strategies import same_bits
from support.streams import KINDS, stream_of

import codec
from codec.container import writer
from codec.container.wire import varint
from codec.core.image import SAMPLE_TYPES
from codec.encoder import arrays, layout, request
from codec.encoder.frames import _code_in_order


def field(shape, dtype="uint16", seed=0):
    """Smooth along every axis, with some noise."""
    rng = np.random.default_rng(seed)
    waves = sum(np.sin(index * rng.uniform(0.02, 0.3)) for index in np.indices(shape, sparse=True))
    values = 60 + 7 * waves + rng.random(shape)
    return values > 60 if np.dtype(dtype).kind == "b" else values.astype(dtype)


@st.composite
def named_arrays(draw):
    others = draw(st.lists(st.sampled_from("CZTSQ"), max_size=6))
    names = "".join(draw(st.permutations([*others, "Y", "X"])))
    longest = 4 if len(others) < 4 else 2
    shape = [draw(st.integers(1, 20 if name in "YX" else longest)) for name in names]
    dtype = np.dtype(draw(st.sampled_from(list(SAMPLE_TYPES)))).newbyteorder(draw(st.sampled_from("<>")))
    if draw(st.booleans()) or dtype.kind == "b":
        array = field(shape, dtype, draw(st.integers(0, 99)))
    else:
        array = np.frombuffer(np.random.default_rng(0).bytes(math.prod(shape) * dtype.itemsize), dtype).reshape(shape)
    return draw(st.sampled_from([np.asarray, np.asfortranarray, np.flip]))(array), names


@given(named_arrays(), st.sampled_from([None, None, 1, 2, 5]), st.data())
def test_any_array_comes_back_whole_and_in_slices(named, key_interval, data):
    array, names = named
    coded = codec.encode(array, axes=names, key_interval=key_interval, effort=1)
    assert same_bits(codec.decode(coded), array)
    with codec.File(coded) as file:
        assert (file.shape, file.dtype, file.axes, file.ndim, len(file)) == (
            array.shape,
            array.dtype,
            names,
            array.ndim,
            1,
        )
        for _ in range(3):
            index = data.draw(basic_indices(array.shape, allow_newaxis=True))
            assert type(file[index]) is type(array[index])
            assert same_bits(np.asarray(file[index]), np.asarray(array[index]))


@settings(max_examples=40)
@given(st.permutations(range(4)), st.lists(st.integers(0, 4), min_size=3, max_size=3).map(sorted), st.data())
def test_every_layout_that_the_format_allows_is_sliced(order, cuts, data):
    array = field((2, 5, 6, 3), "uint8")
    groups = [order[start:stop] for start, stop in zip([0, *cuts], [*cuts, 4], strict=True)]
    if math.prod(array.shape[position] for position in groups[3]) > 64 or not (groups[1] and groups[2]):
        groups = [order[:1], order[1:2], order[2:], []]
    images, total, run = arrays.slices_of(array, "TYXC", groups, {})
    file = codec.File(writer.to_bytes(_code_in_order(images, request.parse({"effort": 1}), run, True), total))
    index = data.draw(basic_indices(array.shape))
    assert_array_equal(file[index], array[index])


@pytest.fixture(scope="module")
def volume():
    return field((7, 530, 1100), "uint8")


@pytest.fixture(scope="module")
def coded(volume):
    return codec.encode(volume, axes="ZYX", key_interval=3, effort=1, text={"unit": "mm"})


@pytest.mark.parametrize(
    "index", [np.s_[2:6, 500:520, 500:1030], np.s_[::-2, ::100, 1099:0:-513], np.s_[4, 529], np.s_[..., 7], np.s_[3:3]]
)
def test_slices_across_tiles(volume, coded, index):
    assert_array_equal(codec.File(coded)[index], volume[index], strict=True)


def test_a_slice_reads_only_its_own_tiles_since_the_key_frame(volume, coded):
    with codec.File(counting := CountingFile(coded)) as file:
        assert_array_equal(file[4, :9, :9], volume[4, :9, :9])
    assert counting.bytes_read < 1.1 * len(coded) * 2 / 7 * 512**2 / volume[0].size


def test_slices_in_order_read_each_tile_once(volume, coded):
    with codec.File(counting := CountingFile(coded)) as file:
        assert_array_equal([file[z] for z in range(7)], volume)
    assert counting.bytes_read < len(coded) + 100


@pytest.mark.parametrize("kind", KINDS)
def test_an_array_comes_from_any_stream_in_one_pass(kind):
    array = field((5, 20, 1100))
    stream, beneath = stream_of(kind, codec.encode(array, axes="ZYX", key_interval=2, effort=1))
    assert_array_equal(codec.read(stream, threads=2), array)
    assert beneath.bytes_read < 1.05 * beneath.size + 4096


def test_info_describes_the_array(coded):
    info = codec.info(coded)
    assert (info.shape, info.axes, info.size, info.frames) == ((7, 530, 1100), "ZYX", (1100, 530), 1)
    assert (info.metadata, info.durations) == ({"text": {"unit": "mm"}}, (None,))


@pytest.mark.parametrize("scale", [1 / 8, 1 / 2, 1, 2])
@pytest.mark.parametrize("key_interval", [None, 2])
def test_region_and_scale_apply_to_x_and_y(scale, key_interval):
    array, view = field((37, 50, 21)), {"region": (3, 5, 30, 21), "scale": scale}
    found = codec.decode(codec.encode(array, axes="XZY", key_interval=key_interval), **view)
    for z in (0, 49):
        assert_array_equal(found[:, z].T, codec.decode(codec.encode(array[:, z].T), **view))


def test_out_may_have_any_strides():
    array = field((4, 70, 70))
    out = np.empty((70, 70, 4), ">u2").transpose(2, 0, 1)[::-1]
    assert codec.decode(codec.encode(array, axes="ZYX"), out=out) is out
    assert_array_equal(out, array)


def test_max_pixels_counts_every_slice():
    coded = codec.encode(field((5, 10, 10, 3)), axes="ZYXC")
    assert codec.decode(coded, max_pixels=500).shape == (5, 10, 10, 3)
    with pytest.raises(codec.LimitError, match="500 pixels"):
        codec.decode(coded, max_pixels=499)
    with codec.File(coded, max_pixels=200) as file:
        assert file[:2].shape == (2, 10, 10, 3)
        with pytest.raises(codec.LimitError):
            np.asarray(file)


def test_any_number_of_bands():
    array = field((20, 30, 300))
    assert_array_equal(codec.decode(codec.encode(array, axes="YXC")), array)


def test_more_slices_than_a_file_has_frames(monkeypatch):
    monkeypatch.setattr(layout, "MAX_FRAMES", 6)
    array = field((3, 4, 5, 8, 8))
    file = codec.File(codec.encode(array, axes="TCZYX", key_interval=4))
    assert len(codec.decoder.file.reader_of(file)) <= 6
    assert_array_equal(file[1, 2:], array[1, 2:])


@pytest.mark.parametrize("shape", [(3000, 4, 4), (400, 28, 28)])
def test_small_slices_share_their_overhead(shape):
    array = field(shape, "uint8")
    assert len(codec.encode(array, axes="TYX")) < 0.7 * len(codec.encode(array, axes="TYX", key_interval=16))


def test_the_axes_of_a_plain_image_change_no_byte(photo):
    assert codec.encode(photo[:64, :64], axes="YXC") == codec.encode(photo[:64, :64])


@pytest.mark.parametrize("goal", [{}, {"max_error": 1}, {"psnr": 45}])
@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_an_array_is_coded_alike_alone_and_in_a_sequence(photo, dtype, goal):
    volume = (np.atleast_3d(photo)[:64, :64].transpose(2, 0, 1) * [[[1]], [[3]], [[9]]]).astype(dtype)
    options = {"axes": "ZYX", "key_interval": 1, **goal}
    assert codec.encode_frames([volume], **options) == codec.encode(volume, **options)


@pytest.mark.parametrize("goal", [{}, {"max_error": 1}, {"quality": 70}, {"psnr": 45}, {"max_bytes": 9000}])
def test_write_gives_the_bytes_of_encode_on_any_threads(goal, tmp_path):
    array = field((5, 90, 100), "uint8")
    codec.write(tmp_path / "a.triad", array, axes="ZYX", threads=2, **goal)
    assert (tmp_path / "a.triad").read_bytes() == codec.encode(array, axes="ZYX", threads=1, **goal)
    assert np.abs(codec.read(tmp_path / "a.triad") - array.astype(int)).mean() <= 2 * bool(goal)


@pytest.mark.parametrize("order", [1, -1])
def test_tiles_move_when_the_header_is_not_of_the_size_foreseen(order):
    """A flat slice is one tile, and a noisy one several."""
    array = np.stack([np.zeros((40, 1100), np.uint8), field((40, 1100), "uint8") * 3])[::order]
    codec.write(file := io.BytesIO(), array, axes="ZYX", key_interval=1)
    assert_array_equal(codec.decode(file.getvalue()), array)


def test_a_mapped_volume_streams(tmp_path):
    mapped = np.lib.format.open_memmap(tmp_path / "a.npy", "w+", np.uint8, (100, 256, 256))
    mapped[:] = np.random.default_rng(0).integers(0, 256, mapped.shape, np.uint8)
    codec.write(tmp_path / "a.triad", mapped[:3], axes="ZYX", effort=1)  # for the imports
    tracemalloc.start()
    try:
        codec.write(tmp_path / "a.triad", mapped, axes="ZYX", effort=1, threads=1)
        assert tracemalloc.get_traced_memory()[1] < mapped.nbytes / 3
    finally:
        tracemalloc.stop()
    assert_array_equal(codec.read(tmp_path / "a.triad"), mapped)


def test_frames_may_be_arrays():
    arrays = field((3, 4, 70, 70))
    buffer = np.empty_like(arrays[0])
    reused = (np.copyto(buffer, array) or buffer for array in arrays)
    coded = codec.encode_frames(reused, axes="ZYX", durations=[10, 20, 30])
    assert_array_equal(codec.decode(coded, frame=2), arrays[2])
    with codec.File(coded) as file:
        assert (len(file), file.axes, file.info(1).durations) == (3, "TZYX", (10, 20, 30))
        assert_array_equal(list(file), arrays)
        assert_array_equal(file[1:, 3], arrays[1:, 3])
    with pytest.raises(ValueError, match="every frame must have"):
        codec.encode_frames([arrays[0], arrays[0, :2]], axes="ZYX")


def test_frames_that_are_alike_make_an_array(photo):
    frames = np.stack([photo[:20, :30], photo[1:21, :30]])
    with codec.File(codec.encode_frames(frames)) as file:
        assert file.axes == "TYXC"
        assert_array_equal(np.asarray(file), frames, strict=True)
        assert_array_equal(file[1, ::2, :, 1], frames[1, ::2, :, 1])
    palette = Image.fromarray(frames[0]).quantize(8)
    assert_array_equal(
        codec.File(codec.encode(palette))[3:, ..., ::-1], np.asarray(palette.convert("RGB"))[3:, :, ::-1]
    )
    with pytest.raises(ValueError, match="the frames make no array"):
        codec.File(codec.encode_frames([frames[0], frames[0, 1:]]))[0]


def test_an_unpickled_file_closes_itself(coded, tmp_path):
    (tmp_path / "a.triad").write_bytes(coded)
    with codec.File(tmp_path / "a.triad") as file, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert pickle.loads(pickle.dumps(file)).shape == file.shape
        gc.collect()
    assert not caught


def test_dask_takes_a_file(volume, coded, tmp_path):
    dask_array = pytest.importorskip("dask.array")
    (tmp_path / "a.triad").write_bytes(coded)
    with codec.File(tmp_path / "a.triad") as file, pickle.loads(pickle.dumps(file)) as copy:
        assert_array_equal(dask_array.from_array(copy, chunks=(2, 512, 512))[1:5, 500:].compute(), volume[1:5, 500:])


@pytest.mark.parametrize("index", [7, -8, (0, 0, 0, 0), (..., ...), [0, 1], True, 1.0, np.zeros(7, bool)])
def test_bad_indices(coded, index):
    with pytest.raises(IndexError):
        codec.File(coded)[index]


@pytest.mark.parametrize(
    ("axes", "error", "words"),
    [
        ("zyx", ValueError, "capital letters"),
        ("ZYY", ValueError, "Y and X once each"),
        ("TZYX", ValueError, "names 4 axes"),
        ("ABCDEFGYX", ValueError, "2 to 8"),
        (("Z", "Y", "X"), TypeError, "must be a string"),
    ],
)
def test_bad_axes(axes, error, words):
    with pytest.raises(error, match=words):
        codec.encode(np.zeros((2, 2, 2), np.uint8), axes=axes)


def chunk_of(*axes):
    return bytes([len(axes)]) + b"".join(name + bytes([place]) + varint(length) for name, place, length in axes)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (chunk_of((b"Y", 0x10, 1)), "1 axes"),
        (chunk_of((b"Y", 0x10, 1), (b"Y", 0x21, 1)), "Y and X once each"),
        (chunk_of((b"Y", 0x10, 1), (b"X", 0x20, 1)), "no place of its own"),
        (chunk_of((b"Y", 0x10, 1), (b"X", 0x41, 1)), "no place of its own"),
        (chunk_of((b"Y", 0x10, 1), (b"X", 0x21, 1), (b"z", 2, 1)), "capital letter"),
        (chunk_of((b"Y", 0x10, 0), (b"X", 0x21, 1)), "length 0"),
        (chunk_of((b"Y", 0x10, 1 << 16), (b"X", 0x11, 1 << 16)), "length 65536"),
        (chunk_of((b"Y", 0x10, 2), (b"X", 0x21, 1)), "frame 0 is not a slice"),
        (chunk_of((b"Y", 0x10, 1), (b"X", 0x21, 1), (b"Z", 2, 2)), "takes 2 frames"),
        (chunk_of((b"Y", 0x10, 1), (b"X", 0x21, 1)) + b"\0", "array chunk"),
    ],
)
def test_a_false_array_chunk_is_refused(body, words):
    with pytest.raises(codec.DecodeError, match=words):
        codec.decode(file_of(chunks=[(4 * 270 + 1, body)], frames=3))


@pytest.mark.parametrize("dtype", ["uint16", "int64", "float32"])
def test_native_samples_come_back_marked_as_native(dtype):
    volume = field((2, 5, 6), dtype)
    data = codec.encode(volume, axes="ZYX")
    for array in (codec.decode(data), codec.File(data)[:], codec.decode(codec.encode(volume[0]))[None]):
        assert memoryview(array)[0, 1, 2] == volume[0, 1, 2]


@pytest.mark.parametrize("dtype", ["int64", "float32", "float64"])
@pytest.mark.parametrize("bound", [1e308, 10**400], ids=["float", "int"])
def test_a_bound_may_be_as_large_as_any_number(dtype, bound):
    volume = np.zeros((2, 20, 20), dtype)
    limits = np.finfo(dtype) if volume.dtype.kind == "f" else np.iinfo(dtype)
    volume[:, :, 10:], volume[:, :, 15:], volume[:, :, 19] = limits.max, limits.max // 2, limits.min
    decoded = codec.decode(codec.encode(volume, axes="ZYX", max_error=bound))
    assert all(abs(int(one) - int(other)) <= bound for one, other in zip(volume.flat, decoded.flat, strict=True))
