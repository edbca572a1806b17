"""A slow, simple decoder of TRIAD, written from the pages in spec/ alone. Each module names the page that it follows.

The error messages that conformance/list.jsonl quotes are frozen with that list.
"""

from .arrays import decode_array, frames_of_each_array, read_axes
from .container import read_frames
from .notation import InvalidError, OverLimitError, Samples
from .scale import ZOOMS
from .tiles import decode_frame, open_jpeg

__all__ = ["ZOOMS", "InvalidError", "OverLimitError", "decode", "decode_arrays", "restore_jpeg"]


def decode(data: bytes, frame: int = 0, scale: str = "1") -> Samples:
    """One frame as it is stored, also where it is a slice of an array."""
    return decode_frame(read_frames(data)[frame], scale)


def decode_arrays(data: bytes) -> list[Samples]:
    """There are none without an array chunk."""
    frames = read_frames(data)
    axes = read_axes(frames)
    return [decode_array(each, axes) for each in frames_of_each_array(frames, axes)] if axes else []


def restore_jpeg(data: bytes) -> bytes | None:
    """None without a JPEG chunk."""
    held = open_jpeg(read_frames(data)[0])
    return held.restore() if held else None
