"""imageio's plugin for TRIAD files. imageio has no entry points, so importing this module registers it.

Without it, imageio reaches TRIAD files through Pillow, and so only in Pillow's modes.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from types import EllipsisType
from typing import IO, Any

import numpy as np
from imageio.config import FileExtension, PluginConfig, known_extensions, known_plugins
from imageio.core.request import InitializationError, IOMode
from imageio.core.v3_plugin_api import ImageProperties, PluginV3
from numpy.typing import NDArray

from codec.container import writer
from codec.core import files
from codec.decoder.file import File, reader_of
from codec.encoder.frames import kept
from codec.plugins import EXTENSION, FORMAT, imageio_search, imageio_writing

Index = int | EllipsisType | None


class TriadPlugin(PluginV3):  # type: ignore[misc]
    """An `index` of ... is all frames, and None is all frames if there are several."""

    def __init__(self, request: Any, _opened: imageio_search.Opened | None = None) -> None:
        super().__init__(request)
        self._written: list[writer.CodedFrame] = []
        self._closing = ExitStack()
        self._is_reading = request.mode.io_mode == IOMode.read
        if self._is_reading:
            with ExitStack() as closing:
                closing.callback(request.finish)
                opened = _opened or imageio_search.sniff(request)
                if opened.is_copy:
                    closing.enter_context(opened.file)
                if not opened.is_triad:
                    raise InitializationError("not a TRIAD file")
                self._file = closing.enter_context(File(opened.file))
                self._closing = closing.pop_all()

    def _frame(self, index: Index) -> int | None:
        """The number of the one frame that `index` means, or None for all."""
        count = len(self._file)
        if index is ... or (index is None and count > 1):
            return None
        if index is not None and not -count <= index < count:
            raise IndexError(f"index {index} is outside the file's {count} frames")
        return (index or 0) % count

    def read(self, *, index: Index = None, **options: Any) -> NDArray[Any]:
        """The options are those of `codec.decode`."""
        if (frame := self._frame(index)) is not None:
            return self._file.read(frame, **options)
        out = options.pop("out", None)
        frames = list(self.iter(**options))
        if len({(frame.shape, frame.dtype) for frame in frames}) > 1:
            raise ValueError("the frames differ in size or mode; read them by index, or with imiter")
        # Left to itself, `stack` would change the byte order.
        stack = np.stack(frames, dtype=frames[0].dtype) if out is None else np.stack(frames, out=out, casting="equiv")
        return imageio_writing.mark_as_stack(stack)

    def iter(self, **options: Any) -> Iterator[NDArray[Any]]:
        for frame in range(len(self._file)):
            yield self._file.read(frame, **options)

    def write(self, ndimage: Any, **options: Any) -> bytes | None:
        """Adds one frame or several. The options are those of `codec.encode`, `is_batch`, and what `metadata` gives."""
        frames = kept(imageio_writing.code(ndimage, **options))
        if self._written and _array_of(frames[0]) != _array_of(self._written[0]):
            raise ValueError("a file holds images, or else arrays of one shape and dtype that are written in one call")
        self._written += frames
        return writer.to_bytes(self._written) if self._returns_bytes else None

    @property
    def _returns_bytes(self) -> bool:
        return bool(self.request.filename.startswith("<bytes>"))

    def properties(self, index: Index = None) -> ImageProperties:
        frame = self._frame(index)
        info = self._file.info(frame or 0)
        if frame is None:
            return ImageProperties((info.frames, *info.shape), info.dtype, n_images=info.frames, is_batch=True)
        return ImageProperties(info.shape, info.dtype)

    def metadata(self, index: Index = None, exclude_applied: bool = True) -> dict[str, Any]:
        frame = self._frame(index)
        info = self._file.info(frame or 0)
        found = {"mode": info.mode, "duration": info.durations[frame or 0], "loop": info.loop, **info.metadata}
        if reader_of(self._file).array:
            found |= {"mode": None, "axes": info.axes}
        if frame is None and len(set(info.durations)) > 1:
            found["durations"] = info.durations
        applied = ("palette", "transparency") if exclude_applied and info.mode in ("P", "PA") else ()
        return {key: value for key, value in found.items() if value is not None and key not in applied}

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        try:
            if self._is_reading and kind is None:
                reader_of(self._file).check_length()
        finally:
            self.close()

    def close(self) -> None:
        frames, self._written, self._is_reading = self._written, [], False
        try:
            self._closing.close()
            if frames and not self._returns_bytes:
                given = self.request.raw_uri
                target: str | IO[bytes] = given if hasattr(given, "write") else self.request.get_local_filename()
                with files.writing(target) as file:
                    writer.write(file, frames)
        finally:
            super().close()


def _array_of(frame: writer.CodedFrame) -> object:
    """What all the frames of a file must agree in."""
    return (frame.metadata["array"], frame.spec.sample_type) if "array" in frame.metadata else None


def _open(request: Any, **options: Any) -> Any:
    if imageio_search.is_searching():
        return imageio_search.take_or_pass_on(request, options, TriadPlugin)
    return TriadPlugin(request, **options)


def _register() -> None:
    known_extensions[EXTENSION] = [FileExtension(extension=EXTENSION, priority=[imageio_search.NAME], name=FORMAT)]
    ours = [
        PluginConfig(imageio_search.MARKER, imageio_search.begin.__name__, imageio_search.__name__),
        PluginConfig(imageio_search.NAME, _open.__name__, __name__),
    ]
    # First, or Pillow would claim the files that come without a name.
    others = dict(known_plugins)
    known_plugins.clear()
    known_plugins.update({config.name: config for config in ours} | others)


_register()
