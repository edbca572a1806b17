"""jpeg.md, "Writing scans"."""

from collections import defaultdict
from itertools import product

from ..notation import Fields, bits, require, wrap16
from .images import AC, DC, ZIGZAG, HuffmanTable, Image, Scan

BREAK, ZEROS, PADDING, FILL = range(4)


def low_bits(number: int, count: int) -> str:
    return "".join(str(number >> i & 1) for i in reversed(range(count)))


def scan_mcus(image: Image, scan: Scan) -> list[list[tuple[int, int, int]]]:
    """The blocks of each MCU: the component's number in the scan, the row and the column."""
    if len(scan.components) == 1:
        return [[(0, y, x)] for y, x in product(*map(range, image.visible_blocks(scan.components[0])))]
    return [
        [(n, y * c.v + j, x * c.h + i) for n, c in enumerate(scan.components) for j in range(c.v) for i in range(c.h)]
        for y, x in product(*map(range, image.mcus(image.height, image.width)))
    ]


def read_quirks(scan: Scan, ends: list[int]) -> dict[int, dict[int, bytes]]:
    """Their arguments, by block and kind. `ends` are the last blocks of the intervals."""
    fields = Fields(scan.quirks)
    quirks: dict[int, dict[int, bytes]] = defaultdict(dict)
    block = 0
    while fields.left:
        distance, kind = divmod(fields.varint(), 4)
        block += distance
        require(all(kind > before for before in quirks[block]), "the quirks of a block are out of order")
        allowed = (scan.first > 0, scan.last > 0, block in ends, block in ends[:-1])[kind]
        require(allowed and block <= ends[-1], "a quirk is at a block that cannot have it")
        quirks[block][kind] = fields.sized() if kind == FILL else fields.take(0 if kind == BREAK else 1)
    return quirks


class Interval:
    """The bits of one interval."""

    def __init__(self, scan: Scan) -> None:
        self.scan = scan
        self.bits: list[str] = []
        self.predictions = [0] * len(scan.components)
        self.run, self.queue, self.limit = 0, "", 1
        if scan.first > 0:
            self.limit = max((2 << e) - 1 for e in range(15) if e == 0 or 16 * e in scan.tables[0][AC].codes)

    def symbol(self, table: HuffmanTable, symbol: int) -> None:
        require(symbol in table.codes, "a scan needs a symbol that its table lacks")
        self.bits.append(table.codes[symbol])

    def value(self, table: HuffmanTable, x: int, r: int) -> None:
        s = bits(abs(x))
        require(s < 16, "a value has 16 bits")
        self.symbol(table, 16 * r + s)
        self.bits.append(low_bits(x if x > 0 else x - 1, s))

    def flush(self, n: int = 0) -> None:
        """With the table of the scan's component `n`."""
        if self.run > 0:
            e = bits(self.run) - 1
            self.symbol(self.scan.tables[n][AC], 16 * e)
            self.bits += [low_bits(self.run, e), self.queue]
            self.run, self.queue = 0, ""

    def join(self, n: int) -> None:
        self.run += 1
        if self.run == self.limit:
            self.flush(n)

    def block(self, n: int, c: list[int], z: int) -> None:
        scan = self.scan
        if scan.first == 0:
            d = c[0] >> scan.shift
            if scan.high:
                self.bits.append(str(d & 1))
            else:
                self.value(scan.tables[n][DC], wrap16(d - self.predictions[n]), 0)
                self.predictions[n] = d
        if scan.last > 0:
            m = {p: abs(c[p]) >> scan.shift for p in range(max(scan.first, 1), scan.last + 1)}
            if (self.refining_ac if scan.high else self.ac)(scan.tables[n][AC], c, m, z) <= scan.last:
                self.join(n)

    def ac(self, table: HuffmanTable, c: list[int], m: dict[int, int], z: int) -> int:
        """Steps 1 to 3, and then `k`."""
        k = min(m)
        if z > 0 or any(m.values()):
            self.flush()
        for p in (p for p in m if m[p] > 0):
            while p - k > 15:
                self.symbol(table, 240)
                k += 16
            self.value(table, m[p] if c[p] > 0 else -m[p], p - k)
            k = p + 1
        for _ in range(z):
            self.symbol(table, 240)
            k += 16
            require(k <= self.scan.last + 1, "a quirk's zeros pass the end of its block")
        return k

    def refining_ac(self, table: HuffmanTable, c: list[int], m: dict[int, int], z: int) -> int:
        """All but joining the run, and then `k`."""
        k, end = self.scan.first, self.scan.last + 1

        def zero_places(p: int) -> list[int]:
            return [j for j in range(k, p) if m[j] == 0]

        def known_bits(p: int) -> str:
            return "".join(str(m[j] & 1) for j in range(k, p) if m[j] > 1)

        def pass_place(p: int) -> int:
            self.bits.append(known_bits(p))
            return p + 1

        def skip() -> int:
            require(len(zero_places(end)) >= 16, "a quirk's zeros pass the end of its block")
            self.symbol(table, 240)
            return pass_place(zero_places(end)[15])

        if z > 0 or 1 in m.values():
            self.flush()
        for p in (p for p in m if m[p] == 1):
            while len(zero_places(p)) > 15:
                k = skip()
            self.symbol(table, 16 * len(zero_places(p)) + 1)
            self.bits.append("1" if c[p] > 0 else "0")
            k = pass_place(p)
        for _ in range(z):
            k = skip()
        self.queue += known_bits(end)
        return k

    def finish(self, padding: int) -> bytes:
        self.flush()
        string = "".join(self.bits)
        string += low_bits(padding, -len(string) % 8)
        return bytes(int(string[i : i + 8], 2) for i in range(0, len(string), 8)).replace(b"\xff", b"\xff\0")


def scan_bytes(image: Image, scan: Scan) -> bytes:
    mcus = scan_mcus(image, scan)
    blocks = [block for mcu in mcus for block in mcu]
    length = (scan.restart_interval or len(mcus)) * len(mcus[0])
    intervals = [range(first, min(first + length, len(blocks))) for first in range(0, len(blocks), length)]
    quirks = read_quirks(scan, [numbers[-1] for numbers in intervals])
    data, padding = b"", b"\xff"
    for i, numbers in enumerate(intervals):
        interval = Interval(scan)
        for number in numbers:
            n, y, x = blocks[number]
            if BREAK in quirks[number]:
                interval.flush()
            interval.block(
                n, scan.components[n].blocks[y, x].ravel()[ZIGZAG].tolist(), quirks[number].get(ZEROS, b"\0")[0]
            )
        padding = quirks[numbers[-1]].get(PADDING, padding)
        data += interval.finish(padding[0])
        if i + 1 < len(intervals):
            data += quirks[numbers[-1]].get(FILL, b"") + bytes([255, 208 + i % 8])
    return data


def write_scan(image: Image, scan: Scan) -> bytes:
    data = scan_bytes(image, scan)
    require(len(data) == scan.size, "a scan does not make its size")
    return data
