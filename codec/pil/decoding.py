"""Decodes a frame into a Pillow image, without a second copy of a large image."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray
from PIL import Image

from codec.core import lazy
from codec.core.geometry import Box
from codec.core.resample import scaled_box
from codec.core.threads import thread_count
from codec.decoder.frames import checked_region, decode_frame, decoder_for
from codec.decoder.reader import Reader
from codec.decoder.tiles import for_each_tile
from codec.pil.images import mode_of, to_pillow

# Up to here one array is quicker, and Pillow can take over its memory in most modes.
WHOLE_BYTES = 1 << 24


def decode_to_pillow(
    reader: Reader,
    *,
    frame: int,
    region: Sequence[int] | None = None,
    scale: float = 1,
    threads: int | None = None,
    max_pixels: int | None = None,
) -> Image.Image:
    """`decode_frame` with `keep_palette`. The image has neither its palette nor its `info` yet."""
    spec = reader.frame(frame).spec
    wanted = checked_region(region, spec)
    window = scaled_box(wanted, scale)
    if window.width * window.height * spec.pixel_bytes <= WHOLE_BYTES:
        pixels = decode_frame(reader, frame, region, scale, None, threads, max_pixels, keep_palette=True)
        return to_pillow(pixels, spec, {})
    decoder_for(reader, frame, region, scale, max_pixels, keep_palette=True)  # checks the limit
    image = Image.new(mode_of(spec), (window.width, window.height), None)

    def paste_tile(shared: Box, tile: NDArray[Any]) -> None:
        place = scaled_box(shared, scale).within(window)
        for box, pixels in lazy.pieces(tile):
            image.paste(to_pillow(pixels, spec, {}), (place.left + box.left, place.top + box.top))

    for_each_tile(reader, [frame], paste_tile, thread_count(threads), wanted, scale)
    return image
