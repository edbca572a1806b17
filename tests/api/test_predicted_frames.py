"""Frames that are predicted from those before them."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from support.counting import CountingFile
from support.graphics import page
from support.strategies import images, same_bits
from support.streams import Recorded

import codec
from codec.container import header, writer
from codec.container.parts import Changes, Part
from codec.core.geometry import Box, Grid
from codec.core.image import SAMPLE_TYPES, ImageSpec
from codec.core.sources import MemorySource
from codec.decoder.reader import Reader


def key_frames(data):
    reader = Reader(MemorySource(data))
    return [frame for frame in range(len(reader)) if reader.file.key_frame(frame) == frame]


@st.composite
def clips(draw, dtypes=tuple(SAMPLE_TYPES)):
    frames = [draw(images(dtypes, longest=40))]
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    for change in draw(st.lists(st.sampled_from(["none", "patch", "pan", "cut", "back"]), min_size=1, max_size=5)):
        frame = frames[-2 if change == "back" and len(frames) > 1 else -1].copy()
        if change == "patch":
            frame[3:9, 2:7] = frame[0, 0]
        elif change == "pan":
            frame = np.roll(frame, rng.integers(-3, 4, 2), (0, 1))
        elif change == "cut":
            frame = rng.permutation(frame.ravel()).reshape(frame.shape)
        frames.append(frame)
    return frames


def through_one_buffer(frames):
    buffer = np.empty_like(frames[0])
    for frame in frames:
        buffer[...] = frame
        yield buffer


@given(clips(), st.integers(1, 6), st.integers(1, 3), st.randoms())
def test_frames_come_back_in_any_order(frames, key_interval, effort, random):
    data = codec.encode_frames(through_one_buffer(frames), key_interval=key_interval, effort=effort)
    assert set(range(0, len(frames), key_interval)) <= set(key_frames(data))
    with codec.File(data) as file:
        for number in [*range(len(frames)), *random.choices(range(len(frames)), k=4)]:
            assert same_bits(file.read(number), frames[number])
    assert same_bits(codec.decode(data, frame=len(frames) - 1), frames[-1])


@given(clips(("uint8", "uint16", "int16", "int32")), st.integers(1, 9), st.sampled_from(["auto", "predictive"]))
def test_errors_do_not_build_up(frames, bound, method):
    decoded = list(codec.File(codec.encode_frames(frames, max_error=bound, method=method)))
    assert np.abs(np.array(decoded, np.int64) - frames).max() <= bound
    assert_array_equal(list(codec.File(codec.encode_frames(decoded, max_error=bound))), decoded)


@pytest.fixture(scope="module")
def pan(photo):
    """Three tiles wide. Only the start of the first tile moves."""
    wide = np.tile(photo[200:240], (1, 5, 1))
    return np.stack([np.hstack([wide[:, n : n + 512], wide[:, 512:2100]]) for n in range(7)])


@pytest.fixture(scope="module")
def data(pan):
    return codec.encode_frames(pan, key_interval=4)


def test_the_bytes_do_not_depend_on_threads_or_on_the_kind_of_iterable(pan, data):
    assert data == codec.encode_frames(through_one_buffer(pan), key_interval=4, threads=3)
    assert data == codec.encode_frames(list(pan), key_interval=4, threads=1)


def test_an_unchanged_tile_costs_only_its_index_entry(pan):
    sizes = [len(codec.encode_frames([pan[0]] * count)) for count in (9, 10)]
    assert sizes[1] - sizes[0] <= 13 + 3 * header.INDEX_ENTRY.size


def test_a_scene_cut_is_a_key_frame(photo):
    scenes = photo[:128, :128], photo[300:428, 300:428]
    assert key_frames(codec.encode_frames([scenes[0], scenes[0], scenes[1], scenes[1]])) == [0, 2]


def test_frames_of_another_size_start_afresh(photo):
    frames = [photo[:30, :30]] * 2 + [photo[:20, :30]] * 2
    data = codec.encode_frames(frames)
    assert key_frames(data) == [0, 2]
    assert_array_equal(codec.decode(data, frame=3), frames[3])


@pytest.mark.parametrize("scale", [1 / 4, 1, 2])
def test_regions_and_scales_are_those_of_a_still_image(pan, data, scale):
    view = {"region": (500, 3, 1030, 31), "scale": scale}
    with codec.File(data) as file:
        for number, frame in enumerate(pan):
            assert_array_equal(file.read(number, **view), codec.decode(codec.encode(frame, effort=1), **view))


def test_reading_in_order_reads_each_tile_once(pan, data):
    with codec.File(counting := CountingFile(data)) as file:
        assert_array_equal(list(file), pan)
    assert counting.bytes_read < len(data) + 100


def test_a_pipe_gives_another_region_of_each_frame(pan, data):
    with codec.File(Recorded(data, can_seek=False)) as file:
        for number, left in [(0, 0), (1, 600), (3, 2060), (6, 0)]:
            assert_array_equal(file.read(number, region=(left, 0, left + 9, 9)), pan[number, :9, left : left + 9])


def test_threads_share_a_file(pan, data):
    order = np.random.default_rng(0).integers(0, len(pan), 40).tolist()
    with codec.File(data) as file, ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(file.read, order)), pan[order])


def test_damage_spreads_only_along_its_own_tile_and_chain(pan, data):
    start, _ = Reader(MemorySource(data)).file.tile(0, 2)
    with codec.File(data[:start] + bytes([data[start] ^ 1]) + data[start + 1 :]) as file:
        with pytest.raises(codec.DecodeError, match="tile 2 of frame 0 is damaged"):
            file.read(3)
        assert_array_equal(file.read(3, region=(0, 0, 1024, 40)), pan[3, :, :1024])
        assert_array_equal(file.read(5), pan[5])


def test_a_recording_at_a_quality_is_predicted_where_that_is_smaller():
    frames = np.stack([page()] * 6)
    for number in range(6):
        frames[number:, 20:30, 10 * number : 10 * number + 8] = 40
    data = codec.encode_frames(frames, quality=80)
    assert len(data) < 0.4 * len(codec.encode_frames(frames, quality=80, key_interval=1))


def test_a_budget_that_prediction_meets_loses_nothing(pan, data):
    assert codec.encode_frames(pan, key_interval=4, max_bytes=len(data)) == data
    assert codec.info(codec.encode_frames(pan, key_interval=4, max_bytes=len(data) // 9)).lossy


def test_a_still_tile_of_a_lossy_clip_keeps_its_samples(pan):
    predicted, apart = (codec.encode_frames(pan, quality=50, key_interval=interval) for interval in (None, 1))
    assert len(predicted) < 0.7 * len(apart)
    assert codec.info(predicted, frame=6).lossy
    assert_array_equal(codec.decode(predicted, frame=6)[:, 1024:], codec.decode(apart)[:, 1024:])


@pytest.mark.parametrize(("interval", "error"), [(0, ValueError), (257, ValueError), (1.5, TypeError)])
def test_bad_key_intervals(pan, interval, error):
    with pytest.raises(error, match="key_interval must be a whole number from 1 to 256"):
        codec.encode_frames(pan, key_interval=interval)


def forged(*tiles, widths=None):
    frames = [
        writer.CodedFrame(ImageSpec(width, 1, 1, "uint8", "L"), {}, Grid(width, 1, 16, 16), False, [tile])
        for tile, width in zip(tiles, widths or [2] * len(tiles), strict=True)
    ]
    return writer.to_bytes(frames)


KEY = [Part(0, b"\1\2")]


def test_a_part_is_painted_over_the_frame_before():
    data = forged(KEY, Changes([Part(0, b"\7", box=Box(1, 0, 2, 1))]), Changes())
    assert codec.decode(data, frame=2).tolist() == [[1, 7]]


@pytest.mark.parametrize(
    ("data", "error", "words"),
    [
        (forged(Changes()), codec.DecodeError, "no frame comes before it"),
        (forged(KEY, Changes(), widths=[2, 3]), codec.DecodeError, "another size"),
        (forged(KEY, *[Changes()] * 256), codec.LimitError, "further from its key frame"),
        (forged(KEY, Changes([Part(0, b"\1\2", references=1)])), codec.DecodeError, "takes no references"),
        (forged(KEY, KEY, [Part(2, b"\0\1", references=2)], Changes()), codec.DecodeError, "method 31|truncated|tile"),
    ],
    ids=["first", "unlike", "long", "stored", "key"],
)
def test_false_predictions_are_refused(data, error, words):
    with pytest.raises(error, match=words):
        list(codec.File(data))
