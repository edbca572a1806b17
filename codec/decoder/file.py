"""`codec.File`: an open file, for reading many frames or regions."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any, Self

from numpy.typing import NDArray

from codec.core import sources
from codec.core.files import PathOrFile
from codec.core.limits import DEFAULT_MAX_PIXELS
from codec.decoder.frames import decode_frame
from codec.decoder.info import Info, describe
from codec.decoder.reader import Reader


class File:
    """A TRIAD file, from a path, a binary file or bytes. Its header is parsed once, and many threads may share it.

    `len` counts the frames, and iteration decodes them in order. Closing it closes a path's file, and puts a binary
    file that can seek back where it was. A stream that cannot seek gives its frames only in rising order.
    """

    def __init__(self, source: PathOrFile | sources.Data) -> None:
        with ExitStack() as closing:
            self._open_reader: Reader | None = Reader(closing.enter_context(sources.opening(source)))
            self._closing = closing.pop_all()

    @property
    def _reader(self) -> Reader:
        if (reader := self._open_reader) is None:
            raise ValueError("the file is closed")
        return reader

    def __len__(self) -> int:
        return len(self._reader)

    def info(self, frame: int = 0) -> Info:
        """As `codec.info`."""
        return describe(self._reader, frame)

    def read(
        self,
        frame: int = 0,
        *,
        region: Sequence[int] | None = None,
        scale: float = 1,
        out: NDArray[Any] | None = None,
        threads: int | None = None,
        max_pixels: int | None = DEFAULT_MAX_PIXELS,
    ) -> NDArray[Any]:
        """As `codec.decode`. It reads only the tiles that it needs."""
        reader = self._reader
        pixels = decode_frame(reader, frame, region, scale, out, threads, max_pixels)
        if frame == len(reader) - 1:  # sooner, a stream would have to come back for the next frame
            reader.check_length()
        return pixels

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return map(self.read, range(len(self)))

    def close(self) -> None:
        self._open_reader = None
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.close()


def reader_of(file: File) -> Reader:
    """For the plugins and the command, which need more of a file than is public."""
    return file._reader
