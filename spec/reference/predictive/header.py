"""predictive.md, "Header"."""

from dataclasses import dataclass, field

from ..notation import BitStream, require, to_signed


@dataclass(frozen=True)
class Channel:
    values: list[int]
    plane: int | None  # None if the channel is constant


@dataclass(frozen=True)
class Weights:
    near: list[list[int]]
    here: list[int]
    offset: int


@dataclass
class Header:
    channels: dict[int, Channel] = field(default_factory=dict)
    tops: list[int] = field(default_factory=list)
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
        values = read_values(stream, depth)
        header.channels[channel] = Channel(values, len(header.tops) if len(values) > 1 else None)
        if len(values) > 1:
            header.tops.append(len(values) - 1)
    if header.tops:
        header.model, pairs, order = stream.take(2), stream.take(4) + 1, stream.take(3)
        require(header.model < 3, "unknown model")
        require(pairs <= 10, "too many neighbours")
        for p in range(len(header.tops)):
            phases = 4 if stream.bit() else 1
            header.weights.append([read_weights(stream, p, pairs, order) for _ in range(phases)] * (4 // phases))
    require(stream.padding() == 0, "the header's spare bits are not 0")
    return header, payload[stream.bytes_begun :]


def read_values(stream: HeaderBits, depth: int) -> list[int]:
    values = [stream.take(depth)]
    while gap := stream.number(1):
        for _ in range(stream.number(0) + 1):
            values.append(values[-1] + gap)
            require(values[-1] < 2**depth, "a listed value is too large")
    return values


def read_weights(stream: HeaderBits, p: int, pairs: int, order: int) -> Weights:
    near: list[list[int]] = []
    here: list[int] = []
    for s in range(p + 1):
        sent = [stream.signed(order) << (7 - order) for _ in range(1, 2 * pairs)]
        if s < p:
            here.append(stream.signed(order) << (7 - order))
        total = -here[s] if s < p else 1024
        near.append([total - sum(sent), *sent])
    require(all(abs(weight) <= 32767 for row in [*near, here] for weight in row), "a weight is out of range")
    offset = stream.signed(2)
    require(abs(offset) <= 127, "an offset is out of range")
    return Weights(near, here, offset)
