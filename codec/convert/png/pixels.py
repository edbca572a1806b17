"""Between samples and the zlib stream of a PNG's image data."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from codec.convert import records, through_pillow
from codec.convert.base import decoding, samples_named, unsupported
from codec.convert.png import chunks
from codec.convert.png.chunks import FORMAT, Header
from codec.core.image import ImageSpec, Metadata, Record

_MODES = ("1", "L", "LA", "RGB", "RGBA", "P", "PA")
_LIBPNG_SIDE = 1_000_000


def obstacle(specs: Sequence[ImageSpec], metadata: Sequence[Metadata]) -> str | None:
    """What PNG cannot hold of these frames."""
    for spec, each in zip(specs, metadata, strict=True):
        if not (spec.mode in _MODES or (spec.sample_type == "uint16" and spec.channels <= 4)):
            return samples_named(spec)
        if spec.sample_type == "uint16" and max(spec.width, spec.height) > _LIBPNG_SIDE:
            return f"16-bit samples with a side of over {_LIBPNG_SIDE:,} pixels"
        if (words := records.get(each, records.CHANNELS)) is not None:
            return f"channels that are {words.decode(errors='replace')}"
        if (spec.width, spec.height) != (specs[0].width, specs[0].height):
            return "frames of different sizes"
    return None


def step(depth: int) -> int:
    """Grey of under 8 bits is stretched to the range of a byte, by this factor."""
    return 255 // ((1 << min(depth, 8)) - 1)


def decode(header: Header, data: Sequence[bytes]) -> NDArray[Any]:
    """(height, width, channels): indices of a palette, bool for one bit of grey, and otherwise whole bytes."""
    # Declared as grey, indices come back unexpanded.
    is_palette = header.colour_type == chunks.PALETTE
    plain = header._replace(colour_type=chunks.GREY) if is_palette else header
    file = chunks.to_file([plain.chunk(), *(Record("IDAT", each) for each in data)])
    samples = _decoded(file, plain).reshape(header.height, header.width, -1)
    if is_palette:
        return samples // step(header.depth) if header.depth < 8 else samples
    return samples > 0 if header.depth == 1 else samples


def _decoded(file: bytes, header: Header) -> NDArray[Any]:
    import imagecodecs  # slow to import

    if max(header.width, header.height) <= _LIBPNG_SIDE:
        with decoding(FORMAT):
            return np.asarray(imagecodecs.png_decode(file))
    if header.depth == 16 and header.colour_type != chunks.GREY:
        raise unsupported(FORMAT, f"16-bit colour with a side of over {_LIBPNG_SIDE:,} pixels")
    with through_pillow.opened(io.BytesIO(file), FORMAT, None) as image:
        return np.asarray(image.convert("L") if image.mode == "1" else image)


def encode(samples: NDArray[Any], depth: int) -> bytes:
    """Samples of under 8 bits are their stored values."""
    samples = samples if samples.shape[2] > 1 else samples[:, :, 0]
    if depth == 16:
        import imagecodecs

        return _image_data(bytes(imagecodecs.png_encode(np.array(samples, np.uint16, order="C"))))
    image = PIL.Image.fromarray(samples)
    if depth < 8:
        image.putpalette(bytes(3 << depth))
    return encode_pillow(image, depth)


def encode_pillow(image: PIL.Image.Image, depth: int) -> bytes:
    return _image_data(through_pillow.saved(image, FORMAT, bits=depth))


def _image_data(file: bytes) -> bytes:
    return b"".join(value for name, value in chunks.parse(file) if name == "IDAT")
