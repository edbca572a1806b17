"""adaptive.md, "Entropy coding": rANS symbols and flags, and bypass bits."""

from functools import cache

from ..notation import BitStream, Fields, require, table


@cache
def initial_cdf(name: str, row: int) -> tuple[int, ...]:
    frequencies = table(name).reshape(-1, 16)[row].tolist()
    return tuple(sum(frequencies[i:]) for i in range(17))


class EntropyDecoder:
    def __init__(self, data: bytes) -> None:
        self.words = Fields(data)
        self.bypass_bits = BitStream(data[::-1])
        self.x = self.word() << 24 | self.word()
        self.y = self.word() << 24 | self.word()
        require(min(self.x, self.y) >= 2**24, "a state starts too low")
        self.cdfs: dict[int, list[int]] = {}
        self.probabilities: list[int] = table("adaptive_flags").tolist()

    def word(self) -> int:
        return self.words.unsigned(3)

    def bypass(self, n: int) -> int:
        return self.bypass_bits.take(n)

    def advance(self, start: int, end: int) -> None:
        x = (self.x >> 15) * (end - start) + (self.x & 32767) - start
        self.x, self.y = self.y, x << 24 | self.word() if x < 2**24 else x

    def decode_symbol(self, cdf: list[int] | tuple[int, ...]) -> int:
        s = next(s for s in range(16) if cdf[s + 1] <= self.x & 32767)
        self.advance(cdf[s + 1], cdf[s])
        return s

    def coefficient_symbol(self, row: int) -> int:
        return self.decode_symbol(initial_cdf("adaptive_levels", row))

    def cdf(self, context: int) -> list[int]:
        return self.cdfs.setdefault(context, list(initial_cdf("adaptive_symbols", context)))

    def symbol(self, context: int, count: int) -> int:
        cdf = self.cdf(context)
        s = self.decode_symbol(cdf)
        require(s < count, "a symbol is out of range")
        for i in range(1, 16):
            cdf[i] += ((32768 - i if i <= s else 16 - i) - cdf[i]) >> 7
        return s

    def flag(self, context: int) -> bool:
        probability = self.probabilities[context]
        true = self.x & 32767 < probability
        self.advance(*((0, probability) if true else (probability, 32768)))
        self.probabilities[context] += ((32736 if true else 32) - probability + 64) >> 7
        return true

    def finish(self) -> None:
        require(self.x == self.y == 2**24, "a state does not end at 2^24")
        require(self.bypass_bits.bytes_begun == self.words.left, "the two streams do not meet")
        require(self.bypass_bits.padding() == 0, "the spare plain bits are not 0")
