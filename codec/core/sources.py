"""The bytes of a file, in memory or behind a file object."""

import os
import threading
from typing import IO, Protocol


class Source(Protocol):
    """A file's bytes, readable from several threads."""

    size: int

    def read(self, offset: int, count: int) -> memoryview: ...


class MemorySource:
    def __init__(self, data: memoryview) -> None:
        self._data = data
        self.size = len(data)

    def read(self, offset: int, count: int) -> memoryview:
        return self._data[offset : offset + count]


class FileSource:
    """A seekable binary file, from its present position to its end."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._lock = threading.Lock()
        self.start = file.tell()
        file.seek(0, os.SEEK_END)
        self.size = file.tell() - self.start

    def read(self, offset: int, count: int) -> memoryview:
        with self._lock:
            self._file.seek(self.start + offset)
            pieces = []
            while count and (piece := self._file.read(count)):
                pieces.append(piece)
                count -= len(piece)
        return memoryview(b"".join(pieces))
