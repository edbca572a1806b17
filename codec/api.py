"""The public functions. docs/api.md describes them in full."""

from collections.abc import Iterable, Sequence
from types import EllipsisType
from typing import Any, TypeAlias

from numpy.typing import NDArray
from PIL import Image

from codec.container import writer
from codec.core import files, sources
from codec.core.limits import DEFAULT_MAX_PIXELS
from codec.core.sources import Data, MemorySource
from codec.decoder.file import File as File
from codec.decoder.frames import decode_frame
from codec.decoder.info import Info as Info
from codec.decoder.info import describe
from codec.decoder.reader import Reader
from codec.encoder import request
from codec.encoder.frames import code_image, code_sequence
from codec.pil.inputs import as_frames, as_image

ImageLike: TypeAlias = NDArray[Any] | Image.Image


def encode(image: ImageLike, **options: Any) -> bytes:
    """An array or a Pillow image as the bytes of a TRIAD file: lossless, unless an option says otherwise.

    One of these at most: `quality` (1 to 100), `psnr` (the least, in dB), `max_bytes`, `max_error` (for any sample).
    `effort` is 1 (fastest), 2 or 3 (smallest); `tune` is "perceptual" or "psnr"; `threads` defaults to the CPUs
    that the process may use.
    `method` names a method, whose own options then become keywords.
    `icc_profile`, `exif`, `xmp`, `dpi` and `text` default to the image's own; None omits one.
    """
    asked = request.parse(options)
    return writer.to_bytes(code_image(as_image(image), asked))


def encode_frames(
    frames: Iterable[ImageLike] | Image.Image,
    durations: float | Iterable[float | None] | EllipsisType | None = ...,
    loop: int | EllipsisType | None = ...,
    **options: Any,
) -> bytes:
    """An animation or a stack of pages as one file. Frames may differ in size and mode.

    `durations` is in milliseconds, one number or one for each frame; `loop` 0 is for ever. Both default to the
    images' own. The options are those of `encode`; `max_bytes` is for the whole file.
    """
    return writer.to_bytes(code_sequence(as_frames(frames), durations, loop, request.parse(options)))


def write(path: files.PathOrFile, image: ImageLike, **options: Any) -> None:
    """Encodes to a path, replacing it atomically, or to a binary file. The options are those of `encode`.

    Tiles are written as they are coded, so a memory-mapped image may be larger than memory.
    """
    asked = request.parse(options)
    frames = code_image(as_image(image), asked)
    with files.writing(path) as file:
        writer.write(file, frames)


def decode(
    data: Data,
    *,
    region: Sequence[int] | None = None,
    scale: float = 1,
    frame: int = 0,
    out: NDArray[Any] | None = None,
    threads: int | None = None,
    max_pixels: int | None = DEFAULT_MAX_PIXELS,
) -> NDArray[Any]:
    """The pixels of one frame, in the shape and dtype that were encoded. A palette is expanded.

    `region` is (left, top, right, bottom) in full-size pixels; `scale` is 1/8, 1/4, 1/2, 1, 2 or 4.
    `out` receives the pixels and is returned. Bad data raises DecodeError, and more pixels than `max_pixels`
    (None is no limit) raise LimitError.
    """
    return decode_frame(Reader(MemorySource(data)), frame, region, scale, out, threads, max_pixels)


def read(
    path: files.PathOrFile,
    *,
    region: Sequence[int] | None = None,
    scale: float = 1,
    frame: int = 0,
    out: NDArray[Any] | None = None,
    threads: int | None = None,
    max_pixels: int | None = DEFAULT_MAX_PIXELS,
) -> NDArray[Any]:
    """`decode` from a path or a binary file. It reads the header and the tiles that it needs, once and in order."""
    with sources.reading(path) as source:
        reader = Reader(source)
        pixels = decode_frame(reader, frame, region, scale, out, threads, max_pixels)
        reader.check_length()
        return pixels


def info(data: Data | files.PathOrFile, *, frame: int = 0) -> Info:
    """Describes a file, given as bytes, a path or a binary file, without decoding any pixels."""
    with sources.opening(data) as source:
        reader = Reader(source)
        reader.check_length()
        return describe(reader, frame)
