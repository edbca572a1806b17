"""The pixels of a JPEG of which a file keeps only the bytes. They come from libjpeg, as Pillow's would."""

import io
import struct
import threading
from itertools import islice
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from codec import methods
from codec.container import writer
from codec.container.markers import APP0, APP1, APP14, COMMENT, END, FRAME_HEADERS, LOSSLESS, SIGNATURE, START_OF_SCAN
from codec.container.parts import Part
from codec.core.geometry import Grid
from codec.core.image import ImageSpec
from codec.core.limits import MAX_JPEG_SEGMENTS, MAX_LIBJPEG_SCANS
from codec.core.sources import MemorySource
from codec.decoder import jpeg
from codec.decoder.reader import Reader
from codec.errors import DecodeError, LimitError
from codec.kernels.jpeg import segments

_TILE_SIDE = 512
_END_OF_IMAGE = bytes([0xFF, END])
# Of the application segments and comments, only JFIF's and Adobe's affect the pixels.
_IRRELEVANT = frozenset([*range(APP1, APP0 + 16), COMMENT]) - {APP14}

# A stream cannot be read twice, and a second region should not cost a second decoding.
_decoded: WeakKeyDictionary[Reader, Reader] = WeakKeyDictionary()
_lock = threading.Lock()


def with_pixels(reader: Reader, max_pixels: int | None) -> Reader:
    """A JPEG's file itself if libtriad can decode it, and otherwise one in memory that stores its samples."""
    if jpeg.chunk_of(reader).has_pixels:
        return reader
    spec = reader.frame(0).spec
    if max_pixels is not None and spec.width * spec.height > max_pixels:
        raise LimitError(f"this JPEG is decoded whole, and {spec.width}x{spec.height} is more than max_pixels")
    with _lock:
        if found := _decoded.get(reader):
            return found
    samples = _samples_of(_first_image(jpeg.restore(reader, 1, max_pixels)), spec)
    grid = Grid(spec.width, spec.height, _TILE_SIDE, _TILE_SIDE)
    tiles = ([Part(methods.NUMBERS["stored"], samples[grid.box(n).slices].tobytes())] for n in range(grid.tiles))
    found = Reader(MemorySource(writer.to_bytes([writer.CodedFrame(spec, {}, grid, False, tiles)])))
    with _lock:
        return _decoded.setdefault(reader, found)


def _first_image(data: bytes) -> bytes:
    """Without its metadata, which Pillow is slow to parse. It is refused if libjpeg could take hours over it."""
    found = list(islice(segments(data), MAX_JPEG_SEGMENTS + 1))
    if len(found) > MAX_JPEG_SEGMENTS:
        raise LimitError(f"the JPEG has more than the limit of {MAX_JPEG_SEGMENTS} segments, but it can be restored")
    scans = next((start for marker, start, _ in found if marker == START_OF_SCAN), len(data))
    end = data.find(_END_OF_IMAGE, found[-1][2]) if found else -1
    end = len(data) if end < 0 else end + len(_END_OF_IMAGE)
    # Not only those of `found`, since libjpeg may find other segments in damaged data.
    if data.count(bytes([0xFF, START_OF_SCAN]), scans, end) > MAX_LIBJPEG_SCANS:
        raise LimitError(f"the JPEG has more than the limit of {MAX_LIBJPEG_SCANS} scans, but it can be restored")
    view = memoryview(data)
    header = (view[start:stop] for marker, start, stop in found if start < scans and marker not in _IRRELEVANT)
    return b"".join([SIGNATURE[:2], *header, view[scans:end]])


def _samples_of(data: bytes, spec: ImageSpec) -> NDArray[Any]:
    headers = [(marker, data[start + 5 : start + 10]) for marker, start, _ in segments(data) if marker in FRAME_HEADERS]
    try:
        # Checked first, since the limit was applied to the frame.
        if [struct.unpack(">HHB", fields) for _, fields in headers] != [(spec.height, spec.width, spec.channels)]:
            raise ValueError("it does not have one frame of a size that is known")
        samples = _decoded_by_libjpeg(data, spec.mode in ("L", "RGB", "CMYK") and headers[0][0] not in LOSSLESS)
        if samples.dtype != spec.dtype or samples.shape[:2] != (spec.height, spec.width):
            raise ValueError("its samples are not those of the frame")
        return samples
    except (OSError, RuntimeError, ValueError, SyntaxError, IndexError, TypeError, struct.error) as error:
        raise DecodeError(f"the JPEG in this file cannot be decoded, though it can be restored: {error}") from error


def _decoded_by_libjpeg(data: bytes, suits_pillow: bool) -> NDArray[Any]:
    """Few files come this way, so the imports wait."""
    if suits_pillow:
        from PIL.JpegImagePlugin import JpegImageFile

        image = JpegImageFile(io.BytesIO(data))
        image.decodermaxblock = len(data)  # arithmetic decoding cannot wait for more bytes
        return np.asarray(image)
    import imagecodecs

    if not data.endswith(_END_OF_IMAGE):  # the library would fill in the rest
        raise ValueError("it is cut short")
    return np.asarray(imagecodecs.jpeg8_decode(data))
