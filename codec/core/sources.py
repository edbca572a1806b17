"""The bytes of a file, in memory or behind a file object."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Protocol

from codec.core.files import PathOrFile, check_binary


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


def _source(file: IO[bytes]) -> Source:
    return FileSource(file) if hasattr(file, "seekable") and file.seekable() else MemorySource(memoryview(file.read()))


@contextmanager
def reading(path: PathOrFile) -> Iterator[Source]:
    if isinstance(path, str | os.PathLike):
        with open(path, "rb", buffering=0) as file:
            yield _source(file)
    elif isinstance(path, bytes | bytearray | memoryview):
        raise TypeError("path must be a path or a binary file; codec.decode takes the bytes of a file")
    else:
        check_binary(path, "read")
        source = _source(path)
        try:
            yield source
        finally:
            # So that `info` and any number of `read` calls can share an open file.
            if isinstance(source, FileSource):
                path.seek(source.start)
