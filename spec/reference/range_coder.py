"""range-coder.md: bits, symbols, uniform values and numbers from one string of bytes."""

from collections import defaultdict

from .notation import bits, require


def decay(rate: int, last: int) -> int:
    return max(rate - (rate * rate >> 16), last)


class BitModel:
    def __init__(self) -> None:
        self.bias = 0
        self.rate = 32768

    def update(self, bit: int) -> None:
        target = 32767 if bit else -32767
        self.bias += ((target - self.bias) * self.rate + 32768) >> 16
        self.rate = decay(self.rate, 512)


class SymbolModel:
    def __init__(self) -> None:
        self.cdf = [2047 * (i + 1) for i in range(16)]
        self.rate = 12288

    def update(self, symbol: int) -> None:
        for i in range(16):
            target = 32752 if i >= symbol else 0
            self.cdf[i] += (target - self.cdf[i]) * self.rate >> 16
        self.rate = decay(self.rate, 768)


class RangeDecoder:
    """A model is named by a word and its indices, as in `bit("splits", k, finer)`, and is created on first use.

    A value that is `known`, as in the primer of `graphics`, is not read, but updates its models as if it had been.
    """

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0
        self.range = 2**32 - 1
        self.code = int.from_bytes(bytes(self.next_byte() for _ in range(4)), "big")
        self.reset_models()

    def reset_models(self) -> None:
        self.bit_models: dict[object, BitModel] = defaultdict(BitModel)
        self.symbol_models: dict[object, SymbolModel] = defaultdict(SymbolModel)

    def next_byte(self) -> int:
        self.position += 1
        require(self.position <= len(self.data) + 3, "a range-coded stream is cut short")
        return self.data[self.position - 1] if self.position <= len(self.data) else 0

    def finish(self) -> None:
        require(self.position == len(self.data) + 3, "bytes are left over after a range-coded stream")

    def narrow(self, start: int, width: int) -> None:
        self.code -= start
        self.range = width
        while self.range < 2**24:
            self.code = (self.code << 8 | self.next_byte()) % 2**32
            self.range <<= 8

    def fixed_bit(self, probability: int, known: int | None = None) -> int:
        if known is not None:
            return known
        split = (self.range >> 16) * probability
        if self.code < split:
            self.narrow(0, split)
            return 1
        self.narrow(split, self.range - split)
        return 0

    def uniform(self, count: int, known: int | None = None) -> int:
        if known is not None:
            return known
        step = self.range // count
        value = min(self.code // step, count - 1)
        self.narrow(value * step, step)
        return value

    def interval(self, ends: list[int], known: int | None = None) -> int:
        """The symbol whose slots, which end at `ends[symbol]`, hold the code."""
        if known is not None:
            return known
        step = self.range >> 15
        slot = min(self.code // step, 32767)
        symbol = next(i for i, end in enumerate(ends) if slot < end)
        start = ends[symbol - 1] if symbol else 0
        self.narrow(start * step, (ends[symbol] - start) * step)
        return symbol

    def bit(self, *name: object, known: int | None = None) -> int:
        model = self.bit_models[name]
        bit = self.fixed_bit(32768 + model.bias, known)
        model.update(bit)
        return bit

    def symbol(self, *name: object, known: int | None = None) -> int:
        return self.blend(name, name, known)

    def blend(self, first: object, second: object, known: int | None = None) -> int:
        a, b = self.symbol_models[first], self.symbol_models[second]
        symbol = self.interval([((a.cdf[i] + b.cdf[i]) >> 1) + i + 1 for i in range(16)], known)
        for model in {a, b}:
            model.update(symbol)
        return symbol

    def number(self, *name: object, known: int | None = None) -> int:
        n = self.symbol(*name, "length", known=None if known is None else bits(known))
        if n == 0:
            return 0
        value, rest = 1, n - 1
        while rest > 0 and value < 8:
            rest -= 1
            value = 2 * value + self.bit(*name, "bits", n, value, known=digits(known, rest, 1))
        return (value << rest) + self.uniform(2**rest, digits(known, 0, rest)) if rest > 0 else value


def digits(known: int | None, lowest: int, count: int) -> int | None:
    """Some bits of a value, if that is known."""
    return None if known is None else (known >> lowest) % (1 << count)
