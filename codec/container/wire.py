"""Variable-length integers, and a reader that cannot run past its bytes."""

from codec.errors import DecodeError

_LONGEST_VARINT = 9
_SHORT_VARINTS = [bytes([value]) for value in range(0x80)]


def varint(value: int) -> bytes:
    """Seven bits a byte, lowest first; the top bit says that more follow."""
    if 0 <= value <= 0x7F:
        return _SHORT_VARINTS[value]
    encoded = bytearray()
    while value > 0x7F:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    encoded.append(value)
    return bytes(encoded)


def sized(body: bytes) -> bytes:
    return varint(len(body)) + body


class Cursor:
    """Reads fields from `data`; `what` names the data in errors."""

    def __init__(self, data: bytes | memoryview, what: str) -> None:
        self._data = memoryview(data)
        self._what = what
        self.position = 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self.position

    def take(self, count: int) -> memoryview:
        start, end = self.position, self.position + count
        if end > len(self._data):
            raise DecodeError(f"{self._what} is cut short")
        self.position = end
        return self._data[start:end]

    def byte(self) -> int:
        if self.position == len(self._data):
            raise DecodeError(f"{self._what} is cut short")
        self.position += 1
        return self._data[self.position - 1]

    def varint(self) -> int:
        value = 0
        for shift in range(0, 7 * _LONGEST_VARINT, 7):
            byte = self.byte()
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return value
        raise DecodeError(f"{self._what} holds an integer longer than {_LONGEST_VARINT} bytes")

    def sized(self) -> memoryview:
        return self.take(self.varint())

    def finish(self) -> None:
        if self.remaining:
            raise DecodeError(f"{self._what} has {self.remaining} bytes too many")
