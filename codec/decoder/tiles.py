"""Hands decoded tiles to a caller one by one, so that no frame is held whole."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from codec.core.geometry import Box
from codec.decoder import chains
from codec.decoder.frames import checked_out, checked_region, decode_frame, decoder_for
from codec.decoder.reader import Reader
from codec.errors import LimitError


def for_each_tile(
    reader: Reader,
    frames: Sequence[int],
    use: Callable[[Box, NDArray[Any]], None],
    threads: int,
    region: Box | None = None,
    scale: float = 1,
) -> None:
    """Calls `use` from any thread, with a tile's full-size part of the region and its samples. Indices stay indices."""
    if reader.file.is_jpeg:  # its tiles do not give their pixels alone
        box = checked_region(region, reader.frame(0).spec)
        use(box, decode_frame(reader, 0, box, scale, None, threads, None))
        return

    def tiles_of(frame: int) -> Sequence[int]:
        return range(reader.frame(frame).grid.tiles) if region is None else decoder_of(frame, region).tiles()

    def decoder_of(frame: int, box: Box) -> Any:
        return decoder_for(reader, frame, box, scale, None, keep_palette=True)

    def put(frame: int, tile: int, fill: chains.Fill) -> None:
        box = reader.frame(frame).grid.box(tile)
        box = box if region is None else box.overlap(region)
        decoder = decoder_of(frame, box)
        fill(decoder, pixels := checked_out(None, decoder.shape, decoder.dtype))
        use(box, pixels)

    try:
        chains.decode_tiles(reader, frames, tiles_of, put, threads)
    except MemoryError as error:
        raise LimitError("there is not enough memory to decode a tile") from error
