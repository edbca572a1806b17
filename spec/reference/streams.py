"""streams.md: strings of bytes, uncoded or coded by LZW or Huffman."""

from collections.abc import Callable, Sequence

from .notation import BitStream, Fields, bits, require

VARINT_BYTES = 8


class CanonicalCode:
    """The complete prefix code with these lengths, where 0 is a symbol without a code."""

    def __init__(self, lengths: Sequence[int]) -> None:
        self.symbols: dict[tuple[int, int], int] = {}
        code, previous = -1, 0
        for length, symbol in sorted((length, symbol) for symbol, length in enumerate(lengths) if length):
            code = (code + 1) << (length - previous)
            self.symbols[length, code] = symbol
            previous = length

    def read(self, next_bit: Callable[[], int]) -> int:
        length = code = 0
        while (length, code) not in self.symbols:
            length, code = length + 1, 2 * code + next_bit()
        return self.symbols[length, code]


def read_stream(fields: Fields, longest: int) -> bytes:
    size, coder = divmod(fields.varint(), 4)
    data = fields.take(size)
    require(coder != 3, "unknown coder of a stream")
    if coder == 0:
        require(size <= longest, "a stream is too long")
        return data
    return lzw(data, longest) if coder == 1 else huffman(data, longest)


def read_length(fields: Fields, longest: int) -> int:
    length = fields.varint(VARINT_BYTES)
    require(length <= longest, "a stream is too long")
    if length == 0:
        fields.finish()
    return length


def lzw(data: bytes, longest: int) -> bytes:
    fields = Fields(data)
    length = read_length(fields, longest)
    if length == 0:
        return b""
    largest = fields.u8()
    require(largest > 0, "the largest byte of LZW is 0")
    stream = BitStream(fields.rest())
    output = bytearray()
    spans: list[range] = []
    while len(output) < length:
        n = largest + 1 + len(spans)
        w = bits(n) - 1
        short = 2 ** (w + 1) - n
        code = stream.take(w)
        if code >= short and stream.bit():
            code += 2**w - short
        start = len(output)
        if code <= largest:
            output.append(code)
        else:
            for place in spans[code - largest - 1]:
                output.append(output[place])
        require(len(output) <= length, "LZW passes its length")
        if n == 65536:
            spans.clear()
        else:
            spans.append(range(start, len(output) + 1))
    stream.finish()
    return bytes(output)


def huffman(data: bytes, longest: int) -> bytes:
    fields = Fields(data)
    length = read_length(fields, longest)
    if length == 0:
        return b""
    stream = BitStream(fields.rest())
    lengths: list[int] = []
    room = 4096
    while room > 0:
        require(len(lengths) <= 255, "a Huffman code is incomplete")
        k = stream.take(4)
        require(k <= 12, "a Huffman code is too long")
        if k == 0:
            lengths += [0] * (stream.take(4) + 1)
        else:
            lengths.append(k)
            room -= 2 ** (12 - k)
    require(room == 0, "a Huffman code is overfull")
    code = CanonicalCode(lengths)
    output = bytes(code.read(stream.bit) for _ in range(length))
    stream.finish()
    return output
