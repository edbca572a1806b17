"""`codec.File`: an open file, for reading many frames or regions."""

import os
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from types import EllipsisType
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from codec.core import checks, sources
from codec.core.files import PathOrFile
from codec.core.limits import DEFAULT_MAX_PIXELS
from codec.decoder import arrays
from codec.decoder.info import Info, describe
from codec.decoder.reader import Reader


class File:
    """A TRIAD file, from a path, a binary file or bytes. Its header is parsed once, and many threads may share it.

    `len` counts the frames, and iteration decodes them in order. Closing it closes a path's file, and puts a binary
    file that can seek back where it was. A stream that cannot seek gives its frames only in rising order.

    Where the frames are alike, it is also a read-only array: `shape`, `dtype`, `axes` and NumPy's basic slicing. If
    there are several frames, a first axis counts them. `max_pixels` is the limit for each slice and each frame.
    """

    def __init__(self, source: PathOrFile | sources.Data, *, max_pixels: int | None = DEFAULT_MAX_PIXELS) -> None:
        self._source = os.path.abspath(source) if isinstance(source, str | os.PathLike) else source
        self._max_pixels = max_pixels if max_pixels is None else checks.whole_number("max_pixels", max_pixels, 1)
        with ExitStack() as closing:
            self._open_reader: Reader | None = Reader(closing.enter_context(sources.opening(source)))
            self._closing = closing.pop_all()

    @property
    def _reader(self) -> Reader:
        if (reader := self._open_reader) is None:
            raise ValueError("the file is closed")
        return reader

    def __len__(self) -> int:
        return arrays.frame_count(self._reader)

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
        max_pixels: int | EllipsisType | None = ...,
    ) -> NDArray[Any]:
        """As `codec.decode`. It reads only the tiles that it needs."""
        reader, max_pixels = self._reader, self._max_pixels if max_pixels is ... else max_pixels
        pixels = arrays.decode_any(reader, frame, region, scale, out, threads, max_pixels)
        if frame == len(self) - 1:  # sooner, a stream would have to come back for the next frame
            reader.check_length()
        return pixels

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return map(self.read, range(len(self)))

    def __reversed__(self) -> Iterator[NDArray[Any]]:
        """Python would otherwise take indices, which for a single frame are its rows."""
        return map(self.read, reversed(range(len(self))))

    @cached_property
    def _whole(self) -> arrays.Whole:
        return arrays.whole_file(self._reader)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._whole.shape

    @property
    def ndim(self) -> int:
        return len(self._whole.layout)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._whole.dtype

    @property
    def axes(self) -> str:
        """A letter for each axis. The one that counts frames is T, and an image's channels are C."""
        return self._whole.names

    def __getitem__(self, index: Any) -> Any:
        """NumPy's basic indexing. It reads only the tiles that it needs."""
        return arrays.decode_index(self._reader, self._whole, index, None, self._max_pixels)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a file cannot become an array without a copy")
        return np.asarray(self[...], dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        """So that Dask's workers can open it too."""
        if self._open_reader is None:
            raise ValueError("the file is closed")
        if hasattr(self._source, "read"):
            raise TypeError("a codec.File can be pickled only if it was opened from a path or from bytes")
        source = self._source if isinstance(self._source, str) else bytes(self._source)
        return _reopened, (source, self._max_pixels)

    def close(self) -> None:
        self._open_reader = None
        vars(self).pop("_whole", None)
        self._source = self._source if isinstance(self._source, str) else b""  # lets go of a buffer
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.close()


def _reopened(source: str | bytes, max_pixels: int | None) -> File:
    """Nobody owns an unpickled copy, so it closes itself."""
    file = File(source, max_pixels=max_pixels)
    weakref.finalize(file, file._closing.close)
    return file


def reader_of(file: File) -> Reader:
    """For the plugins and the command, which need more of a file than is public."""
    return file._reader
