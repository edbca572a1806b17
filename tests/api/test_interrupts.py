"""Ctrl-C reaches an encoder in the middle of a tile."""

import signal
import threading
import time

import pytest

import codec
from codec.core.threads import in_order
from codec.kernels import stopping

BETWEEN_QUESTIONS = 0.11  # seconds; see csrc/common/interrupt.c


@pytest.fixture(autouse=True)
def _heed_ctrl_c():
    """A process that was started in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("method", ["graphics", "adaptive", "fractal", "spherical"])
def test_a_signal_stops_the_engine(photo, monkeypatch, method):
    pixels = photo[:40, :40]
    expected = codec.encode(pixels, method=method)
    with monkeypatch.context() as patch:
        patch.setattr(stopping, "check", lambda: signal.raise_signal(signal.SIGINT))
        time.sleep(BETWEEN_QUESTIONS)
        with pytest.raises(KeyboardInterrupt):
            codec.encode(pixels, method=method)
    assert codec.encode(pixels, method=method) == expected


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
