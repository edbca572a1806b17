"""What a file says of itself, without decoding any pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from codec import methods
from codec.decoder.frames import decoder_for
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
    metadata: dict[str, Any]  # any of icc_profile, exif, xmp, dpi, text, palette, transparency
    frames: int
    durations: tuple[float | None, ...]  # milliseconds, for each frame
    loop: int | None  # 0 is for ever


def describe(reader: Reader, frame: object) -> Info:
    """`codec.info`, from an open file."""
    frame = reader.frame_number(frame)
    record, metadata = reader.frame(frame), reader.metadata(frame)
    spec, pixel = record.spec, decoder_for(reader, frame, (0, 0, 1, 1), 1, None, keep_palette=False)
    metadata.pop("duration", None)
    return Info(
        size=(spec.width, spec.height),
        mode=spec.mode,
        dtype=spec.dtype,
        shape=(spec.height, spec.width, *pixel.shape[2:]),
        methods=tuple(name for number, name in methods.NAMES.items() if record.methods >> number & 1),
        lossy=record.lossy,
        loop=metadata.pop("loop", None),
        metadata=metadata,
        frames=len(reader),
        durations=reader.durations,
    )
