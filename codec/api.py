"""The public functions. docs/api.md describes them in full."""

import warnings
from collections.abc import Iterable, Sequence
from types import EllipsisType
from typing import Any, TypeAlias

from numpy.typing import NDArray
from PIL import Image

from codec.container import writer
from codec.core import checks, files, sources
from codec.core.limits import DEFAULT_MAX_PIXELS
from codec.core.sources import Data, MemorySource
from codec.core.threads import thread_count
from codec.decoder.arrays import decode_any
from codec.decoder.file import File as File
from codec.decoder.info import Info as Info
from codec.decoder.info import describe
from codec.decoder.reader import Reader
from codec.encoder import request
from codec.encoder.frames import Coded, code_array, code_arrays, code_image, code_sequence
from codec.pil.inputs import are_stable, as_array, as_arrays, as_frames, as_image

ImageLike: TypeAlias = NDArray[Any] | Image.Image


def encode(image: ImageLike, **options: Any) -> bytes:
    """An array or a Pillow image as the bytes of a TRIAD file: lossless, unless an option says otherwise.

    One of these at most: `quality` (1 to 100), `psnr` (the least, in dB), `max_bytes`, `max_error` (for any sample).
    `effort` is 1 (fastest), 2 or 3 (smallest); `tune` is "perceptual" or "psnr"; `threads` defaults to the CPUs
    that the process may use.
    `axes` names each axis of an array of 2 to 8 dimensions, such as "ZYX". Its slices are predicted from one another,
    with a key frame at least every `key_interval`. `nodata` is a value that lossy coding keeps, and gives to no other
    sample.
    `method` names a method, whose own options then become keywords.
    `icc_profile`, `exif`, `xmp`, `dpi` and `text` default to the image's own; None omits one.
    """
    return writer.to_bytes(*_code(image, request.parse(options)))


def _code(image: ImageLike, asked: request.Request) -> Coded:
    if asked.axes is None:
        return Coded(code_image(as_image(image), asked), 1)
    return code_array(as_array(image), {}, asked)


def encode_frames(
    frames: Iterable[ImageLike] | Image.Image,
    durations: float | Iterable[float | None] | EllipsisType | None = ...,
    loop: int | EllipsisType | None = ...,
    **options: Any,
) -> bytes:
    """An animation or a stack of pages as one file. Frames may differ in size and mode.

    `durations` is in milliseconds, one number or one for each frame; `loop` 0 is for ever. Both default to the
    images' own. The options are those of `encode`; `max_bytes` is for the whole file, and `axes` names those of each
    frame. Frames are predicted from those before, with a key frame at least every `key_interval` (16 by default).
    """
    asked = request.parse(options)
    if asked.axes is None:
        return writer.to_bytes(code_sequence(as_frames(frames), durations, loop, asked, are_stable(frames)))
    return writer.to_bytes(code_arrays(((array, {}) for array in as_arrays(frames)), durations, loop, asked))


def write(path: files.PathOrFile, image: ImageLike, **options: Any) -> None:
    """Encodes to a path, replacing it atomically, or to a binary file. The options are those of `encode`.

    Tiles are written as they are coded, so a memory-mapped image may be larger than memory.
    """
    coded = _code(image, request.parse(options))
    with files.writing(path) as file:
        writer.write(file, *coded)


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

    An array that was encoded with `axes` is one frame, and `region` and `scale` apply to its axes X and Y.
    `region` is (left, top, right, bottom) in full-size pixels; `scale` is 1/8, 1/4, 1/2, 1, 2 or 4.
    `out` receives the pixels and is returned. Bad data raises DecodeError, and more pixels than `max_pixels`
    (None is no limit) raise LimitError.
    """
    return decode_any(Reader(MemorySource(data), one_call=True), frame, region, scale, out, threads, max_pixels)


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
        reader = Reader(source, one_call=True)
        pixels = decode_any(reader, frame, region, scale, out, threads, max_pixels)
        reader.check_length()
        return pixels


def encode_jpeg(data: Data, *, effort: int = 2, threads: int | None = None) -> bytes:
    """A JPEG file as a smaller TRIAD file, of which `decode_jpeg` gives the bytes and `decode` Pillow's pixels.

    A JPEG that cannot be modelled is stored, and grows by at most 100 bytes. Other data raises ValueError.
    """
    from codec.encoder import jpeg

    try:
        original = bytes(MemorySource(data).data)
    except TypeError:
        raise TypeError(f"data must be the bytes of a JPEG file, not {type(data).__name__}") from None
    checks.whole_number("effort", effort, 1, 3)  # every effort codes alike
    remarks: list[str] = []
    packed = jpeg.encode(original, thread_count(threads), note=remarks.append)
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return packed


def decode_jpeg(data: Data, *, threads: int | None = None, max_pixels: int | None = DEFAULT_MAX_PIXELS) -> bytes:
    """The very bytes that `encode_jpeg` was given. Any other TRIAD file raises ValueError, and bad data DecodeError.

    More than `max_pixels` in the JPEG's images (None is no limit) raise LimitError, and so do more bytes than 16 for
    each allowed pixel, if they are over 64 MiB.
    """
    from codec.decoder import jpeg

    max_pixels = None if max_pixels is None else checks.whole_number("max_pixels", max_pixels, 1)
    return jpeg.restore(Reader(MemorySource(data), one_call=True), thread_count(threads), max_pixels)


def info(data: Data | files.PathOrFile, *, frame: int = 0) -> Info:
    """Describes a file, given as bytes, a path or a binary file, without decoding any pixels."""
    with sources.opening(data) as source:
        reader = Reader(source)
        reader.check_length()
        return describe(reader, frame)
