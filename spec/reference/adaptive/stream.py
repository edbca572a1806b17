"""adaptive.md, "Bits, symbols and flags"."""

from functools import cache

from ..notation import BitStream, Fields, require, table


@cache
def first_tails(name: str, row: int) -> tuple[int, ...]:
    shares = table(name).reshape(-1, 16)[row].tolist()
    return tuple(sum(shares[i:]) for i in range(17))


class Stream:
    def __init__(self, data: bytes) -> None:
        self.words = Fields(data)
        self.plain = BitStream(data[::-1])
        self.x = self.word() << 24 | self.word()
        self.y = self.word() << 24 | self.word()
        require(min(self.x, self.y) >= 2**24, "a state starts too low")
        self.tails: dict[int, list[int]] = {}
        self.chances: list[int] = table("adaptive_flags").tolist()

    def word(self) -> int:
        return self.words.unsigned(3)

    def bits(self, n: int) -> int:
        return self.plain.take(n)

    def advance(self, start: int, end: int) -> None:
        x = (self.x >> 15) * (end - start) + (self.x & 32767) - start
        self.x, self.y = self.y, x << 24 | self.word() if x < 2**24 else x

    def under(self, tail: list[int] | tuple[int, ...]) -> int:
        s = next(s for s in range(16) if tail[s + 1] <= self.x & 32767)
        self.advance(tail[s + 1], tail[s])
        return s

    def level_symbol(self, row: int) -> int:
        return self.under(first_tails("adaptive_levels", row))

    def tail(self, context: int) -> list[int]:
        return self.tails.setdefault(context, list(first_tails("adaptive_symbols", context)))

    def symbol(self, context: int, count: int) -> int:
        tail = self.tail(context)
        s = self.under(tail)
        require(s < count, "a symbol is out of range")
        for i in range(1, 16):
            tail[i] += ((32768 - i if i <= s else 16 - i) - tail[i]) >> 7
        return s

    def flag(self, context: int) -> bool:
        chance = self.chances[context]
        true = self.x & 32767 < chance
        self.advance(*((0, chance) if true else (chance, 32768)))
        self.chances[context] += ((32736 if true else 32) - chance + 64) >> 7
        return true

    def finish(self) -> None:
        require(self.x == self.y == 2**24, "a state does not end at 2^24")
        require(self.plain.bytes_begun == self.words.left, "the two streams do not meet")
        require(self.plain.padding() == 0, "the spare plain bits are not 0")
