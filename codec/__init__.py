"""A small and fast image codec: the TRIAD format."""

from codec.api import Info, decode, encode, encode_frames, info, read, write
from codec.errors import DecodeError, LimitError

__all__ = ["DecodeError", "Info", "LimitError", "decode", "encode", "encode_frames", "info", "read", "write"]
