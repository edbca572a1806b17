"""Stand-ins for the reference decoder's entropy coders, which draw each value at random and then encode it.

Running a method's decoder on one of them gives a valid stream that no encoder would write.
"""

import struct
from collections import deque
from collections.abc import Callable, Iterable
from random import Random

from spec.reference.adaptive.entropy import EntropyDecoder
from spec.reference.planes import PlaneDecoder
from spec.reference.predictive.distribution import Distribution
from spec.reference.predictive.wavefront import Lanes
from spec.reference.subband import MsbFirstBits
from tools.conformance.assembly import bit_string


class RandomRangeDecoder(PlaneDecoder):
    """`wildness` is the probability that a signed value gets a longer exponent, whatever its model expects."""

    def __init__(self, random: Random, wildness: float) -> None:
        super().__init__(b"\0")
        self.random, self.wildness = random, wildness
        self.low, self.length = 0, 1
        self.code = random.randrange(self.range)

    def bit(self, *name: object, known: int | None = None) -> int:
        if "longer" in name and self.random.random() < self.wildness:
            self.code = 0
        return super().bit(*name, known=known)

    def narrow(self, start: int, width: int) -> None:
        self.low, self.range = self.low + start, width
        while self.range < 2**24:
            self.low, self.range, self.length = self.low << 8, self.range << 8, self.length + 1
        self.code = self.random.randrange(self.range)

    def finish(self) -> None:
        self.data = ((self.low + 2**24 - 1) >> 24).to_bytes(self.length, "big")


class RandomGraphicsDecoder(RandomRangeDecoder):
    """Declares no block copies, and interrupts runs only at their ends, so that nothing can be out of range."""

    def bit(self, *name: object, known: int | None = None) -> int:
        if name[0] == "any":
            self.code = self.range - 1
        return super().bit(*name, known=known)

    def number(self, *name: object, known: int | None = None) -> int:
        self.code = 0
        return super().number(*name, known=known)


class ScriptedDecoder(RandomRangeDecoder):
    """Gives the values of the script, each when its model is next read. Runs stay in range, and the rest is random.

    A model is named by its first word, `uniform` by that word, and the symbol of a cell model by `interval`.
    """

    def __init__(self, random: Random, script: Iterable[tuple[str, int]] = ()) -> None:
        super().__init__(random, 0)
        self.script = deque(script)
        self.is_steering = False

    def choose(self, name: tuple[object, ...]) -> int | None:
        if self.script and self.script[0][0] == name[0]:
            return self.script.popleft()[1]
        if name[0] == "run_length":
            size = max(index for index in name if isinstance(index, int))  # the bits of the longest possible run
            return self.random.getrandbits(size - 1)
        return 0 if name[0] in ("any", "more") else None

    def steer(self, read: Callable[..., int], name: tuple[object, ...], known: int | None) -> int:
        if known is not None or (value := self.choose(name)) is None:
            return read(*name, known=known)
        self.is_steering = True
        read(*name, known=value)
        self.is_steering = False
        return value

    def bit(self, *name: object, known: int | None = None) -> int:
        return self.steer(super().bit, name, known)

    def symbol(self, *name: object, known: int | None = None) -> int:
        return self.steer(super().symbol, name, known)

    def number(self, *name: object, known: int | None = None) -> int:
        return self.steer(super().number, name, known)

    def wanted(self, name: str, known: int | None) -> int | None:
        return known if self.is_steering else self.choose((name,)) if known is None else None

    def fixed_bit(self, probability: int, known: int | None = None) -> int:
        if (value := self.wanted("fixed_bit", known)) is not None:
            self.code, known = 0 if value else self.range - 1, None
        return super().fixed_bit(probability, known)

    def uniform(self, count: int, known: int | None = None) -> int:
        if (value := self.wanted("uniform", known)) is not None:
            self.code, known = value * (self.range // count), None
        return super().uniform(count, known)

    def interval(self, ends: list[int], known: int | None = None) -> int:
        if (value := self.wanted("interval", known)) is not None:
            self.code, known = [0, *ends][value] * (self.range >> 15), None
        return super().interval(ends, known)


class RandomBits(MsbFirstBits):
    def __init__(self, random: Random) -> None:
        self.random = random
        self.drawn: list[int] = []

    def bit(self) -> int:
        self.drawn.append(self.random.getrandbits(1))
        return self.drawn[-1]

    def encode(self) -> bytes:
        # Reversing the bits of each byte is its own inverse.
        return MsbFirstBits(bit_string(*((bit, 1) for bit in self.drawn))).data


def encode_rans(reads: list[tuple[int, int, int, int]], lanes: int, word_bits: int) -> tuple[list[int], list[int]]:
    """The initial states and the words, from the lane, start, width and precision of each read.

    A read by lane -1 is a raw word, `start`.
    """
    states, words = [1 << word_bits] * lanes, []
    for lane, start, width, precision in reversed(reads):
        if lane < 0:
            words.append(start)
            continue
        state = states[lane]
        if state >= width << (2 * word_bits - precision):
            state, word = divmod(state, 1 << word_bits)
            words.append(word)
        states[lane] = (state // width << precision) + state % width + start
    return states, words[::-1]


class RandomLanes(Lanes):
    """`wildness` is the probability of an escape."""

    def __init__(self, random: Random, wildness: float, count: int) -> None:
        self.random, self.wildness = random, wildness
        self.states = [0] * count
        self.reads: list[tuple[int, int, int, int]] = []

    def symbol(self, lane: int, distribution: Distribution) -> int | None:
        self.states[lane] = 32767 if self.random.random() < self.wildness else self.random.getrandbits(15)
        return super().symbol(lane, distribution)

    def bypass(self, lane: int, n: int) -> int:
        self.states[lane] = self.random.choice([0, 2**n - 1, self.random.getrandbits(n)])
        return super().bypass(lane, n)

    def advance(self, lane: int, first: int, count: int, precision: int) -> None:
        self.reads.append((lane, first, count, precision))

    def encode(self) -> bytes:
        states, words = encode_rans(self.reads, len(self.states), 16)
        return struct.pack(f"<{len(states)}I{len(words)}H", *states, *words)


class RandomAdaptiveDecoder(EntropyDecoder):
    """`wildness` is the probability that a coefficient's symbol is any of the 16, whatever its frequencies."""

    def __init__(self, random: Random, wildness: float) -> None:
        super().__init__(b"\xff" * 12)
        self.random, self.wildness = random, wildness
        self.reads: list[tuple[int, int, int, int]] = []
        self.drawn: list[tuple[int, int]] = []
        self.escape: list[int] = []  # the bits that say how long it is, the last first

    def bypass(self, n: int) -> int:
        value = self.escape.pop() if self.escape else self.random.getrandbits(n)
        self.drawn.append((value, n))
        return value

    def advance(self, start: int, end: int) -> None:
        self.reads.append((len(self.reads) % 2, start, end - start, 15))
        self.x = self.random.getrandbits(15)

    def coefficient_symbol(self, row: int) -> int:
        if self.random.random() < self.wildness:
            self.x = self.random.choice([0, self.random.randrange(16)])
        s = super().coefficient_symbol(row)
        if s == 15:
            most = 19 - max(row // 8 - 6, 4)
            self.escape = [0] + [1] * self.random.randint(0, most if self.random.random() < self.wildness else 1)
        return s

    def symbol(self, context: int, count: int) -> int:
        choices = list(range(count))
        if context < 200:
            hl, wl = (2 + log for log in divmod(context // 4 % 25, 5))
            choices = [0, 0, 0, *(split for split, log in enumerate((hl, wl, hl - 1, wl - 1), 1) if log > 2)]
        self.x = self.cdf(context)[self.random.choice(choices) + 1]
        return super().symbol(context, count)

    def encode(self) -> bytes:
        states, words = encode_rans(self.reads, 2, 24)
        words = [word for state in states for word in divmod(state, 2**24)] + words
        return b"".join(word.to_bytes(3, "little") for word in words) + bit_string(*self.drawn)[::-1]
