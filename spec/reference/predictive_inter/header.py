"""predictive-inter.md, "Header"."""

from dataclasses import dataclass, field
from typing import TypeAlias

from ..notation import ceiling, require
from ..predictive.header import Channel, HeaderBits, read_value_table

Vectors: TypeAlias = list[list[tuple[int, int]]]


@dataclass(frozen=True)
class Weights:
    spatial: list[int]
    taps: list[list[int]]  # by guide
    offset: int


@dataclass
class PlaneHeader:
    channel: int
    value_table: list[int]
    lattice: tuple[int, int] | None  # origin and step
    weights: list[Weights] = field(default_factory=list)  # by phase
    rate: int = 0
    knots: list[int] = field(default_factory=list)


class Header:
    def __init__(self, stream: HeaderBits, size: tuple[int, int, int], depth: int, n: int) -> None:
        self.stream, self.depth, self.n = stream, depth, n
        self.height, self.width, channels = size
        self.channels: dict[int, Channel] = {}
        self.planes: list[PlaneHeader] = []
        self.read_channels([1, 0, 2] if channels == 3 else list(range(channels)))
        if self.planes:
            self.model, self.pairs = stream.take(2), stream.take(4) + 1
            self.precision, self.order, self.shift = stream.take(3), stream.take(3), stream.take(3)
            require(self.model < 3, "unknown model")
            require(self.pairs <= 10, "too many neighbours")
            require(self.shift <= 4, "the shift is too large")
            self.vectors = [self.read_vectors(are_sent=stream.bit()) for _ in range(n)]
            self.skipped = self.read_skipped()
            for p, plane in enumerate(self.planes):
                self.read_plane(plane, guides=p + n + p * (n > 0))
        require(stream.padding() == 0, "the header's spare bits are not 0")

    def read_channels(self, coding_order: list[int]) -> None:
        for c, channel in enumerate(coding_order):
            copy = self.stream.take(c)
            require(copy <= c, "a channel copies a later one")
            if copy > 0:
                self.channels[channel] = self.channels[coding_order[copy - 1]]
                continue
            value_table, lattice = (
                self.read_lattice() if self.stream.bit() else (read_value_table(self.stream, self.depth), None)
            )
            self.channels[channel] = Channel(value_table, len(self.planes) if len(value_table) > 1 else None)
            if len(value_table) > 1:
                self.planes.append(PlaneHeader(channel, value_table, lattice))

    def read_lattice(self) -> tuple[list[int], tuple[int, int]]:
        stream = self.stream
        count = stream.number(7) + 2
        require(count <= 2**self.depth, "a lattice has too many entries")
        origin, step = stream.take(self.depth) << 16, (stream.number(0) + 1) << 16
        if stream.bit():
            origin, step = origin + stream.take(16) - 32768, step + stream.take(16)
        value_table = [(origin + v * step + 32768) >> 16 for v in range(count)]
        exception = stream.number(0) - 1
        while exception >= 0:
            require(exception < count, "an exception is beyond its lattice")
            change, distance = stream.signed(0), stream.number(3)
            value_table[exception] += change
            require(abs(change) <= 65535, "an exception is too large")
            exception = exception + distance if distance > 0 else -1
        require(all(0 <= entry < 2**self.depth for entry in value_table), "an entry of a lattice is out of range")
        return value_table, (origin, step)

    def read_vectors(self, are_sent: int) -> Vectors:
        vectors: Vectors = []
        for _ in range(ceiling(self.height, 16)):
            dx, dy = vectors[-1][0] if vectors else (0, 0)
            vectors.append([])
            for _ in range(ceiling(self.width, 16)):
                if are_sent and self.stream.bit():
                    dx, dy = dx + self.stream.signed(0), dy + self.stream.signed(0)
                    require(max(abs(dx), abs(dy)) <= 4095, "a motion vector is too long")
                vectors[-1].append((dx, dy))
        return vectors

    def read_skipped(self) -> list[int]:
        count = ceiling(self.height, 8) * ceiling(self.width, 8)
        if self.n == 0:
            return [0] * count
        blocks: list[int] = []
        skipped = self.stream.bit()
        while length := self.stream.number(2):
            blocks += [skipped] * length
            require(len(blocks) < count, "a run of blocks leaves none for the last")
            skipped = 1 - skipped
        return blocks + [skipped] * (count - len(blocks))

    def is_skipped(self, y: int, x: int) -> int:
        return self.skipped[(y >> 3) * ceiling(self.width, 8) + (x >> 3)]

    def read_plane(self, plane: PlaneHeader, guides: int) -> None:
        guide_pairs = [self.stream.take(4) for _ in range(guides)]
        require(all(pairs <= 12 for pairs in guide_pairs), "a guide has too many taps")
        phases = 4 if self.stream.bit() else 1
        plane.weights = [self.read_weights(guide_pairs) for _ in range(phases)] * (4 // phases)
        if self.model > 0:
            plane.rate, plane.knots = self.stream.take(2), [self.stream.take(8)]
            for _ in range(15):
                plane.knots.append(plane.knots[-1] + self.stream.signed(0))
            require(all(32 <= knot <= 175 for knot in plane.knots), "a knot is out of range")

    def read_weights(self, guide_pairs: list[int]) -> Weights:
        def weights(count: int) -> list[int]:
            return [self.stream.signed(self.order) << (7 - self.precision) for _ in range(count)]

        spatial = weights(2 * self.pairs - 1)
        sent = [weights(2 * pairs) for pairs in guide_pairs]  # each starts with its total
        totals = [each[0] for each in sent if each]
        taps = [[each[0] - sum(each[1:]), *each[1:]] if each else [] for each in sent]
        spatial.insert(0, 1024 - sum(spatial) - sum(totals))
        require(
            all(abs(weight) <= 32767 for row in [spatial, totals, *taps] for weight in row), "a weight is out of range"
        )
        offset = self.stream.signed(2)
        require(abs(offset) <= 127, "an offset is out of range")
        return Weights(spatial, taps, offset)
