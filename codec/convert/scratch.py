"""Room for an array that may be larger than memory."""

import math
import os
from collections.abc import Iterable
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MOST_HELD_BYTES = 1 << 28


def empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """In memory, or else in a temporary file that lasts as long as the array."""
    if (size := math.prod(shape) * dtype.itemsize) <= _MOST_HELD_BYTES:
        return np.empty(shape, dtype)
    with TemporaryFile() as file:
        if hasattr(os, "posix_fallocate"):  # a full disk is then an error here, rather than a signal later
            os.posix_fallocate(file.fileno(), 0, size)
        return np.memmap(file, dtype, "w+", shape=shape)


def joined(pieces: Iterable[NDArray[Any]]) -> NDArray[np.uint8]:
    """The bytes of all, each in C order."""
    with TemporaryFile() as file:
        for piece in pieces:
            file.write(np.ascontiguousarray(piece).reshape(-1).view(np.uint8).data)
        file.flush()
        return np.memmap(file, np.uint8, "r")
