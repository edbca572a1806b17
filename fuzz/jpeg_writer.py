"""Writes JPEG files from random coefficients, with every liberty that T.81 leaves to an encoder.

It follows the standard's flow charts, and shares nothing with the package."""

import random
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

Block = list[int]  # in zigzag order
Factors = Sequence[tuple[int, int]]


class Scan(NamedTuple):
    components: Sequence[int]
    first: int = 0
    last: int = 63
    high: int = 0
    shift: int = 0


def segment(marker: int, body: bytes) -> bytes:
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def progression(count: int, rng: random.Random) -> list[Scan]:
    """Every bit of every coefficient, in bands and steps of any size."""
    shift = rng.randrange(3)
    groups = [range(count)] if rng.random() < 0.7 else [[each] for each in range(count)]
    scans = [Scan(group, 0, 0, 0, shift) for group in groups]
    later = [Scan(range(count), 0, 0, low + 1, low) for low in reversed(range(shift))]
    for component in range(count):
        cut, shift = rng.choice([1, 5, 20, 62]), rng.choice([0, 1, 2, 2, 9])
        scans += [Scan([component], 1, cut, 0, shift), Scan([component], cut + 1, 63, 0, shift)]
        later += [Scan([component], 1, 63, low + 1, low) for low in reversed(range(shift))]
    return scans + later


def _random_block(rng: random.Random) -> Block:
    block = [rng.randint(-300, 300)] + [0] * 63
    density = rng.choice([0, 0, 0, 1, 3, 10, 63])
    for place in rng.sample(range(1, 64), density):
        block[place] = rng.choice([-1, 1]) * rng.choice([1, 1, 2, 3, 5, 12, 600 // density])
    return block


class _ScanWriter:
    """Its AC codes have 8, 12 and 16 bits, whatever the symbols' frequencies."""

    def __init__(self, scan: Scan, is_progressive: bool, oddness: float, rng: random.Random) -> None:
        self.scan, self.oddness, self.rng = scan, oddness, rng
        self.longest_run = rng.choice([1, 3, 32767]) if is_progressive else 1
        symbols = [s for s in range(256) if s % 16 or s == 0xF0 or 1 << s // 16 <= self.longest_run]
        by_length = sorted((12 if s >= 0xF0 else 16 if s % 2 else 8, s) for s in symbols)
        self.ac_table, self.ac = self._table(by_length)
        self.dc_table, self.dc = self._table([(5, size) for size in range(12)])
        self.bits, self.queue, self.run = "", "", 0
        self.predictions: dict[int, int] = {}

    @staticmethod
    def _table(by_length: list[tuple[int, int]]) -> tuple[bytes, dict[int, str]]:
        codes, used = {}, 0
        for length, symbol in by_length:
            codes[symbol] = f"{used >> 16 - length:0{length}b}"
            used += 1 << 16 - length
        lengths = [length for length, _ in by_length]
        return bytes([*map(lengths.count, range(1, 17)), *codes]), codes

    def is_odd(self) -> bool:
        return self.rng.random() < self.oddness

    def value(self, codes: dict[int, str], zeros: int, value: int) -> None:
        size = abs(value).bit_length()
        self.bits += codes[16 * zeros + size] + f"{(value - (value < 0)) % (1 << size) + (1 << size):b}"[1:]

    def flush(self) -> None:
        if self.run:
            self.bits += self.ac[16 * (self.run.bit_length() - 1)] + f"{self.run:b}"[1:] + self.queue
        self.run, self.queue = 0, ""

    def block(self, component: int, block: Block) -> None:
        scan = self.scan
        if scan.first == 0 and scan.high:
            self.bits += str(block[0] >> scan.shift & 1)
        elif scan.first == 0:
            self.value(self.dc, 0, (block[0] >> scan.shift) - self.predictions.get(component, 0))
            self.predictions[component] = block[0] >> scan.shift
        if scan.last:
            self.ac_coefficients(block[max(scan.first, 1) : scan.last + 1])

    def ac_coefficients(self, band: Block) -> None:
        magnitudes = [abs(each) >> self.scan.shift for each in band]
        is_known = [self.scan.high > 0 and magnitude > 1 for magnitude in magnitudes]
        end = max((k for k, magnitude in enumerate(magnitudes) if magnitude and not is_known[k]), default=-1)
        wastes = self.is_odd()
        if self.is_odd():
            self.flush()
        zeros, passed = 0, ""
        for k, magnitude in enumerate(magnitudes):
            if is_known[k]:
                passed += str(magnitude & 1)
            elif magnitude or (zeros == 15 and (k < end or wastes)):
                self.flush()
                self.value(self.ac, zeros, magnitude if band[k] > 0 else -magnitude)
                self.bits += passed
                zeros, passed = 0, ""
            else:
                zeros += 1
        if zeros or passed:
            self.run, self.queue = self.run + 1, self.queue + passed
            if self.run == self.longest_run:
                self.flush()

    def interval(self) -> bytes:
        self.flush()
        padding = f"{self.rng.choice([0, self.rng.randrange(256)]) if self.is_odd() else 255:08b}"
        bits = self.bits + padding[: -len(self.bits) % 8]
        self.bits, self.predictions = "", {}
        fill = self.rng.choice([b"\xff", b"\xff\xff", b"\x12\xff\x00"]) if self.is_odd() else b""
        return int(bits, 2).to_bytes(len(bits) // 8).replace(b"\xff", b"\xff\0") + fill


class _Image:
    def __init__(self, width: int, height: int, factors: Factors, rng: random.Random) -> None:
        self.width, self.height, self.rng = width, height, rng
        self.factors = factors if len(factors) > 1 else [(1, 1)]
        self.blocks: dict[tuple[int, int, int], Block] = {}

    def mcus(self, components: Sequence[int]) -> Iterator[list[tuple[int, Block]]]:
        across, down = (8 * max(each) for each in zip(*self.factors, strict=True))
        scale = self.factors[components[0]] if len(components) == 1 else (1, 1)
        for row in range(-(-self.height * scale[1] // down)):
            for column in range(-(-self.width * scale[0] // across)):
                places = []
                for component in components:
                    h, v = self.factors[component] if len(components) > 1 else (1, 1)
                    places += [(component, column * h + x, row * v + y) for y in range(v) for x in range(h)]
                self.blocks |= {place: _random_block(self.rng) for place in places if place not in self.blocks}
                yield [(place[0], self.blocks[place]) for place in places]

    def scan(self, scan: Scan, is_progressive: bool, restart_interval: int, oddness: float) -> bytes:
        writer = _ScanWriter(scan, is_progressive, oddness, self.rng)
        members = b"".join(bytes([component + 1, 0]) for component in scan.components)
        data = segment(0xC4, b"\x00" + writer.dc_table + b"\x10" + writer.ac_table)
        data += segment(0xDA, bytes([len(members) // 2, *members, scan.first, scan.last, scan.high << 4 | scan.shift]))
        for number, mcu in enumerate(self.mcus(scan.components)):
            if restart_interval and number and number % restart_interval == 0:
                data += writer.interval() + bytes([0xFF, 0xD0 + (number // restart_interval - 1) % 8])
            for component, block in mcu:
                writer.block(component, block)
        return data + writer.interval()


def random_jpeg(
    seed: int,
    size: tuple[int, int] = (35, 21),
    factors: Factors = ((2, 2), (1, 1), (1, 1)),
    *,
    is_progressive: bool = False,
    scans: Sequence[Scan] | None = None,
    restart_interval: int = 0,
    oddness: float = 0,
    segments: bytes = b"",
) -> bytes:
    """`oddness` is how often a choice is not the usual one. `segments` follow the SOI."""
    rng, count = random.Random(seed), len(factors)
    image = _Image(*size, factors, rng)
    if scans is None and is_progressive:
        scans = progression(count, rng)
    elif scans is None:
        scans = [Scan(range(count))] if rng.random() < 0.7 else [Scan([each]) for each in reversed(range(count))]
    steps = [rng.randint(1, 2) for _ in range(64)]
    data = b"\xff\xd8" + segments + segment(0xDB, bytes([0, *steps, 0x11]) + struct.pack(">64H", *steps[::-1]))
    components = b"".join(bytes([number + 1, h << 4 | v, number % 2]) for number, (h, v) in enumerate(factors))
    data += segment(0xC2 if is_progressive else 0xC1, struct.pack(">BHHB", 8, size[1], size[0], count) + components)
    data += segment(0xDD, restart_interval.to_bytes(2))
    return data + b"".join(image.scan(scan, is_progressive, restart_interval, oddness) for scan in scans) + b"\xff\xd9"
