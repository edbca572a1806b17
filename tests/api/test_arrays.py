"""Arrays through the public functions."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.counting import CountingFile
from support.strategies import DTYPES, INTEGER_DTYPES, images, same_bits

import codec

ALL_DTYPES = ("bool", *DTYPES)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = [
    np.asarray,
    np.asfortranarray,
    read_only,
    unaligned,
    lambda a: a[:, :, 0],
    lambda a: a.swapaxes(0, 1),
    lambda a: a[::-1, ::-2, ::-1],
    lambda a: np.broadcast_to(a[:1], a.shape),
    lambda a: a.byteswap().view(a.dtype.newbyteorder()),
]


@st.composite
def regions(draw, width, height):
    left, top = draw(st.integers(0, width - 1)), draw(st.integers(0, height - 1))
    return left, top, draw(st.integers(left + 1, width)), draw(st.integers(top + 1, height))


@pytest.fixture(scope="module")
def tiled(photo):
    """A photograph of three by two tiles, and its file."""
    pixels = np.tile(photo, (2, 3, 1))[:600, :1100]
    return pixels, codec.encode(pixels, effort=1, threads=1)


@settings(max_examples=300)
@given(images(ALL_DTYPES, longest=40), st.sampled_from(LAYOUTS), st.integers(1, 3))
def test_any_array_comes_back_bit_for_bit(samples, layout, effort):
    array = layout(samples)
    assert same_bits(codec.decode(codec.encode(array, effort=effort)), array)


@given(images(ALL_DTYPES, channels=st.integers(6, 64), longest=12))
def test_many_channels_come_back(samples):
    assert same_bits(codec.decode(codec.encode(samples)), samples)


@given(images(INTEGER_DTYPES), st.integers(0, 300))
def test_max_error_holds_whichever_method_is_chosen(samples, max_error):
    result = codec.decode(codec.encode(samples, max_error=max_error))
    assert np.abs(result.astype(np.int64) - samples).max() <= max_error


def test_every_kind_of_float_comes_back():
    bits = np.uint32([0, 1 << 31, 1, 0x7F800000, 0xFF800000, 0x7FC00000, 0x7F800001, 0xFFFFFFFF])
    array = np.tile(bits, (40, 5)).view(np.float32)
    assert same_bits(codec.decode(codec.encode(array)), array)


@pytest.mark.parametrize("height", [1, 511, 512, 513])
@pytest.mark.parametrize("width", [1, 511, 512, 513, 1025])
def test_sizes_around_tile_edges(tiled, width, height):
    pixels = tiled[0][:height, :width, 1]
    assert np.array_equal(codec.decode(codec.encode(pixels, effort=1)), pixels)


@pytest.mark.parametrize("shape", [(1, 70_000), (70_000, 1)])
def test_very_thin_images(photo, shape):
    pixels = photo[:, :, 0].ravel()[:70_000].reshape(shape)
    assert np.array_equal(codec.decode(codec.encode(pixels, effort=1)), pixels)


@settings(max_examples=25)
@given(regions(1100, 600), st.integers(1, 4))
def test_a_region_is_the_crop(tiled, region, threads):
    pixels, data = tiled
    left, top, right, bottom = region
    assert np.array_equal(codec.decode(data, region=region, threads=threads), pixels[top:bottom, left:right])


@pytest.mark.parametrize("threads", [2, 7, None])
def test_bytes_do_not_depend_on_threads(tiled, threads):
    assert codec.encode(tiled[0], effort=1, threads=threads) == tiled[1]


def test_calls_from_many_threads_at_once(photo):
    crops = [photo[top : top + 64, :90] for top in range(0, 400, 25)]
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda crop: codec.decode(codec.encode(crop)), crops))
    assert all(map(np.array_equal, crops, results))


@pytest.mark.parametrize("shape", [(1, 1), (9, 7, 3), (600, 530, 3), (64, 64, 64)])
@pytest.mark.parametrize("dtype", DTYPES)
def test_noise_hardly_grows(shape, dtype):
    noise = np.frombuffer(np.random.default_rng(0).bytes(np.prod(shape) * np.dtype(dtype).itemsize), dtype)
    assert len(codec.encode(noise.reshape(shape), effort=1)) < noise.nbytes * 1.001 + 64


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, lambda a: a[::-1], lambda a: a.astype(">u2")])
def test_out_receives_the_pixels(photo, layout):
    pixels = photo[:40, :30] * np.uint16(200)
    out = layout(np.zeros_like(pixels))
    assert codec.decode(codec.encode(pixels), out=out) is out
    assert np.array_equal(out, pixels)


def test_a_memory_mapped_image_goes_to_a_file_and_back(tiled, tmp_path):
    pixels, data = tiled
    pixels.tofile(tmp_path / "in.raw")
    codec.write(tmp_path / "a.triad", np.memmap(tmp_path / "in.raw", np.uint8, "r", shape=pixels.shape), effort=1)
    assert (tmp_path / "a.triad").read_bytes() == data
    out = np.memmap(tmp_path / "out.raw", np.uint8, "w+", shape=pixels.shape)
    assert np.array_equal(codec.read(tmp_path / "a.triad", out=out), pixels)


def test_reading_a_region_reads_only_its_tiles(tiled):
    pixels, data = tiled
    file = CountingFile(data)
    assert np.array_equal(codec.read(file, region=(1050, 550, 1060, 560)), pixels[550:560, 1050:1060])
    assert file.bytes_read < len(data) / 50


def test_frames_may_differ_and_keep_their_timing(photo):
    frames = [photo[:20, :30], photo[:9, :5, 0] > 99, np.float32(photo[:3, :4, :2])]
    data = codec.encode_frames(iter(frames), durations=[40, None, 12.5], loop=3)
    assert all(same_bits(codec.decode(data, frame=number), frame) for number, frame in enumerate(frames))
    info = codec.info(data, frame=1)
    assert (info.frames, info.durations, info.loop) == (3, (40, None, 12.5), 3)
    assert (info.size, info.mode, info.dtype, info.shape, info.lossy) == ((5, 9), "1", bool, (9, 5), False)


def test_frames_from_one_reused_buffer_stay_distinct():
    def frames():
        buffer = np.zeros((4, 4), np.uint8)
        for _ in range(3):
            buffer += 1
            yield buffer

    data = codec.encode_frames(frames())
    assert [codec.decode(data, frame=number)[0, 0] for number in range(3)] == [1, 2, 3]
