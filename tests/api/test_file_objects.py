"""Streams that cannot seek, or seek dearly, are read once and in order."""

import io
import itertools
import mmap
import os
import socket
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image, ImageFile, ImageSequence
from support.streams import KINDS, SEEKABLE, FalselySeekable, Recorded, stream_of

import codec
from codec.pil import decoding

# Two frames of several tiles. No sample is 0.
FRAMES = np.random.default_rng(0).integers(1, 4, (2, 1100, 1100), np.uint8)
SMALL = FRAMES[0, :30, :40]


@pytest.fixture(scope="module")
def data():
    return codec.encode_frames(FRAMES, effort=1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("threads", [1, 8])
def test_read_takes_one_pass(kind, threads, data):
    stream, beneath = stream_of(kind, data)
    assert_array_equal(codec.read(stream, frame=1, threads=threads), FRAMES[1])
    assert beneath.bytes_read < 1.05 * beneath.size


@pytest.mark.parametrize("kind", KINDS)
def test_info_takes_at_most_one_pass(kind, data):
    stream, beneath = stream_of(kind, data)
    assert codec.info(stream) == codec.info(data)
    assert beneath.bytes_read < (0.1 if kind.startswith(("zip", "tar", "seekable")) else 1.05) * beneath.size


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("whole_bytes", [0, decoding.WHOLE_BYTES])
def test_pillow_takes_one_pass(kind, whole_bytes, data, monkeypatch):
    monkeypatch.setattr(decoding, "WHOLE_BYTES", whole_bytes)
    monkeypatch.setattr(decoding, "thread_count", lambda threads: 8)
    stream, beneath = stream_of(kind, data)
    assert_array_equal([np.asarray(frame) for frame in ImageSequence.Iterator(Image.open(stream))], FRAMES)
    assert beneath.bytes_read < 1.1 * beneath.size


def test_only_the_calling_thread_reads_and_only_forward_and_only_what_it_needs(data):
    readers = set()

    class Watched(Recorded):
        def readinto(self, buffer):
            readers.add(threading.get_ident())
            return super().readinto(buffer)

    file = Watched(data)
    assert_array_equal(codec.read(file, region=(0, 0, 9, 1100), frame=1, threads=8), FRAMES[1, :, :9])
    assert readers == {threading.get_ident()}
    assert all(end <= start for (_, end), (start, _) in itertools.pairwise(file.spans))
    assert file.bytes_read < len(data) / 2  # one column of tiles, in both frames


@pytest.mark.parametrize("kind", SEEKABLE)
def test_a_seekable_stream_is_left_where_it_was(kind):
    stream, _ = stream_of(kind, b"before" + codec.encode(SMALL))
    stream.read(6)
    assert codec.info(stream).shape == SMALL.shape
    assert_array_equal(codec.read(stream), SMALL)
    assert stream.tell() == 6


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("use", [codec.read, codec.info, lambda file: Image.open(file).verify()])
def test_a_wrong_length_is_reported_even_in_a_frame_that_is_not_read(kind, use):
    data = codec.encode_frames([SMALL, SMALL])
    for end in 20, len(data) // 3, len(data) - 1:
        with pytest.raises(codec.DecodeError, match="truncated"):
            use(stream_of(kind, data[:end])[0])
    with pytest.raises(codec.DecodeError, match="has 3 bytes after"):
        use(stream_of(kind, data + b"abc")[0])


@pytest.mark.parametrize("kind", ["seekable", "gzip"])
def test_pillow_loads_a_stream_of_the_wrong_length_only_when_asked(kind, monkeypatch):
    data = codec.encode(FRAMES[0], effort=1)
    with pytest.raises(codec.DecodeError, match="after its last tile"):
        Image.open(stream_of(kind, data + b"x")[0]).load()
    image = Image.open(stream_of(kind, data[:-1])[0])
    with pytest.raises(codec.DecodeError, match="truncated"):
        image.load()
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    assert_array_equal(np.asarray(image)[:1024], FRAMES[0, :1024])
    assert image.getpixel((1099, 1099)) == 0


@given(st.lists(st.integers(1, 300), min_size=1))
def test_reads_may_be_of_any_length(lengths):
    file, lengths = io.BytesIO(codec.encode_frames([SMALL, SMALL + 1])), itertools.cycle(lengths)
    assert_array_equal(codec.read(SimpleNamespace(read=lambda count: file.read(next(lengths))), frame=1), SMALL + 1)


def test_odd_file_objects(data, tmp_path):
    class WithLength(Recorded):
        def __len__(self):
            return self.size

    assert_array_equal(codec.read(SimpleNamespace(read=lambda: data)), FRAMES[0])
    assert_array_equal(codec.read(FalselySeekable(io.BytesIO(data)), frame=1), FRAMES[1])
    assert codec.info(WithLength(data)).frames == 2
    (tmp_path / "a").write_bytes(data)
    with open(tmp_path / "a", "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        assert_array_equal(codec.read(mapped, frame=1), FRAMES[1])
        assert codec.info(mapped).frames == 2


def test_an_endless_stream_is_refused():
    file = io.BytesIO(codec.encode(SMALL))
    with pytest.raises(codec.DecodeError, match=r"more than \d+ bytes after"):
        codec.read(SimpleNamespace(read=lambda count: file.read(count) or bytes(count)))


def test_a_non_blocking_stream_is_not_called_truncated():
    with pytest.raises(BlockingIOError):
        codec.read(SimpleNamespace(read=lambda count: None))


def test_a_stream_is_not_held_in_memory():
    pixels = np.random.default_rng(0).integers(0, 256, (512, 512), np.uint8)
    file = Recorded(codec.encode_frames([pixels] * 80, effort=1, key_interval=1), can_seek=False)
    tracemalloc.start()
    try:
        assert_array_equal(codec.read(file, frame=79), pixels)
        assert tracemalloc.get_traced_memory()[1] < 0.7 * file.size
    finally:
        tracemalloc.stop()


def pipe():
    reading, writing = os.pipe()
    return open(reading, "rb", buffering=0), open(writing, "wb")


def sockets():
    near, far = socket.socketpair()
    with near, far:
        return near.makefile("rb"), far.makefile("wb")


@pytest.mark.parametrize("connect", [pipe, sockets])
def test_real_pipes_and_sockets(connect, data):
    def send():
        with writing:
            writing.write(data)

    reading, writing = connect()
    with ThreadPoolExecutor(1) as pool, reading:
        pool.submit(send)
        assert_array_equal(codec.read(reading, threads=8), FRAMES[0])


def test_an_http_response(data):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data)

    with HTTPServer(("127.0.0.1", 0), Handler) as server, ThreadPoolExecutor(1) as pool:
        server.timeout = 60
        pool.submit(server.handle_request)
        with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{server.server_port}/") as response:
            assert_array_equal(codec.read(response, frame=1, threads=8), FRAMES[1])
