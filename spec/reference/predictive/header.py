"""predictive.md, "Header"."""

from dataclasses import dataclass, field

from ..notation import BitStream, require, to_signed


@dataclass(frozen=True)
class Channel:
    value_table: list[int]
    plane: int | None  # None if the channel is constant


@dataclass(frozen=True)
class Weights:
    spatial: list[list[int]]
    cross: list[int]
    offset: int


@dataclass
class Header:
    channels: dict[int, Channel] = field(default_factory=dict)
    max_values: list[int] = field(default_factory=list)
    model: int = 0
    weights: list[list[Weights]] = field(default_factory=list)  # by plane and phase


class HeaderBits(BitStream):
    def number(self, k: int) -> int:
        n = k
        while not self.bit():
            n += 1
            require(n <= 16, "a number in the header is too long")
        return (1 << n) + self.take(n) - (1 << k)

    def signed(self, k: int) -> int:
        return to_signed(self.number(k))


def read_header(payload: bytes, channels: int, depth: int) -> tuple[Header, bytes]:
    """The header, and the bytes after it."""
    stream = HeaderBits(payload)
    header = Header()
    coding_order = [1, 0, 2] if channels == 3 else list(range(channels))
    for c, channel in enumerate(coding_order):
        copy = stream.take(c)
        require(copy <= c, "a channel copies a later one")
        if copy > 0:
            header.channels[channel] = header.channels[coding_order[copy - 1]]
            continue
        value_table = read_value_table(stream, depth)
        header.channels[channel] = Channel(value_table, len(header.max_values) if len(value_table) > 1 else None)
        if len(value_table) > 1:
            header.max_values.append(len(value_table) - 1)
    if header.max_values:
        header.model, pairs, order = stream.take(2), stream.take(4) + 1, stream.take(3)
        require(header.model < 3, "unknown model")
        require(pairs <= 10, "too many neighbours")
        for p in range(len(header.max_values)):
            phases = 4 if stream.bit() else 1
            header.weights.append([read_weights(stream, p, pairs, order) for _ in range(phases)] * (4 // phases))
    require(stream.padding() == 0, "the header's spare bits are not 0")
    return header, payload[stream.bytes_begun :]


def read_value_table(stream: HeaderBits, depth: int) -> list[int]:
    value_table = [stream.take(depth)]
    while gap := stream.number(1):
        for _ in range(stream.number(0) + 1):
            value_table.append(value_table[-1] + gap)
            require(value_table[-1] < 2**depth, "a listed value is too large")
    return value_table


def read_weights(stream: HeaderBits, p: int, pairs: int, order: int) -> Weights:
    spatial: list[list[int]] = []
    cross: list[int] = []
    for s in range(p + 1):
        sent = [stream.signed(order) << (7 - order) for _ in range(1, 2 * pairs)]
        if s < p:
            cross.append(stream.signed(order) << (7 - order))
        total = -cross[s] if s < p else 1024
        spatial.append([total - sum(sent), *sent])
    require(all(abs(weight) <= 32767 for row in [*spatial, cross] for weight in row), "a weight is out of range")
    offset = stream.signed(2)
    require(abs(offset) <= 127, "an offset is out of range")
    return Weights(spatial, cross, offset)
