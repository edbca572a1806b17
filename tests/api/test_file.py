"""`codec.File`."""

import gc
import io
import mmap
import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support.forging import file_of
from support.streams import KINDS, Recorded, stream_of

import codec
from codec.container import chunks
from codec.container.wire import varint

FRAMES = np.random.default_rng(0).integers(0, 4, (3, 40, 1100), np.uint8)


@pytest.fixture(scope="module")
def data():
    return codec.encode_frames(FRAMES, durations=[10, 20, 30], effort=1, text={"a": "b"})


@pytest.fixture
def path(data, tmp_path):
    (tmp_path / "a.triad").write_bytes(data)
    return tmp_path / "a.triad"


@pytest.mark.parametrize("given", ["bytes", "bytearray", "path", "str", "file"])
def test_it_agrees_with_the_functions(data, path, given):
    source = {"bytes": data, "bytearray": bytearray(data), "path": path, "str": str(path), "file": io.BytesIO(data)}
    with codec.File(source[given]) as file:
        assert len(file) == 3
        assert_array_equal(list(file), FRAMES)
        assert_array_equal(file.read(), FRAMES[0])
        assert [file.info(), file.info(2)] == [codec.info(data), codec.info(data, frame=2)]
        view = {"region": (500, 3, 1090, 30), "scale": 1 / 2}
        expected = codec.decode(data, frame=1, **view)
        out = np.empty_like(expected)
        assert file.read(1, out=out, threads=2, **view) is out
        assert_array_equal(out, expected)
        with pytest.raises(ValueError, match="frame must be a whole number from 0 to 2"):
            file.read(3)
        with pytest.raises(codec.LimitError):
            file.read(max_pixels=9)


@pytest.mark.parametrize("kind", KINDS)
def test_iterating_reads_a_stream_once(data, kind):
    stream, beneath = stream_of(kind, data)
    with codec.File(stream) as file:
        assert_array_equal(list(file), FRAMES)
    assert beneath.bytes_read < 1.05 * beneath.size + (4096 if "zip" in kind or "tar" in kind else 0)


def test_a_stream_shows_its_wrong_length_at_the_last_frame(data):
    file = codec.File(Recorded(data + b"xy", can_seek=False))
    file.read(1)
    with pytest.raises(codec.DecodeError, match="2 bytes after"):
        file.read(2)


def test_the_header_and_the_durations_are_read_once(monkeypatch):
    bodies, value_of = [], chunks.value_of
    monkeypatch.setattr(chunks, "value_of", lambda kind, body: bodies.append(body) or value_of(kind, body))
    source = Recorded(codec.encode_frames(np.zeros((200, 1, 1), np.uint8), durations=range(200)))
    file = codec.File(source)
    assert [(file.info(frame).durations[frame], file.read(frame).sum()) for frame in range(200)] == [
        (frame, 0) for frame in range(200)
    ]
    assert source.bytes_read == source.size
    assert len(bodies) == 2 * 200  # for all durations, and for each frame's metadata


def test_threads_share_it(path):
    with codec.File(path) as file, ThreadPoolExecutor(8) as pool:
        assert_array_equal(list(pool.map(file.read, [0, 1, 2] * 30)), np.tile(FRAMES, (30, 1, 1)))


@pytest.mark.skipif(not hasattr(os, "pread"), reason="Windows does not fork")
def test_it_does_not_depend_on_the_position_that_forked_processes_share(path):
    with open(path, "rb", buffering=0) as raw, codec.File(raw) as file:
        raw.seek(7)
        assert_array_equal(file.read(1), FRAMES[1])
        assert raw.tell() == 7


def test_closing(data, path):
    stream = io.BytesIO(b"abc" + data)
    stream.seek(3)
    with codec.File(stream) as file:
        file.read(1)
    assert (stream.closed, stream.tell()) == (False, 3)
    file.close()
    for use in len, list, codec.File.read, codec.File.info:
        with pytest.raises(ValueError, match="closed"):
            use(file)
    with open(path, "rb") as raw, mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        file = codec.File(mapped)
        with pytest.raises(BufferError):
            mapped.close()
        file.close()


def test_what_cannot_be_opened_is_not_left_open(path):
    path.write_bytes(b"nonsense")
    with pytest.raises(codec.DecodeError, match="not a TRIAD file"):
        codec.File(path)
    gc.collect()  # an open file would warn now, and warnings are errors
    with pytest.raises(TypeError):
        codec.File(7)


def test_a_file_in_a_reference_cycle_is_collected(data):
    buffer = bytearray(data)
    cycle = [codec.File(buffer)]
    cycle.append(cycle)
    del cycle
    gc.collect()
    buffer.clear()


def test_durations_may_be_shared_or_missing():
    assert codec.File(file_of(chunks=[(7 << 2, varint(5000))], frames=2)).info().durations == (5, 5)
    assert codec.File(codec.encode_frames(FRAMES[:, :1], [1, None, 2.5])).info().durations == (1, None, 2.5)


def test_an_info_pickled_by_the_first_release_loads(data):
    pickled = pickle.dumps(codec.info(data), 0).replace(codec.Info.__module__.encode(), b"codec.api")
    assert pickle.loads(pickled) == codec.info(data)


def test_read_has_the_limit_of_its_file_unless_it_is_given_one(data):
    with codec.File(data, max_pixels=9) as file:
        with pytest.raises(codec.LimitError):
            file.read()
        assert_array_equal(file.read(max_pixels=None), FRAMES[0])


@pytest.mark.parametrize("count", [1, 3])
def test_reversing_gives_frames_as_iteration_does(count):
    with codec.File(codec.encode_frames(FRAMES[:count])) as file:
        assert_array_equal(list(reversed(file)), FRAMES[:count][::-1])


@pytest.mark.parametrize("use", [np.shape, pickle.dumps])
def test_a_closed_file_is_no_array(use):
    with codec.File(codec.encode(FRAMES[0])) as file:
        use(file)
    with pytest.raises(ValueError, match="closed"):
        use(file)
