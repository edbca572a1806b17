"""A slow decoder that follows spec/graphics.md line by line, and shares nothing with the engine."""

from collections import defaultdict

import numpy as np
from range_reference import BitModel, RangeDecoder

NEW_TRUST = ((1, 5, 5, 6, 6, 5, 5, 6), (1, 2, 3, 4, 4, 6, 7, 7))
AROUND = ((-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2))  # W, N, NW, NE, WW, NN
FARTHER = ((1, -2), (-2, -1), (-1, -2), (-3, 0), (2, -2), (-2, -2), (3, -1), (-3, -1), (-4, 0), (0, -2))


def bits(*flags):
    return sum(flag << place for place, flag in enumerate(flags))


def byte(colour, index):
    return colour >> 8 * index & 255


def clamp(value, low, high):
    return min(max(value, low), high)


def octave(value):
    return min(abs(value).bit_length(), 7)


def median(w, n, nw):
    return clamp(w + n - nw, min(w, n), max(w, n))


def slope(difference):
    return 4 + sum(abs(difference) > edge for edge in (0, 1, 4, 16)) * (1 if difference >= 0 else -1)


def slopes(a, b, c):
    return 81 * slope(a) + 9 * slope(b) + slope(c)


def hashed(a, b, c):
    return (0x9E3779B97F4A7C15 * a + 0xC2B2AE3D27D4EB4F * b + 0xD6E8FEB86659FD93 * c) % 2**64


def key(a, b, c):
    return hashed(a, b, c) >> 32


def rgb(red, green, blue):
    return red % 256 + 256 * green + 65536 * (blue % 256)


class Plane:
    def __init__(self, stream, width, height, depth, tinted, mixed):
        self.stream, self.width, self.height = stream, width, height
        self.depth, self.tinted, self.mixed = depth, tinted, mixed
        stream.models.clear()
        self.rows = [[0] * width for _ in range(height)]
        self.marks, self.surprises, self.followers = defaultdict(int), set(), defaultdict(int)
        self.memories = {size: defaultdict(lambda: [0, 0, 0]) for size in (14, 16)}
        self.shades, self.history = defaultdict(lambda: [0] * 6), 0
        self.trees, self.weights = {}, defaultdict(lambda: [14000] * 8)
        self.copies, self.recent, any_copy = [], [(0, 0)] * 15, 0
        for self.y in range(height):
            if any_copy := stream.bit("any", any_copy):
                self.read_copies()
            self.read_row()

    def at(self, x, y):
        return 0 if y < 0 else self.at(0, y - 1) if x < 0 else self.rows[y][min(x, self.width - 1)]

    def gaps(self):
        self.copies = sorted(copy for copy in self.copies if copy[2] > self.y)
        edges = [0, *(edge for copy in self.copies for edge in copy[:2]), self.width]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def read_copies(self):
        stream, stage = self.stream, 0
        for start, end in self.gaps():
            stage = min(stage, 1)
            while start < end and stream.bit("more", (end - start).bit_length(), stage):
                left = start + stream.number("gap", (end - start).bit_length())
                right = end if stream.bit("fills", end - left < 24) else left + 1 + stream.number("width")
                bottom = self.y + 1 + stream.number("height")
                i = stream.symbol("which")
                dy = self.recent[i][1] if i < 15 else stream.number("dy")
                if i < 15 and stream.bit("same_dx", i):
                    dx = self.recent[i][0]
                elif stream.bit("short_dx"):
                    dx = stream.number("dx") - 63
                else:
                    dx = left - stream.uniform(self.width - (right - left) + 1)
                del self.recent[min(i, 14)]
                self.recent.insert(0, (dx, dy))
                self.copies.append((left, right, bottom, dx, dy))
                start, stage = right, 2

    def read_row(self):
        for i, gap in enumerate(self.gaps()):
            self.read_gap(*gap)
            for left, right, _, dx, dy in self.copies[i : i + 1]:
                for x in range(left, right):
                    self.rows[self.y][x] = self.at(x - dx, self.y - dy)

    def continued(self, x):
        w, n, nw = (self.at(x + i, self.y + j) for i, j in AROUND[:3])
        return w if n == nw else n

    def read_gap(self, x, end):
        stream, y, broke = self.stream, self.y, 0
        while x < end:
            stop, nw = x, self.at(x - 1, y - 1)
            follows = self.at(x - 1, y) == nw
            if self.surprises.isdisjoint([(x - 1, y), (x, y - 1), (x + 1, y - 1), (x + 2, y - 1)]):
                while stop < end and (stop + 1, y - 1) not in self.surprises:
                    if not follows and self.at(stop, y - 1) != nw:
                        break
                    stop += 1
            count = room = stop - x
            if room and (broke := 1 - stream.bit("whole", room.bit_length(), follows, stop == end, broke)):
                late = stream.bit("late", room.bit_length(), follows)
                distance = stream.number("run_length", room.bit_length(), late)
                count = room - 1 - distance if late else distance
            for _ in range(count):
                self.rows[y][x] = self.continued(x)
                x += 1
            if not room or broke:
                self.read_single(x, room > 0)
                x += 1

    def answer(self, question, *contexts):
        if not self.mixed and question == 0:
            return self.stream.bit("guess", contexts[0])
        if not self.mixed:
            return self.stream.blend(("first", question, contexts[0]), ("second", question, contexts[1]))
        size, places = min((self.width * self.height).bit_length() + 3, 18), []
        for i, context in enumerate(contexts):
            h = hashed(context, 8 * question + i + 1, 0)
            places.append(place := h >> 64 - size)
            if place not in self.trees or self.trees[place][0] != (h >> 16) % 2**32:
                self.trees[place] = ((h >> 16) % 2**32, defaultdict(BitModel))
        node, top = 1, 16 if question else 2
        while node < top:
            models = [self.trees[place][1][node] for place in places]
            node = 2 * node + self.mixed_bit(models, self.weights[question, node])
        return node - top

    def mixed_bit(self, models, weights):
        odds = []
        for model in models:
            r = 32768 - abs(model.lean)
            e = r.bit_length() - 1
            odds.append((256 * (16 - e) - (256 * r >> e)) * (-1 if model.lean < 0 else 1))
        total = sum(o * w >> 3 for o, w in zip(odds, weights, strict=True)) >> 13
        size = min(abs(total), 3071)
        rarer = 64 * (512 - size % 256) >> (size >> 8)
        one = rarer if total < 0 else 65536 - rarer
        bit = self.stream.chance(one)
        for i in range(8):
            weights[i] = clamp(weights[i] + (odds[i] * (65536 * bit - one) + 8192 >> 14), 14000 - 2**17, 14000 + 2**17)
        for model in set(models):
            model.learn(bit)
        return bit

    def recall(self, size, h):
        entry, check = self.memories[size][h >> 64 - size], (h >> 32) % 2**16
        return entry, check, entry[2] if entry[1] == check else 0

    def read_single(self, x, ends_run):
        y = self.y
        self.around = w, n, nw, ne, ww, nn = [self.at(x + i, y + j) for i, j in AROUND]
        marks = [self.marks[place] for place in ((x - 1, y), (x, y - 1), (x + 1, y - 1))]
        recalled, pixel, refused = [], None, self.continued(x) if ends_run else None
        if not ends_run:
            recalled.append(self.recall(14, hashed(w, n, nw)))
            if self.mixed:
                recalled.append(self.recall(16, hashed(key(w, n, nw), ne, key(ww, nn, self.at(x + 1, y - 2)))))
            (short, _, trust), long_trust = recalled[0], recalled[1][2] if self.mixed else 0
            if trust or long_trust:
                g = recalled[1][0][0] if long_trust else short[0]
                shape = bits(g == w, g == n, g == ne, w == nw, n == nw, n == nn, g == ww, g == self.at(x + 2, y - 1))
                wide = shape + 256 * bits(*(g == self.at(x + i, y + j) for i, j in FARTHER))
                right = self.answer(
                    0, 1024 * trust + 4 * shape + bits(marks[0] > 0, marks[1] + marks[2] > 0),
                    256 * long_trust + 32 * trust + 16 * (g == short[0]) + 4 * marks[0] + marks[1],
                    wide % 4096, wide, key(g, trust, 0), key(g, w, 0), key(g, n, 0), key(g, key(w, n, nw), 0),
                )  # fmt: skip
                pixel, refused = (g, None) if right else (None, g)
        if pixel is None:
            pixel, self.marks[x, y] = self.read_choice(refused, marks)
        if pixel != self.continued(x):
            self.surprises.add((x, y))
        for entry, check, trust in recalled:
            trust = NEW_TRUST[entry[0] == pixel][trust]
            entry[:] = entry[0] if trust == 6 else pixel, check, trust
        self.rows[y][x] = pixel

    def bytes_around(self, k):
        """w, n, nw, ne, ww, nn, roughness, outline"""
        w, n, nw, ne, _, _ = own = [byte(colour, k) for colour in self.around]
        outline = sum(value >> 5 << 3 * place for place, value in enumerate(own))
        return *own, octave(abs(w - nw) + abs(n - nw) + abs(n - ne)), outline

    def read_choice(self, refused, marks):
        west, north, north_west, north_east, _, _ = self.around
        w, n, nw, ne, _, _, roughness, outline = self.bytes_around(self.tinted)
        two, one = hashed(west, north, 1) >> 51, hashed(west, 0, 0) >> 51
        offers = [west, north, north_east, self.followers[two], north_west, self.followers[one]]
        g, state = median(w, n, nw), 0 if refused is None else 1 if refused == west else 2
        idle, last = offers[3] in (west, north, 0, refused), refused if state else north_west
        shape = 16 * state + bits(west == north, north_east in (west, north), idle, north == last)
        twins = [7 if offer == refused else offers.index(offer) for offer in offers]
        choice = self.answer(
            1, 8 * shape + roughness, 32 * shape + 8 * marks[0] + 2 * marks[1] + (marks[2] >> 1),
            48 * (64 * twins[3] + 8 * twins[4] + twins[5]) + shape, slopes(w - g, n - g, ne - g), outline,
            key(west, 0, state), key(0, north, state), key(west, north, state),
        )  # fmt: skip
        if choice < 6:
            pixel = offers[choice]
        else:
            lead = (g + choice - 10) % 256 if choice < 15 else self.far(self.tinted, g, roughness, w, n, west, north)
            missed = lead - g
            pixel = self.read_tint(lead, missed) if self.tinted else lead
            for k in range(3 if self.tinted else 1, self.depth):
                w, n, nw, ne, _, _, roughness, _ = self.bytes_around(k)
                g = median(w, n, nw)
                pixel |= self.near(k, g, roughness, lead, w, missed, 9 * slope(w + n - 2 * g) + slope(ne - g)) << 8 * k
        if pixel not in (west, north):
            self.followers[two] = pixel
        if pixel != west:
            self.followers[one] = pixel
        return pixel, 1 + (choice >= 6) + (choice == 15)

    def far(self, k, g, spread, a, b, key_a, key_b):
        w, n, nw, ne, ww, nn, _, outline = self.bytes_around(k)
        level = max(spread - 4, 0)
        high = self.answer(
            7 + k, 16 * level + (g >> 4), 16 * (a >> 4) + (b >> 4), key_a, key_b, 256 * a + b, outline,
            key(n >> 4, nn >> 4, ne >> 4), key(w >> 4, ww >> 4, nw >> 4),
        )  # fmt: skip
        return 16 * high + self.answer(
            11 + k, 32 * level + clamp(g - 16 * high + 8, 0, 31), high, key(key_a, high, 0), key(key_b, high, 0),
            16 * (256 * a + b) + high, 16 * (outline % 4096) + high, 16 * ne + high,
            18 * clamp(n - 16 * high + 1, 0, 17) + clamp(ne - 16 * high + 1, 0, 17),
        )  # fmt: skip

    def near(self, k, g, spread, a, b, missed, leaning):
        w, n, _, ne, *_ = self.bytes_around(k)
        s = self.answer(
            3 + k, 8 * spread + octave(missed), 81 * slope(missed) + leaning, g, 256 * g + a, 65536 * g + 256 * a + b,
            17 * clamp(w - g + 8, 0, 16) + clamp(n - g + 8, 0, 16), 9 * slopes(w - g, n - g, ne - g) + slope(missed),
            clamp(missed + 16, 0, 32),
        )  # fmt: skip
        return (g + s - 7) % 256 if s < 15 else self.far(k, g, spread, a, b, a, b)

    def read_tint(self, lead, missed):
        w, n, nw, ne = range(4)
        green = [byte(colour, 1) for colour in self.around]
        r, b = ([byte(colour, k) - byte(colour, 1) for colour in self.around] for k in (0, 2))
        f = w if abs(green[w] - green[n]) >= abs(green[ne] - green[n]) else ne
        if abs(rise := green[f] - green[n]) > 12 and abs(missed) > 4:
            along = clamp(int(256 * (lead - green[n]) / rise), -256, 512)
            tints = [t[n] + ((t[f] - t[n]) * along + 128 >> 8) for t in (r, b)]
        else:
            tints = [median(t[w], t[n], t[nw]) for t in (r, b)]
        red, blue = (clamp(lead + tint, 0, 255) for tint in tints)
        r0, b0, likely, shades = red - lead, blue - lead, rgb(red, lead, blue), self.shades[lead]
        spread = octave(sum(abs(t[w] - t[n]) + abs(t[n] - t[ne]) for t in (r, b)))
        first, second = (abs(byte(shade, 0) - red) + abs(byte(shade, 2) - blue) for shade in shades[:2])
        offered = likely in (self.around[w] % 2**24, self.around[n] % 2**24)
        standing = 0 if offered else 1 if first == 0 else 2 + (first <= second)
        s = self.answer(
            2, 16 * spread + 4 * min(octave(missed) + 1 >> 1, 3) + standing,
            256 * standing + 16 * self.history + 8 * (abs(missed) > 3) + octave(first),
            slopes(r[w] + r[n] - 2 * r0, b[w] + b[n] - 2 * b0, missed),
            729 * slopes(r[w] - r0, r[n] - r0, r[ne] - r0) + slopes(b[w] - b0, b[n] - b0, b[ne] - b0),
            7 * clamp(byte(shades[0], 0) - red + 3, 0, 6) + clamp(byte(shades[0], 2) - blue + 3, 0, 6),
            likely, key(likely, shades[0], 0), key(self.around[w], lead, 0),
        )  # fmt: skip
        self.history = 4 * (self.history % 4) + (s != 4) + (s >= 9) + (s == 15)
        if s < 9:
            colour = rgb(red + s // 3 - 1, lead, blue + s % 3 - 1)
        elif s < 15:
            colour = shades[s - 9]
        else:
            leanings = [9 * slope(t[w] + t[n] - 2 * t0) + slope(t[ne] - t0) for t, t0 in ((r, r0), (b, b0))]
            x = self.near(0, red, spread, lead, byte(self.around[w], 2), missed, leanings[0])
            colour = rgb(x, lead, self.near(2, blue, spread, lead, x, x - red, leanings[1]))
        del shades[shades.index(colour) if colour in shades else 5]
        shades.insert(0, colour)
        return colour


def decode(payload, shape, dtype):
    """The samples of a valid payload of the fast or the mixed profile."""
    (height, width, channels), size = shape, np.dtype(dtype).itemsize
    stream, planes = RangeDecoder(payload[1:]), []
    depth = channels * size if channels * size <= 4 else channels
    for _ in range(channels * size // depth):
        rows = Plane(stream, width, height, depth, channels >= 3, payload[0] == 2).rows
        decoded = np.array(rows, "<u4")[:, :, None].view(np.uint8)[:, :, :depth]
        planes.insert(0, decoded ^ planes[0] if planes else decoded)
    assert stream.finished()
    return np.stack(planes, -1).reshape(height, width, -1).copy().view(dtype)
