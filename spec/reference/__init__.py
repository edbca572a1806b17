"""A slow, plain decoder of TRIAD, written from the pages in spec/ alone. Each module names the page that it follows."""

from .container import read_frames
from .notation import InvalidError, OverLimitError, Samples
from .tiles import decode_frame

__all__ = ["InvalidError", "OverLimitError", "decode"]

ZOOMS = {1 / 8: -3, 1 / 4: -2, 1 / 2: -1, 1: 0, 2: 1, 4: 2}


def decode(data: bytes, frame: int = 0, scale: float = 1) -> Samples:
    """One frame, with the shape and byte order that its flags ask for."""
    record = read_frames(data)[frame]
    samples = decode_frame(record, ZOOMS[scale])
    samples = samples.astype(samples.dtype.newbyteorder(">" if record.big_endian else "<"))
    return samples[..., 0] if samples.shape[2] == 1 and not record.channel_axis else samples
