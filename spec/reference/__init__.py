"""A slow, simple decoder of TRIAD, written from the pages in spec/ alone. Each module names the page that it follows.

The error messages that conformance/list.jsonl quotes are frozen with that list.
"""

from .container import read_frames
from .notation import InvalidError, OverLimitError, Samples
from .scale import ZOOMS
from .tiles import decode_frame

__all__ = ["ZOOMS", "InvalidError", "OverLimitError", "decode"]


def decode(data: bytes, frame: int = 0, scale: str = "1") -> Samples:
    return decode_frame(read_frames(data)[frame], scale)
