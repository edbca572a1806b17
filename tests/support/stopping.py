"""Ctrl-C and a full disk, at a chosen moment."""

import itertools
import signal
from contextlib import contextmanager

import pytest

from codec.kernels import stopping


@contextmanager
def ctrl_c_at_check(number):
    """Presses it when the work asks for the `number`th time whether to stop."""
    check, calls = stopping.check, itertools.count(1)

    def press():
        if next(calls) == number:
            signal.raise_signal(signal.SIGINT)
        check()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts by ignoring it
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(stopping, "check", press)
            yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def full_disk(room):
    """No file can grow beyond so many bytes."""
    resource = pytest.importorskip("resource", reason="Windows has no limit on the size of files")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
