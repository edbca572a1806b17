"""Ctrl-C reaches an encoder in the middle of a tile, and every path between tiles."""

import io
import signal
import threading
import time
from functools import partial

import numpy as np
import pytest
from PIL import Image
from support.scans import scanned_page
from support.stopping import ctrl_c_at_check

import codec
from codec.core import threads
from codec.core.threads import in_order
from codec.decoder import arrays
from codec.kernels import stopping

BETWEEN_QUESTIONS = 0.11  # seconds; see csrc/common/interrupt.c


@pytest.fixture(autouse=True)
def _heed_ctrl_c():
    """A process that was started in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("method", ["graphics", "adaptive", "fractal", "spherical", "numeric", "bilevel"])
def test_a_signal_stops_the_engine(photo, monkeypatch, method):
    pixels = {"numeric": np.sqrt(photo[:99, :99] @ [0.1, 1 / 3, 0.7]), "bilevel": scanned_page(200, 150)}
    encode = partial(codec.encode, pixels.get(method, photo[:40, :40]), method=method, effort=2 + (method in pixels))
    expected = encode()
    with monkeypatch.context() as patch:
        patch.setattr(threads, "_unless_stopped", lambda job: job)  # so that only the engine asks
        patch.setattr(stopping, "check", lambda: signal.raise_signal(signal.SIGINT))
        time.sleep(BETWEEN_QUESTIONS)
        with pytest.raises(KeyboardInterrupt):
            encode()
    assert encode() == expected


@pytest.fixture(scope="module")
def volume(photo):
    return np.stack([photo[top : top + 96, :96, 1] for top in range(8)])


def encoding_frames(volume, count):
    return partial(codec.encode_frames, list(volume), threads=count)


def encoding_an_array(volume, count):
    return partial(codec.encode, volume / 7, axes="ZYX", threads=count)


def encoding_a_jpeg(volume, count):
    Image.fromarray(np.tile(volume[0], (1, 24))).save(file := io.BytesIO(), "JPEG")
    return partial(codec.encode_jpeg, file.getvalue(), threads=count)


def restoring_a_jpeg(volume, count):
    return partial(codec.decode_jpeg, encoding_a_jpeg(volume, count)(), threads=count)


def reading_the_end_of_a_chain(volume, count):
    file = codec.File(encoding_frames(np.tile(volume, (1, 1, 6)), count)())
    return lambda: [file.read(frame, threads=count).tobytes() for frame in (7, 0)]


def iterating(volume, count):
    file = codec.File(encoding_frames(volume, count)())
    return lambda: [frame.tobytes() for frame in file]


def slicing(volume, count):
    file = codec.File(codec.encode(volume, axes="ZYX", key_interval=4))
    return lambda: file[:, 1:].tobytes()


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(
    "prepare",
    [
        *(encoding_frames, encoding_an_array, encoding_a_jpeg),
        *(restoring_a_jpeg, reading_the_end_of_a_chain, iterating, slicing),
    ],
)
def test_a_call_that_is_stopped_leaves_no_thread_and_can_be_repeated(prepare, count, volume, monkeypatch):
    monkeypatch.setattr(arrays, "thread_count", lambda _: count)
    call, running = prepare(volume, count), threading.active_count()
    expected = call()
    with ctrl_c_at_check(3), pytest.raises(KeyboardInterrupt):
        call()
    assert threading.active_count() == running
    assert call() == expected


def test_jobs_within_a_job_stop_too():
    started, outcomes = threading.Event(), []

    def inner(_):
        started.set()
        outcomes.append(stopping._this_thread.stop.wait(60))

    def outer(is_first):
        if is_first:
            started.wait()
            raise KeyboardInterrupt
        list(in_order(inner, range(2), 2))

    with pytest.raises(KeyboardInterrupt):
        list(in_order(outer, [True, False], 2))
    assert set(outcomes) == {True}


def test_the_other_threads_stop_too(photo):
    started, stopped = threading.Event(), threading.Event()

    def work(is_first):
        if is_first:
            started.wait()
            raise KeyboardInterrupt
        started.set()
        for _ in range(300):
            time.sleep(BETWEEN_QUESTIONS)
            try:
                codec.encode(photo[:40, :40], method="graphics")
            except stopping.StoppedError:
                return stopped.set()
        return None

    with pytest.raises(KeyboardInterrupt):
        list(in_order(work, [True, False], 2))
    assert stopped.is_set()
