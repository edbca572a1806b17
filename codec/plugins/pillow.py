"""Pillow's `Image.open` for TRIAD files."""

import io
import os
from contextlib import suppress
from typing import IO, Any

from PIL import Image, ImageFile, ImagePalette

from codec.container import chunks
from codec.container.header import SIGNATURE
from codec.core.image import ImageSpec
from codec.core.resample import resample
from codec.core.sources import MemorySource, source_of
from codec.decoder.planes import Planes
from codec.decoder.reader import Reader
from codec.errors import DecodeError
from codec.pil.decoding import decode_to_pillow
from codec.pil.images import info_of, mode_of, palette_of, to_pillow
from codec.plugins import FORMAT, has_signature

# Modes in which the mean of a block is what Pillow's own reduction would make of it.
_DRAFT_MODES = {"L", "La", "RGB", "RGBa", "RGBX", "CMYK", "YCbCr", "I", "F", "I;16", "I;16L", "I;16B", "I;16N"}
_UNSEEN = {chunks.SOURCE: "source metadata", chunks.ARRAY: "axes", chunks.JPEG: "data to rebuild its JPEG"}


class TriadImageFile(ImageFile.ImageFile):
    format = FORMAT
    format_description = "TRIAD image"

    # An unpickled image is one loaded frame, without a file.
    n_frames = 1
    is_animated = False
    _frame = 0
    _reduction = 1
    # What the frame holds that Pillow has no place for, and that saving therefore leaves out.
    _unseen: tuple[str, ...] = ()

    def _open(self) -> None:
        assert self.fp is not None
        self._source = source_of(self.fp)
        if not has_signature(bytes(self._source.read(0, len(SIGNATURE)))):
            raise SyntaxError("not a TRIAD file")
        self._fp = self._file = self.fp
        # As with Pillow's own formats, a file that ends early fails only when it is loaded.
        self._parse()
        self.n_frames = len(self._reader if self._planes is None else self._planes)
        self.is_animated = self.n_frames > 1
        self._show(0)

    def _parse(self) -> None:
        self._reader = Reader(self._source, allow_truncated=True)
        # An array's frames are its Y-X planes, however they are stored.
        self._planes = Planes(self._reader) if self._reader.array else None

    def _spec_of(self, frame: int) -> ImageSpec:
        return self._reader.frame(frame).spec if self._planes is None else self._planes.spec

    def _show(self, frame: int) -> None:
        spec = self._spec_of(frame)
        stored = frame if self._planes is None else self._planes.first_frame(frame)
        metadata = self._reader.metadata(stored)
        try:
            self._mode = mode_of(spec)
        except ValueError as error:
            raise DecodeError(*error.args) from None
        self._size = spec.width, spec.height
        self._frame, self._reduction, self._im, self._exif = frame, 1, None, None
        self.info = info_of(metadata)
        self._unseen = tuple(_UNSEEN[kind] for kind in self._reader.file.chunk_kinds(stored) if kind in _UNSEEN)
        self.text: dict[str, str] = metadata.get("text", {})
        self.palette = palette_of(metadata) if spec.has_palette else None

    def tell(self) -> int:
        return self._frame

    def seek(self, frame: int) -> None:
        if self._seek_check(frame):
            spec = self._spec_of(frame)
            Image._decompression_bomb_check((spec.width, spec.height))
            self._show(frame)

    def draft(self, mode: str | None, size: tuple[int, int] | None) -> tuple[str, tuple[int, int, float, float]] | None:
        """Asks for the smallest of 1/2, 1/4 and 1/8 scale that is at least `size`. The mode does not change."""
        if not size or self._im is not None or self._reduction > 1:
            return None
        if self.mode not in _DRAFT_MODES or "transparency" in self.info:
            return None
        width, height = self.size
        room = min(width // max(size[0], 1), height // max(size[1], 1))
        self._reduction = step = next((step for step in (8, 4, 2) if step <= room), 1)
        self._size = -(-width // step), -(-height // step)
        return self.mode, (0, 0, width / step, height / step)

    def load(self) -> Any:
        if self._im is None:
            self._check_readable(allow_truncated=ImageFile.LOAD_TRUNCATED_IMAGES)
            # Pillow's own limit was applied by `Image.open` or `seek`.
            image = self._decode(1 / self._reduction)
            # A stream shows its length only now, and is measured only when no frame is still ahead.
            if self._frame == self.n_frames - 1:
                self._reader.check_length()
            self._check_readable(allow_truncated=ImageFile.LOAD_TRUNCATED_IMAGES)
            self.im = image.im
            self.readonly = 0
            if not self.is_animated:
                self._release()
        return Image.Image.load(self)

    def _decode(self, scale: float) -> Image.Image:
        if self._planes is None or self._planes.are_stored:
            return decode_to_pillow(self._reader, frame=self._frame, scale=scale)
        pixels = self._planes.read(self._frame)
        return to_pillow(pixels if scale == 1 else resample(pixels, scale), self._planes.spec, {})

    def verify(self) -> None:
        """Checks the file's length and every checksum, without decoding."""
        if not hasattr(self, "_reader"):
            raise RuntimeError("verify must be called directly after open")
        try:
            self._check_readable(allow_truncated=False)
            for frame in range(len(self._reader)):
                self._reader.check_tiles(frame)
            self._reader.check_length()
        finally:
            super().verify()

    def _check_readable(self, allow_truncated: bool) -> None:
        if self.fp is None:
            raise ValueError("Operation on closed image")
        if not allow_truncated and self._reader.is_truncated:
            raise DecodeError(f"image file is truncated: it ends after {self._source.size} bytes")

    def _release(self) -> None:
        if self._exclusive_fp:
            self._file.close()
        self.fp = None
        del self._reader, self._planes, self._source, self._file, self._fp

    def save(self, fp: Any, format: str | None = None, **params: Any) -> None:
        # Pillow empties the target before it asks for the frames, which would lose those not yet read from it.
        if self.is_animated and self.fp is not None and _is_same_file(fp, self._file):
            self._source = MemorySource(self._source.read(0, self._reader.length))
            self._parse()
        super().save(fp, format, **params)

    def __getstate__(self) -> list[Any]:
        # Pillow's own state has no room for a palette's alpha.
        return [*super().__getstate__(), self.text, self.palette]

    def __setstate__(self, state: list[Any]) -> None:
        *inherited, self.text, palette = state
        super().__setstate__(inherited)
        self.fp, self._exclusive_fp, self._min_frame, self.custom_mimetype = None, False, 0, None
        if isinstance(palette, ImagePalette.ImagePalette) and palette.mode == "RGBA":
            self.putpalette(palette.tobytes(), "RGBA")


def _is_same_file(path: object, file: IO[bytes]) -> bool:
    if isinstance(path, str | bytes | os.PathLike):
        with suppress(OSError, AttributeError, io.UnsupportedOperation):
            return os.path.samestat(os.stat(path), os.fstat(file.fileno()))
    return False
