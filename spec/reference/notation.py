"""README.md: the arithmetic, fields and tables that every page uses."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

# 64 bits hold every value that is ever kept in an array.
Array: TypeAlias = NDArray[np.int64]
Samples: TypeAlias = NDArray[Any]
Integers = TypeVar("Integers", int, Array)

TABLES = Path(__file__).parent.parent / "tables"


class InvalidError(Exception):
    """The specification says that a reader refuses this."""


class OverLimitError(InvalidError):
    """The file is beyond one of the format's limits."""


@dataclass(frozen=True)
class Shape:
    """All that a method knows of its part, apart from the payload and the references."""

    width: int
    height: int
    channels: int
    sample_type: str

    @property
    def sample_bytes(self) -> int:
        return np.dtype(self.sample_type).itemsize

    def tiles(self, tile_width: int, tile_height: int) -> list[list["Shape"]]:
        """The rows of tiles that cover it, cropped to fit."""
        widths = [min(tile_width, self.width - left) for left in range(0, self.width, tile_width)]
        heights = [min(tile_height, self.height - top) for top in range(0, self.height, tile_height)]
        return [[replace(self, width=width, height=height) for width in widths] for height in heights]

    def from_bytes(self, data: bytes) -> Samples:
        """Little-endian samples, row by row, with the channels of a pixel together."""
        samples = np.frombuffer(data, np.dtype(self.sample_type).newbyteorder("<"))
        return samples.reshape(self.height, self.width, self.channels)


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidError(fault)


def limit(value: int, maximum: int, what: str) -> None:
    if value > maximum:
        raise OverLimitError(f"{what}: {value} is above {maximum}")


def clamp(a: int, low: int, high: int) -> int:
    return min(max(a, low), high)


def bits(a: int) -> int:
    return a.bit_length()


def toward_zero(a: int, b: int) -> int:
    """a / b, where that rounds toward zero."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def ceiling(a: int, b: int) -> int:
    return -(-a // b)


def wrap16(a: Integers) -> Integers:
    return (a + 2**15) % 2**16 - 2**15


def wrap32(a: Integers) -> Integers:
    return (a + 2**31) % 2**32 - 2**31


def sat(a: Array) -> Array:
    return np.minimum(np.maximum(a, -32768), 32767)


def sat16(a: int) -> int:
    return clamp(a, -32768, 32767)


def to_signed(u: int) -> int:
    """0, 1, 2, 3, 4, ... stand for 0, -1, 1, -2, 2, ..."""
    return -(u + 1) // 2 if u & 1 else u // 2


def zeros(*shape: int) -> Array:
    return np.zeros(shape, np.int64)


def zigzag(side: int) -> list[tuple[int, int]]:
    """(row, column) by diagonals: an odd one by ascending row, an even one by descending row."""
    positions = [(row, column) for row in range(side) for column in range(side)]
    return sorted(positions, key=lambda position: (sum(position), position[0] if sum(position) & 1 else position[1]))


@cache
def table(name: str) -> Array:
    text = re.sub(r"/\*.*?\*/|//[^\n]*", "", (TABLES / f"{name}.inc").read_text(), flags=re.DOTALL)
    return np.array([int(number) for number in re.findall(r"-?\d+", text)], np.int64)


class Fields:
    """Reads a string of bytes from its start."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    @property
    def left(self) -> int:
        return len(self.data) - self.position

    def take(self, count: int) -> bytes:
        require(count <= self.left, "a field is cut short")
        self.position += count
        return self.data[self.position - count : self.position]

    def rest(self) -> bytes:
        return self.take(self.left)

    def unsigned(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def u8(self) -> int:
        return self.unsigned(1)

    def u16(self) -> int:
        return self.unsigned(2)

    def u32(self) -> int:
        return self.unsigned(4)

    def signed_matrix(self, side: int) -> Array:
        return np.frombuffer(self.take(side * side), np.int8).astype(np.int64).reshape(side, side)

    def varint(self, max_bytes: int = 9) -> int:
        value = 0
        for i in range(max_bytes):
            byte = self.u8()
            value += (byte & 127) << 7 * i
            if byte < 128:
                return value
        raise InvalidError("a varint is too long")

    def sized(self) -> bytes:
        return self.take(self.varint())

    def finish(self) -> None:
        require(self.left == 0, "bytes are left over")


class BitStream:
    """Reads a string of bytes as bits, each byte from its lowest."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    @property
    def bytes_begun(self) -> int:
        return ceiling(self.position, 8)

    def bit(self) -> int:
        byte, shift = divmod(self.position, 8)
        require(byte < len(self.data), "a bit stream is cut short")
        self.position += 1
        return self.data[byte] >> shift & 1

    def take(self, count: int) -> int:
        return sum(self.bit() << i for i in range(count))

    def padding(self) -> int:
        return self.take(-self.position % 8)

    def finish(self) -> None:
        require(self.bytes_begun == len(self.data), "bytes are left over after a bit stream")
