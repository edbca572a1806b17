"""Stops the kernels that other threads run, since signals reach only the main one."""

import threading

_this_thread = threading.local()


class StoppedError(Exception):
    """Nobody waits for this work any more."""


def obey(stop: threading.Event) -> None:
    _this_thread.stop = stop


def check() -> None:
    if hasattr(_this_thread, "stop") and _this_thread.stop.is_set():
        raise StoppedError
