"""Slow decoders of one plane, written from spec/planes.md, quadtree.md, fractal.md, spherical.md and subband.md.

Each keeps as `stream` its input, cut or padded to the size that it used: a valid input is unchanged.
"""

import re
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np

CONTRASTS = (2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 19, 22, 26, 32, 40, 48)


def table(name, *shape):
    text = (Path(__file__).parent.parent / "spec" / "tables" / f"{name}.inc").read_text()
    return np.array(re.findall(r"-?\d+", re.sub("//.*", "", text)), int).reshape(shape)


SEEDS, BASIS = table("spherical_seeds", 81, 4, 4), table("subband_basis", 32, 32)
LENGTHS = table("subband_codes", 8, 256)


def clamp(value, low, high):
    return min(max(value, low), high)


def resized(data, size):
    return data[:size].ljust(size, b"\0")


def pixel(values):
    return np.minimum(np.maximum(values, -8191), 8191)


class Reader:
    """Models are named by tuples. `used` is the size that a valid stream with the values read so far has."""

    def __init__(self, data):
        self.data, self.used = data, 1
        self.range, self.code = 2**32 - 1, int.from_bytes(resized(data, 4))
        self.bits = defaultdict(lambda: (0, 32768))
        self.symbols = defaultdict(lambda: ([2047 * (i + 1) for i in range(16)], 12288))

    def narrow(self, start, width):
        self.code, self.range = self.code - start, width
        while self.range < 2**24:
            self.code = (self.code << 8 | sum(self.data[self.used + 3 : self.used + 4])) % 2**32
            self.range <<= 8
            self.used += 1

    def chance(self, one=32768):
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
        lean, rate = self.bits[name]
        bit = self.chance(32768 + lean)
        lean += (((32767 if bit else -32767) - lean) * rate + 32768) >> 16
        self.bits[name] = lean, max(rate - (rate * rate >> 16), 512)
        return bit

    def symbol(self, *name):
        mass, rate = self.symbols[name]
        ends, step = [0] + [m + i + 1 for i, m in enumerate(mass)], self.range >> 15
        symbol = sum(end <= min(self.code // step, 32767) for end in ends) - 1
        self.narrow(ends[symbol] * step, (ends[symbol + 1] - ends[symbol]) * step)
        mass = [m + ((32752 * (i >= symbol) - m) * rate >> 16) for i, m in enumerate(mass)]
        self.symbols[name] = mass, max(rate - (rate * rate >> 16), 768)
        return symbol

    def tree(self, depth, *name):
        node = 1
        for _ in range(depth):
            node = 2 * node + self.bit(*name, node)
        return node - 2**depth

    def signed(self, *name):
        if not self.bit(*name, "nonzero"):
            return 0
        e = 0
        while e < 13 and self.bit(*name, "longer", e):
            e += 1
        m = 2**e + (2 ** (e - 1) * self.bit(*name, "upper", e) if e else 0)
        m += self.uniform(2 ** (e - 1)) if e > 1 else 0
        return -m if self.chance() else m


def falling(gain, length, limit):
    return limit, [gain * (length - i) ** 2 // length**2 for i in range(length)]


def smooth(plane, blocks):
    for view, flip in (plane, 1), (plane.T, -1):
        before = view.copy()
        for corner, n, (limit, weights) in blocks:
            x, y = corner[::flip]
            for edge, first, inward in (x, x, 1), (x + n, x + n - 1, -1):
                if 0 < edge < view.shape[1]:
                    a, b, c, d = before[y : y + n, edge - 2 : edge + 2].T
                    jump = np.minimum(np.maximum(c - b - ((d - c + b - a) >> 1), -limit), limit)
                    for i, weight in enumerate(weights):
                        line = view[y : y + n, first + inward * i]
                        line[:] = pixel(line + ((-inward * jump * weight + 128) >> 8))


def turn(block, symmetry):
    return (block.T if symmetry & 4 else block)[:: -1 if symmetry & 2 else 1, :: -1 if symmetry & 1 else 1]


def halve(plane):
    height, width = (side // 2 for side in plane.shape)
    return (plane[: 2 * height, : 2 * width].reshape(height, 2, width, 2).sum(axis=(1, 3)) + 2) >> 2


def enlarge(plane, zoom):
    return plane.repeat(2**zoom, axis=0).repeat(2**zoom, axis=1)


class Quadtree:
    def __init__(self, data, step, shape):
        self.reader, self.step, self.leaves = Reader(data), step, []
        self.canvas, self.levels = np.zeros(shape, int), np.zeros(shape, int)
        self.deblock = self.reader.chance()
        for y in range(0, shape[0], 32):
            for x in range(0, shape[1], 32):
                self.node(x, y, 5)
        self.stream = resized(data, self.reader.used)

    def borders(self, x, y, k):
        def halves(line):
            return [(sum(h) + len(h) // 2) // len(h) for h in (line[: 2**k // 2] or line, line[2**k // 2 :])]

        tops = halves(self.canvas[y - 1, x : x + 2**k].tolist()) if y else None
        lefts = halves(self.canvas[y : y + 2**k, x - 1].tolist()) if x else None
        tops = tops or 2 * (lefts or [0])[:1]
        lefts = lefts or 2 * tops[:1]
        unit, top, left = max(self.step >> (3 + k), 1), sum(tops) >> 1, sum(lefts) >> 1
        across, down = tops[1] - tops[0], lefts[1] - lefts[0]
        if k == 0 and x and y:
            across, down = (side - int(self.canvas[y - 1, x - 1]) for side in (top, left))
        a, b, change = abs(across) + unit, abs(down) + unit, abs(across) + abs(down) + abs(top - left)
        guess = int(pixel(left + int((top - left) * a / (a + b)) + ((across + down) >> 3)))
        finer = sum(self.levels[at] < k for at in ((y - 1, x), (y, x - 1)) if min(at) >= 0)
        activity = sum(times * unit < change for times in (2, 5, 12))
        return SimpleNamespace(tops=tops, lefts=lefts, unit=unit, guess=guess, activity=activity, finer=finer)

    def node(self, x, y, k):
        (height, width), n = self.canvas.shape, 2**k
        if x >= width or y >= height:
            return
        b = self.borders(x, y, k) if x + n <= width and y + n <= height else None
        if not b or (k and self.reader.bit("split", k, b.finer, b.activity)):
            for down, across in np.ndindex(2, 2):
                self.node(x + across * n // 2, y + down * n // 2, k - 1)
            return
        miss = self.reader.signed("mean", min(k, 2), b.activity)
        leaf = SimpleNamespace(x=x, y=y, k=k, miss=miss, mean=int(pixel(b.guess + miss * b.unit)), contrast=0)
        self.canvas[y : y + n, x : x + n], self.levels[y : y + n, x : x + n] = leaf.mean, k
        self.leaves.append(leaf)
        if k:
            self.pattern(leaf, b)

    def plane(self, zoom):
        plane = self.drawn(zoom)
        blocks = [((f.x << zoom, f.y << zoom), 2 ** (f.k + zoom), f.k) for f in self.leaves if self.deblock]
        ramps = [(0, 0), (64, 1), (80, 1), (80, 3), (96, 7), (96, 20)]
        ramps = [falling(gain, length << zoom, 5 * self.step >> 7) for gain, length in ramps]
        smooth(plane, [(corner, n, ramps[k]) for corner, n, k in blocks if k])
        smooth(plane, [(corner, n, (8191, [64] if zoom == 1 else [96, 32])) for corner, n, _ in blocks if zoom])
        return plane


class Fractal(Quadtree):
    def pattern(self, leaf, b):
        read, k = self.reader, leaf.k
        rows, columns = ((side >> k) - 1 for side in self.canvas.shape)
        if min(rows, columns) < 1 or not read.bit("mapped", k, b.activity, min((abs(leaf.miss) + 1) >> 1, 2)):
            return
        leaf.far = read.bit("far", k)
        if leaf.far:
            leaf.column, leaf.row, leaf.symmetry = read.uniform(columns), read.uniform(rows), read.uniform(8)
            negative = read.chance()
        else:
            place = read.tree(4, "place")
            leaf.column = clamp((leaf.x >> k) + (place & 3) - 2, 0, columns - 1)
            leaf.row = clamp((leaf.y >> k) + (place >> 2) - 2, 0, rows - 1)
            leaf.symmetry = read.tree(3, "symmetry")
            negative = read.bit("sign", leaf.symmetry)
        leaf.contrast = CONTRASTS[read.tree(4, "grade", leaf.far)] * (-1) ** negative

    def mapped(self, half, out, j):
        for f in self.leaves:
            if f.contrast and f.k + j > 0:
                m = 2 ** (f.k + j)
                domain = half[f.row * m // 2 :, f.column * m // 2 :][:m, :m]
                pattern = turn(domain, f.symmetry) - (domain.sum() + m * m // 2) // (m * m)
                out[int(f.y * 2**j) :, int(f.x * 2**j) :][:m, :m] = pixel(f.mean + ((f.contrast * pattern + 16) >> 5))
        return out

    def drawn(self, zoom):
        means = {j: enlarge(self.canvas, j) for j in range(zoom + 1)}
        for j in range(-1, -6, -1):
            means[j] = halve(means[j + 1])
        picture = means[-5]
        for j in range(-4, zoom + 1):
            picture = self.mapped(picture, means[j], j)
        return picture


def double(rows):
    padded = np.pad(rows, ((0, 0), (1, 1)), mode="edge")
    slope = (padded[:, 2:] - padded[:, :-2] + 4) >> 3
    return np.stack([rows - slope, rows + slope], axis=2).reshape(len(rows), -1)


class Spherical(Quadtree):
    def pattern(self, leaf, b):
        sides = (b.tops, b.lefts), (b.lefts, b.tops)
        v = [(along[1] - along[0] + 2 * leaf.mean - sum(beside) + 4) >> 3 for along, beside in sides] + [0]
        busy = abs(leaf.miss)
        for i in range(3):
            m = self.reader.signed("axis", i, min(leaf.k, 2), b.activity, (busy > i >> 1) + (busy > 2 + i))
            v[i], busy = clamp(v[i] + m * b.unit, -4095, 4095), busy + abs(m)
        if length := sum(map(abs, v)):
            negative = (v[0] < 0) ^ (v[1] < 0) ^ (v[2] < 0)
            leaf.contrast = -length if negative else length
            leaf.symmetry = ((v[0] < 0) ^ negative) + 2 * ((v[1] < 0) ^ negative) + 4 * (abs(v[1]) > abs(v[0]))
            rest = 16 - (16 * abs(v[2]) + length // 2) // length
            place = (16 * min(abs(v[0]), abs(v[1])) + length // 2) // length
            leaf.cell = 81 - (rest + 2) ** 2 // 4 + min(place, rest // 2)
            self.draw(leaf, self.canvas, 0)

    def draw(self, leaf, out, zoom):
        m = 2 ** (leaf.k + zoom)
        block = pixel(leaf.mean + ((leaf.contrast * turn(SEEDS[leaf.cell], leaf.symmetry) + 2048) >> 12))
        for _ in range(2):
            while block.shape[1] < m:
                block = double(block)
            block = block.T
        out[leaf.y << zoom :, leaf.x << zoom :][:m, :m] = halve(block) if m == 2 else pixel(block)

    def drawn(self, zoom):
        plane = enlarge(self.canvas, zoom)
        for leaf in self.leaves:
            if leaf.contrast:
                self.draw(leaf, plane, zoom)
        return plane


def zigzag(side):
    return sorted(np.ndindex(side, side), key=lambda at: (sum(at), at[0] if sum(at) % 2 else -at[0]))


def canonical(lengths):
    codes, code, last = {}, -1, 0
    for length, symbol in sorted((length, symbol) for symbol, length in enumerate(lengths.tolist()) if length):
        code, last = (code + 1) << (length - last), length
        codes[f"{code:0{length}b}"] = symbol
    return codes


class Subband:
    CODES = tuple(map(canonical, LENGTHS))

    def __init__(self, data, step, shape):
        size = int.from_bytes(data[:3], "little")
        self.reader, self.step, self.blocks = Reader(data[3 : 3 + size]), step, {}
        self.bits, self.at = "".join(f"{byte:08b}" for byte in data[3 + size :]), 0
        self.deblock, self.canvas = self.reader.chance(), np.zeros(shape, int)
        nothing = SimpleNamespace(mean=0, diagonals=0, classes=np.zeros((8, 8), int))
        for row, column in np.ndindex(shape[0] // 32, shape[1] // 32):
            west, north = self.blocks.get((row, column - 1)), self.blocks.get((row - 1, column))
            block = self.blocks[row, column] = self.block(west or north or nothing, north or west or nothing)
            sizes = (((block.levels + 1) >> 1) * step + 16) >> 5
            x = np.where(block.levels % 2, sizes, -sizes).clip(-32768, 32767)
            y = ((x @ BASIS + 4096) >> 13).clip(-32768, 32767)
            pixels = (block.mean + ((BASIS.T @ y + 4096) >> 13)).clip(-32768, 32767)
            self.canvas[32 * row :, 32 * column :][:32, :32] = pixels
        outlines = resized(self.reader.data, self.reader.used)
        self.stream = len(outlines).to_bytes(3, "little") + outlines + resized(data[3 + size :], (self.at + 7) // 8)

    def block(self, west, north):
        read, classes, levels = self.reader, np.zeros((9, 9), int), np.zeros((32, 32), int)
        mean = clamp(((west.mean + north.mean) >> 1) + read.signed("mean") * (1 + (self.step >> 10)), -2047, 2047)
        diagonals = read.symbol("extent", (west.diagonals + north.diagonals) >> 3)
        for r1, r2 in (at for at in zigzag(8) if sum(at) < diagonals):
            inside = (classes[r1 - 1, r2] + classes[r1, r2 - 1]) * (1 if r1 and r2 else 2)
            beside = (west.classes[r1, r2] + north.classes[r1, r2]) * (1 if r1 or r2 else 3)
            context = min((2 * inside + beside + 1) // 3, 13)
            classes[r1, r2] = m = read.symbol("class", context)
            if m:
                for (y, x), level in zip(zigzag(4), self.levels(m, read.bit("dense", m, context)), strict=True):
                    levels[4 * r1 + y, 4 * r2 + x] = level
        return SimpleNamespace(mean=mean, diagonals=diagonals, classes=classes[:8, :8], levels=levels)

    def take(self, count):
        self.at += count
        return self.bits[self.at - count : self.at].ljust(count, "0")

    def levels(self, m, dense):
        b, tops = min(m, 4), []
        while len(tops) < 16:
            word, codes = "", self.CODES[2 * (b - 1) + dense]
            while word not in codes:
                word += self.take(1)
            tops += [(codes[word] >> b * i) % 2**b for i in reversed(range(8 // b))]
        return [top << (m - b) | int("0" + self.take(m - b), 2) for top in tops]

    def plane(self, zoom):
        plane, ramp = self.canvas.copy(), falling(112, 4, 5 * self.step >> 9)
        smooth(plane, [((32 * column, 32 * row), 32, ramp) for row, column in self.blocks if self.deblock])
        return plane
