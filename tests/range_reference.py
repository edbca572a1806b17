"""A slow decoder that follows spec/range-coder.md. A model is named by any hashable values."""


def slow(rate, last):
    return max(rate - (rate * rate >> 16), last)


class BitModel:
    def __init__(self):
        self.lean, self.rate = 0, 32768

    def learn(self, bit):
        self.lean += ((32767 if bit else -32767) - self.lean) * self.rate + 32768 >> 16
        self.rate = slow(self.rate, 512)


class SymbolModel:
    def __init__(self):
        self.mass, self.rate = [2047 * (i + 1) for i in range(16)], 12288

    def learn(self, symbol):
        self.mass = [mass + ((32752 * (i >= symbol) - mass) * self.rate >> 16) for i, mass in enumerate(self.mass)]
        self.rate = slow(self.rate, 768)


class RangeDecoder:
    def __init__(self, data):
        self.data, self.position, self.models = data, 4, {}
        self.range, self.code = 2**32 - 1, int.from_bytes(data[:4].ljust(4, b"\0"))

    def finished(self):
        return self.position == len(self.data) + 3

    def model(self, kind, name):
        if name not in self.models:
            self.models[name] = kind()
        return self.models[name]

    def narrow(self, start, width):
        self.code, self.range = self.code - start, width
        while self.range < 2**24:
            self.code = (self.code << 8 | sum(self.data[self.position : self.position + 1])) % 2**32
            self.range, self.position = self.range << 8, self.position + 1

    def chance(self, one):
        split = (self.range >> 16) * one
        bit = self.code < split
        self.narrow(*((0, split) if bit else (split, self.range - split)))
        return int(bit)

    def uniform(self, count):
        step = self.range // count
        value = min(self.code // step, count - 1)
        self.narrow(value * step, step)
        return value

    def bit(self, *name):
        model = self.model(BitModel, name)
        model.learn(bit := self.chance(32768 + model.lean))
        return bit

    def blend(self, *names):
        a, b = (self.model(SymbolModel, name) for name in names)
        ends = [0, *((a.mass[i] + b.mass[i] >> 1) + i + 1 for i in range(16))]
        step = self.range >> 15
        symbol = sum(end <= min(self.code // step, 32767) for end in ends) - 1
        self.narrow(ends[symbol] * step, (ends[symbol + 1] - ends[symbol]) * step)
        for model in {a, b}:
            model.learn(symbol)
        return symbol

    def symbol(self, *name):
        return self.blend(name, name)

    def number(self, *name):
        if not (length := self.symbol(*name)):
            return 0
        value, rest = 1, length - 1
        while rest and value < 8:
            value, rest = 2 * value + self.bit(name, length, value), rest - 1
        return (value << rest) + self.uniform(1 << rest) if rest else value
