"""Small files with many frames, long chains, huge axes or much metadata cost no more than docs/limits.md says."""

import io
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image
from support.forging import file_of
from support.memory import MB, memory_cap, needs_linux

import codec
from codec.bench.studies.claims import GREY, flat, flat_array
from codec.container import chunks, writer
from codec.container.wire import varint
from codec.core import axes, limits
from codec.core.resample import resample
from codec.core.sources import MemorySource
from codec.decoder import arrays, selection
from codec.decoder.reader import Reader
from codec.encoder import frames, request
from codec.encoder.arrays import slices_of

pytestmark = needs_linux

TALL_TILE = (16, 1 << 15)
SLICES_AS_FRAMES, SLICES_AS_ROWS = [[0], [1], [2], []], [[], [0, 1], [2], []]


class Pipe(io.BytesIO):
    def seekable(self):
        return False


def calls_of(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or function(*given))
    return calls


# ---- Chains ----


def test_the_longest_chain_is_followed_in_the_memory_of_a_few_tiles():
    noise = np.random.default_rng(0).integers(0, 256, (512, 512), np.uint8)

    def film():
        for number in range(limits.MAX_KEY_INTERVAL):
            noise[number, number] ^= 1
            yield noise

    with memory_cap(24 * MB):  # the frames take 67
        data = codec.encode_frames(film(), key_interval=limits.MAX_KEY_INTERVAL, threads=1)
        assert len(data) < 2 * noise.size
        assert_array_equal(codec.decode(data, frame=255, threads=1), noise)
        assert sum(frame[0, 0] == noise[0, 0] for frame in codec.File(data)) == 256


def test_a_column_through_many_frames_reads_each_tile_once(monkeypatch):
    file = codec.File(flat((4096, 4096), 600, tile=(1024, 1024)))
    monkeypatch.setattr(arrays, "thread_count", lambda _: 1)
    reads = calls_of(monkeypatch, Reader, "_read_tiles")
    with memory_cap(8 * MB):
        assert file[:, 9, 9].tolist() == [GREY] * 600
    assert len(reads) == 600


@pytest.mark.parametrize("source", [io.BytesIO, Pipe])
def test_scaling_a_volume_in_batches_follows_its_chain_once(source, monkeypatch):
    volume = np.random.default_rng(0).integers(0, 256, (1, 1, 64, 64)) + np.arange(14).reshape(2, 7, 1, 1)
    data = codec.encode(volume := volume.astype(np.uint16), axes="TZYX")
    monkeypatch.setattr(arrays, "_RESAMPLED_BYTES", 2 * 64 * 64 * 2)
    reads, batches = calls_of(monkeypatch, Reader, "_read_tiles"), calls_of(monkeypatch, arrays, "resample")
    assert_array_equal(codec.read(source(data), scale=1 / 2), resample(volume[..., None], 1 / 2)[..., 0])
    assert (len(reads), len(batches)) == (14, 8)


# ---- Axes and bands ----


@pytest.mark.parametrize(
    ("shape", "groups", "tile"),
    [((1 << 22, 2, 1), SLICES_AS_ROWS, TALL_TILE), ((2, 2, 1 << 21), SLICES_AS_FRAMES, TALL_TILE[::-1])],
)
def test_a_huge_axis_takes_no_memory_of_its_own(shape, groups, tile, monkeypatch):
    data = flat_array("ZYX", shape, groups, tile)
    monkeypatch.setattr(arrays, "thread_count", lambda _: 1)
    with memory_cap(16 * MB):  # an index for each row or column would take 17 or more
        assert codec.decode(data).min() == GREY
        assert codec.File(data)[:, 1, ::2].min() == GREY


def test_many_tiny_slices_are_scaled_together(monkeypatch):
    batches = calls_of(monkeypatch, arrays, "resample")
    scaled = codec.decode(flat_array("ZYX", (100_000, 3, 3), SLICES_AS_ROWS, TALL_TILE), scale=1 / 2)
    assert (scaled.shape, scaled.min(), len(batches)) == ((100_000, 2, 2), GREY, 1)


@pytest.mark.parametrize("dtype", ["uint8", "float32"])
@pytest.mark.parametrize("goal", [{"quality": 80}, {"psnr": 35}, {"max_bytes": 5000}], ids=str)
def test_many_tiny_slices_meet_a_lossy_goal_as_one_image(photo, goal, dtype):
    slices = photo[:160, :320, 1].reshape(16, 10, 16, 20).transpose(0, 2, 1, 3).astype(dtype)
    data = codec.encode(slices, axes="TZYX", **goal)
    psnr = 10 * np.log10(float(np.ptp(slices) if dtype == "float32" else 255) ** 2)
    psnr -= 10 * np.log10(np.mean((codec.decode(data) - slices.astype(float)) ** 2))
    assert len(Reader(MemorySource(data))) == 1
    assert psnr >= goal.get("psnr", 25)
    assert len(data) <= goal.get("max_bytes", slices.size / 2)


def test_fewer_tiny_slices_or_a_key_interval_keep_them_apart():
    for count, options in ((255, {}), (256, {"key_interval": 1})):
        data = codec.encode(np.zeros((count, 2, 2), np.uint8), axes="ZYX", quality=50, **options)
        assert len(Reader(MemorySource(data))) == count


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(1, 5), st.integers(0, 4), st.integers(1, 5), st.integers(1, 3)), max_size=3))
def test_coordinates_are_found_as_if_they_were_listed(choices):
    shape = [length for length, *_ in choices]
    ranges = [range(length)[start % length :: step][:count] for length, start, count, step in choices]
    layout = axes.layout_of("ABC"[: len(shape)], shape, [[], range(len(shape)), [], []])
    found = selection._Coordinates(layout, ranges, axes.groups_of(layout)[axes.Along.ROWS])
    listed = np.arange(np.prod(shape, dtype=int)).reshape(shape)[np.ix_(*ranges)].ravel()
    assert_array_equal(found.listed(0, found.count), listed)
    assert [found.count_below(bound) for bound in range(130)] == listed.searchsorted(range(130)).tolist()


def test_there_are_at_most_eight_axes():
    array, names = np.zeros((2,) * 9, np.uint8), "ABCDEFGYX"
    assert codec.decode(codec.encode(array[0], axes=names[1:])).shape == array.shape[1:]
    with pytest.raises(ValueError, match="2 to 8"):
        codec.encode(array, axes=names)
    images = slices_of(array, names, [[], range(8), [8], []], {}).images
    with pytest.raises(codec.DecodeError, match="9 axes, not 2 to 8"):
        codec.decode(writer.to_bytes(frames.code_image(next(images), request.parse({}))))


def test_bands_beyond_the_channels_need_axes_and_count_as_pixels():
    cube = np.zeros((64, 64, 2000), np.uint8)
    with pytest.raises(ValueError, match="axes"):
        codec.encode(cube[:, :, : limits.MAX_CHANNELS + 1])
    with memory_cap(6 * MB):
        data = codec.encode(cube, axes="YXC", threads=1)
        assert codec.File(data, max_pixels=2000)[5, 5].shape == (2000,)
        with pytest.raises(codec.LimitError, match="8192000 pixels"):
            codec.decode(data, max_pixels=cube.size - 1)


# ---- Metadata ----


def test_what_frames_share_is_deflated_and_inflated_once(monkeypatch):
    xmp, text = bytes(4 * MB), {"a": "b"}
    deflated, inflated = calls_of(monkeypatch, chunks, "_deflate"), calls_of(monkeypatch, chunks, "value_of")
    with memory_cap(16 * MB):
        file = codec.File(codec.encode_frames(np.zeros((50, 1, 1), np.uint8), xmp=xmp, text=text, threads=1))
        found = [file.info(frame).metadata for frame in range(50)]
    assert (len(deflated), len(inflated)) == (1, 2)
    found[0]["text"].clear()
    assert found[1] == file.info().metadata == {"xmp": xmp, "text": text}


def test_pillow_inflates_a_shared_chunk_once(monkeypatch):
    image = Image.open(io.BytesIO(flat((1, 1), 5, {"xmp": bytes(99)})))
    inflated = calls_of(monkeypatch, chunks, "value_of")
    image.seek(4)
    assert (image.info["xmp"], inflated) == (bytes(99), [])


def test_a_shared_table_of_alphas_is_inflated_once_and_not_for_a_refusal():
    data = flat((2, 2), 3, {"palette": [(1, 2, 3)] * 256, "transparency": b"\7" * 40 * MB}, mode="P")
    with memory_cap(4 * MB), pytest.raises(codec.LimitError, match="more than max_pixels"):
        codec.decode(data, max_pixels=1)
    (file := codec.File(data)).read(0)
    with memory_cap(4 * MB):
        assert file[:, 0, 0].tolist() == [[1, 2, 3, 7]] * 3


def test_only_the_command_inflates_source_metadata():
    source = chunks.SOURCE << 2 | 2
    data = file_of(chunks=[(source, varint(40 * MB) + zlib.compress(bytes(40 * MB), 1))])
    with memory_cap(4 * MB):
        assert (codec.info(data).metadata, codec.decode(data).shape) == ({}, (1, 1))
        with pytest.raises(codec.LimitError, match="metadata is larger than the limit"):
            codec.info(file_of(chunks=[(source, varint(limits.MAX_METADATA_BYTES + 1))]))
