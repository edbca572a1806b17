"""What a file says of itself, without decoding any pixels."""

from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from codec import methods
from codec.decoder import arrays
from codec.decoder.reader import Reader


@dataclass(frozen=True)
class Info:
    """What a file says of one frame, and of its sequence of frames."""

    size: tuple[int, int]  # (width, height)
    mode: str | None  # Pillow's, or None where it has none for these samples
    dtype: np.dtype[Any]
    shape: tuple[int, ...]  # of the array that `decode` returns
    methods: tuple[str, ...]
    lossy: bool
    metadata: dict[str, Any]  # icc_profile, exif, xmp, dpi, text, palette and the others of docs/api.md
    frames: int
    durations: tuple[float | None, ...]  # milliseconds, for each frame
    loop: int | None  # 0 is for ever
    axes: str = ""  # a letter for each of `shape`


def describe(reader: Reader, frame: object) -> Info:
    """`codec.info`, from an open file."""
    stored = arrays.stored_frames(reader, frame)
    records, metadata = [reader.frame(number) for number in stored], reader.metadata(stored.start)
    spec, array = records[0].spec, arrays.frame_as_array(reader, stored.start)
    used = reduce(or_, (record.methods for record in records))
    lengths = dict(zip(array.names, array.shape, strict=True))
    metadata.pop("duration", None)
    return Info(
        size=(lengths["X"], lengths["Y"]),
        mode=spec.mode,
        dtype=spec.dtype,
        shape=array.shape,
        methods=tuple(name for number, name in methods.ALL_NAMES.items() if used >> number & 1),
        lossy=any(record.lossy for record in records),
        loop=metadata.pop("loop", None),
        metadata=metadata,
        frames=arrays.frame_count(reader),
        durations=reader.durations[:: len(stored)],
        axes=array.names,
    )
