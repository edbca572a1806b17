"""graphics.md, "Bytes" and "Tints"."""

from ..notation import clamp, toward_zero
from .answers import Answers
from .canvas import Around, byte, key, octave, slope, slopes

RED, GREEN, BLUE = range(3)


def far(answers: Answers, around: Around, k: int, g: int, spread: int, a: int, b: int, key_a: int, key_b: int) -> int:
    w, n, nw, ne, ww, nn = around.byte(k)
    outline = around.byte(k).outline
    level = max(spread - 4, 0)
    high = answers.read(
        7 + k,
        16 * level + (g >> 4),
        16 * (a >> 4) + (b >> 4),
        key_a,
        key_b,
        256 * a + b,
        outline,
        key(n >> 4, nn >> 4, ne >> 4),
        key(w >> 4, ww >> 4, nw >> 4),
    )
    low = answers.read(
        11 + k,
        32 * level + clamp(g - 16 * high + 8, 0, 31),
        high,
        key(key_a, high, 0),
        key(key_b, high, 0),
        16 * (256 * a + b) + high,
        16 * (outline % 4096) + high,
        16 * ne + high,
        18 * clamp(n - 16 * high + 1, 0, 17) + clamp(ne - 16 * high + 1, 0, 17),
    )
    return 16 * high + low


def near(
    answers: Answers, around: Around, k: int, g: int, spread: int, a: int, b: int, missed: int, leaning: int
) -> int:
    w, n, _, ne, _, _ = around.byte(k)
    s = answers.read(
        3 + k,
        8 * spread + octave(missed),
        81 * slope(missed) + leaning,
        g,
        256 * g + a,
        65536 * g + 256 * a + b,
        17 * clamp(w - g + 8, 0, 16) + clamp(n - g + 8, 0, 16),
        9 * slopes(w - g, n - g, ne - g) + slope(missed),
        clamp(missed + 16, 0, 32),
    )
    return (g + s - 7) % 256 if s < 15 else far(answers, around, k, g, spread, a, b, a, b)


def rgb(x: int, y: int, z: int) -> int:
    return x % 256 + 256 * y + 65536 * (z % 256)


def less_green(around: Around, k: int) -> Around:
    return Around(*(byte(colour, k) - byte(colour, GREEN) for colour in around))


def expected(green: Around, difference: Around, lead: int, missed: int) -> int:
    """R or B, from r or b of the neighbours."""
    west = abs(green.w - green.n) >= abs(green.ne - green.n)
    rise = (green.w if west else green.ne) - green.n
    if abs(rise) > 12 and abs(missed) > 4:
        along = clamp(toward_zero(256 * (lead - green.n), rise), -256, 512)
        result = difference.n + ((((difference.w if west else difference.ne) - difference.n) * along + 128) >> 8)
    else:
        result = difference.median
    return clamp(lead + result, 0, 255)


class Tints:
    def __init__(self, answers: Answers) -> None:
        self.answers = answers
        self.shades = [[0] * 6 for _ in range(256)]
        self.history = 0

    def read(self, around: Around, lead: int, missed: int) -> int:
        r, b = less_green(around, RED), less_green(around, BLUE)
        red, blue = (expected(around.byte(GREEN), difference, lead, missed) for difference in (r, b))
        r0, b0, likely, shades = red - lead, blue - lead, rgb(red, lead, blue), self.shades[lead]
        spread = octave(abs(r.w - r.n) + abs(b.w - b.n) + abs(r.n - r.ne) + abs(b.n - b.ne))
        distance = [abs(byte(shade, RED) - red) + abs(byte(shade, BLUE) - blue) for shade in shades]
        if likely in (around.w % 2**24, around.n % 2**24):
            standing = 0
        else:
            standing = 1 if distance[0] == 0 else 2 + (distance[0] <= distance[1])
        s = self.answers.read(
            2,
            16 * spread + 4 * min((octave(missed) + 1) >> 1, 3) + standing,
            256 * standing + 16 * self.history + 8 * (abs(missed) > 3) + octave(distance[0]),
            slopes(r.w + r.n - 2 * r0, b.w + b.n - 2 * b0, missed),
            729 * slopes(r.w - r0, r.n - r0, r.ne - r0) + slopes(b.w - b0, b.n - b0, b.ne - b0),
            7 * clamp(byte(shades[0], RED) - red + 3, 0, 6) + clamp(byte(shades[0], BLUE) - blue + 3, 0, 6),
            likely,
            key(likely, shades[0], 0),
            key(around.w, lead, 0),
        )
        self.history = 4 * (self.history % 4) + (s != 4) + (s >= 9) + (s == 15)
        if s < 9:
            colour = rgb(red + s // 3 - 1, lead, blue + s % 3 - 1)
        elif s < 15:
            colour = shades[s - 9]
        else:
            leaning = 9 * slope(r.w + r.n - 2 * r0) + slope(r.ne - r0)
            x = near(self.answers, around, RED, red, spread, lead, byte(around.w, BLUE), missed, leaning)
            leaning = 9 * slope(b.w + b.n - 2 * b0) + slope(b.ne - b0)
            colour = rgb(x, lead, near(self.answers, around, BLUE, blue, spread, lead, x, x - red, leaning))
        del shades[shades.index(colour) if colour in shades else -1]
        shades.insert(0, colour)
        return colour
