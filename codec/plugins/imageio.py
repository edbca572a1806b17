"""imageio's plugin for TRIAD files. imageio has no entry points, so importing this module registers it.

Without it, imageio reaches TRIAD files through Pillow, and so only in Pillow's modes.
"""

from collections.abc import Iterator
from types import EllipsisType
from typing import Any

import numpy as np
from imageio.config import FileExtension, PluginConfig, known_extensions, known_plugins
from imageio.core.request import InitializationError, IOMode
from imageio.core.v3_plugin_api import ImageProperties, PluginV3
from numpy.typing import NDArray

from codec import api
from codec.container import writer
from codec.container.reader import Reader
from codec.core import files
from codec.core.sources import FileSource
from codec.decoder.frames import decode_frame
from codec.encoder import request
from codec.encoder.frames import code_sequence, kept
from codec.pil.inputs import as_frames
from codec.plugins import EXTENSION, FORMAT, has_signature

Index = int | EllipsisType | None


class TriadPlugin(PluginV3):  # type: ignore[misc]
    """An `index` of ... is all frames, and None is all frames if there are several."""

    def __init__(self, request: Any) -> None:
        super().__init__(request)
        self._written: list[writer.CodedFrame] = []
        if request.mode.io_mode == IOMode.write:
            if request.extension != EXTENSION:
                raise InitializationError(f"the extension is not {EXTENSION}")
        elif not has_signature(request.firstbytes):
            raise InitializationError("not a TRIAD file")
        else:
            self._file = request.get_file()
            self._start = self._file.tell()
            self._reader = Reader(FileSource(self._file))

    def _info(self, frame: int) -> api.Info:
        self._file.seek(self._start)
        return api.info(self._file, frame=frame)

    def _frame(self, index: Index) -> int | None:
        """The number of the one frame that `index` means, or None for all."""
        count = len(self._reader.frames)
        if index is ... or (index is None and count > 1):
            return None
        if index is not None and not -count <= index < count:
            raise IndexError(f"index {index} is outside the file's {count} frames")
        return (index or 0) % count

    def read(self, *, index: Index = None, **options: Any) -> NDArray[Any]:
        """The options are those of `codec.decode`."""
        if (frame := self._frame(index)) is not None:
            return decode_frame(self._reader, frame=frame, **options)
        frames = list(self.iter(**options))
        if len({(frame.shape, frame.dtype) for frame in frames}) > 1:
            raise ValueError("the frames differ in size or mode; read them by index, or with imiter")
        return np.stack(frames)

    def iter(self, **options: Any) -> Iterator[NDArray[Any]]:
        for frame in range(len(self._reader.frames)):
            yield decode_frame(self._reader, frame=frame, **options)

    def write(
        self, ndimage: Any, *, is_batch: bool | None = None, duration: Any = None, loop: Any = None, **options: Any
    ) -> bytes | None:
        """Adds a frame, or several from a list or a 4-D array. The options are those of `codec.encode`."""
        if is_batch is None:
            is_batch = isinstance(ndimage, list | tuple) or np.ndim(ndimage) == 4
        self._written += kept(
            code_sequence(as_frames(ndimage if is_batch else [ndimage]), duration, loop, request.parse(options))
        )
        return writer.to_bytes(self._written) if self.request.raw_uri == "<bytes>" else None

    def properties(self, index: Index = None) -> ImageProperties:
        frame = self._frame(index)
        info = self._info(frame or 0)
        if frame is None:
            return ImageProperties((info.frames, *info.shape), info.dtype, n_images=info.frames, is_batch=True)
        return ImageProperties(info.shape, info.dtype)

    def metadata(self, index: Index = None, exclude_applied: bool = True) -> dict[str, Any]:
        frame = self._frame(index) or 0
        info = self._info(frame)
        found = {"mode": info.mode, "duration": info.durations[frame], "loop": info.loop, **info.metadata}
        applied = ("palette", "transparency") if exclude_applied and info.mode in ("P", "PA") else ()
        return {key: value for key, value in found.items() if value is not None and key not in applied}

    def close(self) -> None:
        frames, self._written = self._written, []
        try:
            if frames and self.request.raw_uri != "<bytes>":
                with files.writing(self.request.get_local_filename()) as file:
                    writer.write(file, frames)
        finally:
            super().close()


def _register() -> None:
    name = FORMAT.lower()
    known_extensions[EXTENSION] = [FileExtension(extension=EXTENSION, priority=[name], name=FORMAT)]
    # First, or Pillow would claim the files that come without a name.
    others = dict(known_plugins)
    known_plugins.clear()
    known_plugins.update({name: PluginConfig(name, TriadPlugin.__name__, __name__), **others})


_register()
