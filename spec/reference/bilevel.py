"""bilevel.md: method 12."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from .notation import Fields, Samples, Shape, bits, clamp, require, wrap32
from .range_coder import RangeDecoder

# The masks of above, ahead and left.
PLAIN_TEMPLATES = ((0x0000010303030100, 0, 0x003), (0x0103070F1F0F0703, 0, 0x01F))
GUIDED_TEMPLATES = (
    (0x0000010103010100, 0, 0x003),
    (0x0001030307030301, 0, 0x007),
    (0x00071F3FFF3F1F07, 0, 0x00F),
    (0xFF01010101010101, 0, 0xFFF),
    (0x0000000101010000, 0x000000000000003F, 0x001),
    (0x0001010101010100, 0x002A2A2A2A2A2A00, 0x003),
    (0x0000010303030100, 0x00002AAAAAAA2800, 0x007),
    (0x0000000101000000, 0x0000003C3F0C0000, 0x001),
)


@dataclass
class Slot:
    weight: int = 0
    age: int = 0


class Glyph:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.mean = [[0] * width for _ in range(height)]
        self.count = [0] * height

    def learn(self, r: int, pixels: list[int]) -> None:
        mean, count = self.mean[r], self.count[r]
        for i, p in enumerate(pixels):
            if count == 0:
                mean[i] = 224 if p else 32
            else:
                mean[i] += ((1 + 254 * p - mean[i]) * (256 // (count + 1)) + 128) >> 8
        self.count[r] = min(count + 1, 24)


class Placement(NamedTuple):
    glyph: Glyph
    left: int
    top: int


class Glyphs:
    def __init__(self, coder: RangeDecoder, width: int, height: int) -> None:
        self.coder, self.width, self.height = coder, width, height
        self.glyphs: list[Glyph] = []
        self.covering: dict[int, list[Placement]] = defaultdict(list)  # by row
        self.glyph_area = self.placed_area = 0

    def read_placements(self, t: int) -> None:
        coder, x, n = self.coder, 0, 0
        while coder.bit("more", min(n, 2), 4 * x // (self.width + 1)):
            left = x + coder.number("gap", n > 0)
            glyph = self.read_new_glyph() if coder.bit("is_new") else self.glyphs[self.read_index()]
            require(left + glyph.width <= self.width and t + glyph.height <= self.height, "a placement does not fit")
            self.placed_area += glyph.width * glyph.height
            require(self.placed_area <= 2 * self.width * self.height, "the placements are too large in all")
            for y in range(t, t + glyph.height):
                self.covering[y].append(Placement(glyph, left, t))
            x, n = left + (glyph.width + 1) // 2, n + 1
            require(len(self.covering[t - 1]) + n <= self.width, "too many placements cover two rows")

    def read_new_glyph(self) -> Glyph:
        width, height = 1 + self.coder.number("new_width"), 1 + self.coder.number("new_height")
        require(max(width, height) <= 256, "a glyph is too large")
        require(len(self.glyphs) < 4096, "there are too many glyphs")
        self.glyph_area += (width + 1) * height
        require(self.glyph_area <= min(self.width * self.height, 2**22), "the glyphs are too large in all")
        self.glyphs.append(Glyph(width, height))
        return self.glyphs[-1]

    def read_index(self) -> int:
        require(self.glyphs, "there is no glyph to place")
        index = 0
        for step in (2048 >> i for i in range(12)):
            if index + step < len(self.glyphs) and self.coder.bit("index_bits", index + step):
                index += step
        return index

    def paint(self, t: int) -> list[int]:
        guide = [0] * self.width
        for glyph, left, top in self.covering[t]:
            for i, mean in enumerate(glyph.mean[t - top]):
                guide[left + i] = max(guide[left + i], mean)
        return guide

    def learn(self, y: int, pixels: list[int]) -> None:
        for glyph, left, top in self.covering[y]:
            glyph.learn(y - top, pixels[left : left + glyph.width])


class Rows:
    def __init__(self, coder: RangeDecoder, guided: bool, width: int, height: int) -> None:
        self.coder, self.guided, self.width, self.height = coder, guided, width, height
        self.pixels = [[0] * width for _ in range(height)]
        self.guides = [[0] * width for _ in range(height)]
        self.t = clamp(bits(width * height) - 2, 13, 17 if guided else 16)
        self.slots: dict[tuple[int, int], Slot] = defaultdict(Slot)  # by template and number

    def read(self) -> list[list[int]]:
        glyphs = Glyphs(self.coder, self.width, self.height)
        for y in range(-1, self.height):
            if self.guided and y + 1 < self.height:
                glyphs.read_placements(y + 1)
                self.guides[y + 1] = glyphs.paint(y + 1)
            if y >= 0:
                self.read_row(y)
                glyphs.learn(y, self.pixels[y])
        self.coder.finish()
        return self.pixels

    def pixel(self, x: int, y: int) -> int:
        return self.pixels[y][x] if 0 <= x < self.width and y >= 0 else 0

    def level(self, x: int, y: int) -> int:
        g = self.guides[y][x] if 0 <= x < self.width and 0 <= y < self.height else 0
        return (g >= 32) + (g >= 128) + (g >= 224)

    def is_calm(self, x: int, y: int, c: int) -> bool:
        if any(self.pixel(i, j) != c for j in (y - 1, y - 2) for i in range(x - 2, x + 4)):
            return False
        return not self.guided or {self.level(i, j) for j in (y, y + 1) for i in (x - 1, x, x + 1)} in ({0}, {3 * c})

    def read_row(self, y: int) -> None:
        x = has_broken = 0
        while x < self.width:
            c, most = self.pixel(x - 1, y), 0
            if self.pixel(x - 2, y) == self.pixel(x - 3, y) == c:
                while x + most < self.width and self.is_calm(x + most, y, c):
                    most += 1
            if most == 0:
                new = [self.read_single(x, y)]
            elif self.coder.bit("run_breaks", c, has_broken, bits(most)):
                length = self.coder.number("run_length", c, bits(most))
                require(length < most, "a run breaks after its end")
                new, has_broken = [c] * length + [1 - c], 1
            else:
                new = [c] * most
            self.pixels[y][x : x + len(new)] = new
            x += len(new)

    def select(self, x: int, y: int) -> list[Slot]:
        above = sum(self.pixel(x - 3 + i, y - 1 - j) << (8 * i + j) for i in range(8) for j in range(8))
        left = sum(self.pixel(x - 1 - j, y) << j for j in range(12))
        levels = sum(self.level(x - 3 + i, y + 1 - j) << (8 * i + 2 * j) for i in range(1, 8) for j in range(4))
        ahead = levels + ((self.guides[y][x] + 7) >> 3)
        slots = []
        for n, (above_mask, ahead_mask, left_mask) in enumerate(GUIDED_TEMPLATES if self.guided else PLAIN_TEMPLATES):
            key = (above & above_mask) + (ahead & ahead_mask) * 0xD6E8FEB86659FD93
            slots.append(self.slots[n, ((key * 0x9E3779B97F4A7C15) % 2**64 >> (64 - self.t)) ^ (left & left_mask)])
        return slots

    def read_single(self, x: int, y: int) -> int:
        slots = self.select(x, y)
        logit = wrap32(sum(slot.weight * 1024 + slot.age for slot in slots)) >> 16
        m = min(abs(logit), 3839)
        least = ((512 - (m & 255)) << 6) >> (m >> 8)
        probability = least if logit < 0 else 65536 - least
        pixel = self.coder.fixed_bit(probability)
        error = (pixel << 16) - probability
        if abs(error) >= 128:
            for slot in slots:
                rate = 35200 // (slot.age + 16) + 40 if self.guided else 90000 // (slot.age + 16) + 150
                slot.weight += (error * rate + 8192) >> 14
                if slot.age < 1020:
                    slot.age += (abs(error) + 8192) >> 14
        return pixel


def decode(payload: bytes, shape: Shape) -> Samples:
    fields = Fields(payload)
    profile = fields.u8()
    require(profile <= 1, "unknown profile")
    samples = fields.take(shape.sample_bytes), fields.take(shape.sample_bytes)
    pixels = Rows(RangeDecoder(fields.rest()), profile == 1, shape.width, shape.height).read()
    return shape.from_bytes(b"".join(samples[pixel] for row in pixels for pixel in row))
