"""Plain decoders of valid streams, written from spec/streams.md."""


class Bits:
    def __init__(self, data):
        self.rest, self.count = int.from_bytes(data, "little"), 8 * len(data)

    def read(self, width):
        self.rest, value = self.rest >> width, self.rest & ((1 << width) - 1)
        self.count -= width
        return value

    def take(self, count):
        return self.read(8 * count).to_bytes(count, "little")

    def varint(self):
        byte = self.read(8)
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)


def lzw(bits, length):
    start = [[byte] for byte in range(bits.read(8) + 1)]
    strings, out = list(start), []
    while len(out) < length:
        width = len(strings).bit_length() - 1
        short, code, before = (2 << width) - len(strings), bits.read(width), len(out)
        if code >= short and bits.read(1):
            code += (1 << width) - short
        for item in strings[code]:
            out.append(item if code < len(start) else out[item])
        strings = list(start) if len(strings) == 65536 else [*strings, range(before, len(out) + 1)]
    return out


def huffman(bits, length):
    room, symbol, lengths = 4096, 0, []
    while room:
        if size := bits.read(4):
            lengths.append((size, symbol))
            room -= 1 << (12 - size)
        symbol += 1 if size else bits.read(4) + 1
    symbols, code, previous = {}, -1, 0
    for size, symbol in sorted(lengths):
        code, previous = (code + 1) << (size - previous), size
        symbols[f"{code:0{size}b}"] = symbol
    out, text = [], ""
    while len(out) < length:
        if (text := text + str(bits.read(1))) in symbols:
            out.append(symbols[text])
            text = ""
    return out


def stream(bits):
    size, coder = divmod(bits.varint(), 4)
    if coder == 0:
        return bits.take(size)
    coded = Bits(bits.take(size))
    length = coded.varint()
    return bytes((lzw if coder == 1 else huffman)(coded, length)) if length else b""
