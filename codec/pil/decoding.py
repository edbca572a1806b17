"""Decodes a frame into a Pillow image, without a second copy of a large image."""

from collections.abc import Sequence
from functools import partial

from PIL import Image

from codec.core import lazy
from codec.core.resample import scaled_box
from codec.core.threads import in_order, thread_count
from codec.decoder.frames import checked_region, decode_frame, decoder_for
from codec.decoder.reader import FetchedTile, Reader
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
    spec, grid, *_ = reader.frame(frame)
    decode = partial(decode_frame, reader, frame=frame, scale=scale, max_pixels=max_pixels, keep_palette=True)
    wanted = checked_region(region, spec)
    window = scaled_box(wanted, scale)
    if window.width * window.height * spec.pixel_bytes <= WHOLE_BYTES:
        return to_pillow(decode(region=region, threads=threads), spec, {})
    tiles = decoder_for(reader, frame, region, scale, max_pixels, keep_palette=True).tiles()
    image = Image.new(mode_of(spec), (window.width, window.height), None)

    def paste_tile(tile: FetchedTile) -> None:
        shared = grid.box(tile[0]).overlap(wanted)
        place = scaled_box(shared, scale).within(window)
        for box, pixels in lazy.pieces(decode(region=shared, threads=1, fetched=[tile])):
            image.paste(to_pillow(pixels, spec, {}), (place.left + box.left, place.top + box.top))

    for _ in in_order(paste_tile, reader.fetch(frame, tiles), thread_count(threads)):
        pass
    return image
