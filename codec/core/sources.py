"""The bytes of a file: in memory, in a file that seeks freely, or in a stream that is read in order."""

import errno
import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import IO, Any, Protocol, TypeAlias

from codec.core import windows
from codec.core.files import PathOrFile, check_binary

Data: TypeAlias = bytes | bytearray | memoryview

# A stream is asked for this much at a time, so a false length in a header allocates nothing.
_PIECE_BYTES = 1 << 22
# macOS refuses 2 GiB.
_LONGEST_READ = 1 << 30
# Streams refuse to seek in all these ways, some of them after `seekable` has said yes.
REFUSALS = (AttributeError, NotImplementedError, ValueError)


class Source(Protocol):
    """A file's bytes, readable from several threads."""

    @property
    def size(self) -> int | None:
        """None for a stream that has not been measured."""

    def read(self, offset: int, count: int) -> memoryview:
        """Fewer than `count` bytes only where the file ends."""

    def measure(self, most: int) -> int:
        """The size, or some number above `most` if the size is. A stream moves to its end for this."""

    def rewind(self) -> None:
        """Puts a seekable file back where it was found."""


class MemorySource:
    def __init__(self, data: Data) -> None:
        """Any buffer will do. One that is not contiguous is copied."""
        if type(data) is not bytes:
            try:
                view = memoryview(data)
            except TypeError:
                kind = type(data).__name__
                raise TypeError(f"data must be bytes, not {kind}; codec.read takes a path or a file") from None
            data = view.cast("B") if view.c_contiguous and view.nbytes else view.tobytes()
        self.data = data
        self.size = len(data)

    def read(self, offset: int, count: int) -> memoryview:
        return memoryview(self.data)[offset : offset + count]

    def measure(self, most: int) -> int:
        return self.size

    def rewind(self) -> None:
        pass


class FileSource:
    """A binary file that seeks freely, from its present position to its end."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._lock = threading.Lock()
        self.start = file.tell()
        file.seek(0, os.SEEK_END)
        self.size = file.tell() - self.start

    def read(self, offset: int, count: int) -> memoryview:
        count = max(min(count, self.size - offset), 0)
        pieces = []
        while count and (piece := self._read_at(self.start + offset, count)):
            pieces.append(piece)
            offset, count = offset + len(piece), count - len(piece)
        return memoryview(b"".join(pieces))

    def _read_at(self, position: int, count: int) -> bytes:
        if sys.platform != "win32" and type(self._file) is io.FileIO:
            # Forked processes share a file's position, and no lock of ours would keep them apart.
            return os.pread(self._file.fileno(), min(count, _LONGEST_READ), position)
        with self._lock:
            self._file.seek(position)
            return self._file.read(count)

    def measure(self, most: int) -> int:
        return self.size

    def rewind(self) -> None:
        self._file.seek(self.start)


class StreamSource:
    """A binary file that cannot seek, or may seek dearly, from its present position to its end.

    It moves only forward, as long as it is asked for its bytes in order and measured last.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._lock = threading.Lock()
        self._start = seekable_position(file)
        self.can_seek = self._start is not None  # or so it says
        self._position = 0
        self._prefix = b""  # the first read, which comes again as the start of the header
        self._surplus = memoryview(b"")  # from a `read` that gave more than it was asked for
        self.size = _size_of_zip_member(file, self._start)

    def read(self, offset: int, count: int) -> memoryview:
        with self._lock:
            pieces: list[bytes | memoryview] = [self._prefix[offset : offset + count]]
            if missing := count - len(pieces[0]):
                self._move_to(offset + count - missing)
                pieces += self._pieces(missing)
            data = b"".join(pieces)
            if offset == 0 and not self._prefix:
                self._prefix = data
        return memoryview(data)

    def measure(self, most: int) -> int:
        with self._lock:
            if self.size is None:
                if not self._seek(0, os.SEEK_END):
                    self._move_to(max(most + 1, self._position))
                self.size = self._position
            return self.size

    def rewind(self) -> None:
        if self._start is not None:
            # A gzip file over a pipe says that it can seek, and can only forward.
            with suppress(OSError, *REFUSALS):
                self._file.seek(self._start)

    def _move_to(self, offset: int) -> None:
        if self._start is not None:
            self._position = self._file.tell() - self._start  # its owner may have moved it
            if offset == self._position or self._seek(self._start + offset):
                return
        if offset < self._position:
            raise io.UnsupportedOperation(f"the stream has passed byte {offset}, and cannot seek back")
        for _ in self._pieces(offset - self._position):
            pass

    def _seek(self, offset: int, whence: int = os.SEEK_SET) -> bool:
        if self._start is None:
            return False
        try:
            self._file.seek(offset, whence)
        except REFUSALS:
            return False
        self._position = self._file.tell() - self._start
        return True

    def _pieces(self, count: int) -> Iterator[memoryview]:
        while count and (data := self._surplus or self._next(min(count, _PIECE_BYTES))):
            piece, self._surplus = data[:count], data[count:]
            self._position += len(piece)
            count -= len(piece)
            yield piece

    def _next(self, count: int) -> memoryview:
        try:
            data = self._file.read(count)
        except TypeError:
            if self._position:
                raise
            # Its `read` takes no count.
            self._file, self._start = io.BytesIO(self._file.read()), None
            data = self._file.read(count)
        if data is None:
            raise BlockingIOError(errno.EAGAIN, "the file is non-blocking and has no bytes ready")
        return memoryview(data)


def can_seek(file: Any) -> bool:
    claims_to = file.seekable() if hasattr(file, "seekable") else hasattr(file, "seek")
    return claims_to and not windows.only_pretends_to_seek(file)


def seekable_position(file: Any) -> int | None:
    """The position of a file that claims to seek, or else None."""
    with suppress(OSError, *REFUSALS):
        if can_seek(file):
            return int(file.tell())
    return None


def _size_of_zip_member(file: object, start: int | None) -> int | None:
    """The archive lists it, but `seek` would inflate the whole member to find it."""
    zipfile = sys.modules.get("zipfile")
    if start is None or not isinstance(file, getattr(zipfile, "ZipExtFile", ())):
        return None
    size: int | None = getattr(file, "_orig_file_size", None)
    return None if size is None else size - start


def source_of(file: IO[bytes]) -> Source:
    """Only plain files and BytesIO are known to seek freely. Any other class may hide a decompressor or a network."""
    raw = file.raw if isinstance(file, io.BufferedReader | io.BufferedRandom) else file
    return FileSource(file) if type(raw) in (io.FileIO, io.BytesIO) and can_seek(file) else StreamSource(file)


@contextmanager
def reading(path: PathOrFile) -> Iterator[Source]:
    if isinstance(path, str | os.PathLike):
        with open(path, "rb", buffering=0) as file:
            yield source_of(file)
    elif isinstance(path, bytes | bytearray | memoryview):
        raise TypeError("path must be a path or a binary file; codec.decode takes the bytes of a file")
    else:
        check_binary(path, "read")
        source = source_of(path)
        try:
            yield source
        finally:
            # So that `info` and any number of `read` calls can share an open file. A reader may outlive it.
            if not getattr(path, "closed", False):
                source.rewind()


def is_path_or_file(given: Any) -> bool:
    if not hasattr(given, "read"):
        return isinstance(given, str | os.PathLike)
    with suppress(TypeError), memoryview(given):
        return False  # an mmap is both, and counts as its bytes
    return True


def opening(given: Any) -> AbstractContextManager[Source]:
    """`reading`, which also takes the bytes of a file."""
    return reading(given) if is_path_or_file(given) else nullcontext(MemorySource(given))
