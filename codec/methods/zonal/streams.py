"""Strings of bytes, each stored as it is or by one of two coders (spec/streams.md)."""

from codec.container.wire import Cursor, varint
from codec.errors import DecodeError
from codec.kernels import huffman, lzw

# In the order of the format's numbers. The strings are runs already, so "rle" adds nothing to them.
CODERS = ("rle", "lzw", "huffman")


def pack(data: bytes, coder: str) -> bytes:
    """A string that its coder cannot shrink is stored as it is."""
    packed = data if coder == "rle" else lzw.compress(data) if coder == "lzw" else huffman.compress(data)
    if len(packed) >= len(data):
        packed, coder = data, "rle"
    return varint(len(packed) << 2 | CODERS.index(coder)) + packed


def unpack(stream: Cursor, max_length: int) -> bytes | memoryview:
    size, number = divmod(stream.varint(), 4)
    if number >= len(CODERS):
        raise DecodeError(f"the zonal method has no coder {number}")
    packed, coder = stream.take(size), CODERS[number]
    if coder == "rle" and size > max_length:
        raise DecodeError(f"a stream holds {size} bytes, but at most {max_length} are allowed")
    return packed if coder == "rle" else (lzw.decompress if coder == "lzw" else huffman.decompress)(packed, max_length)
