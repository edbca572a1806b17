"""graphics.md, "Single pixels"."""

from collections import defaultdict
from dataclasses import dataclass

from .answers import Answers, MixedAnswers
from .canvas import Around, Canvas, hashed, key, pack, slope, slopes
from .colours import Tints, far, near

TRUST_IF_RIGHT = (1, 2, 3, 4, 4, 6, 7, 7)
TRUST_IF_WRONG = (1, 5, 5, 6, 6, 5, 5, 6)
WIDE = ((1, -2), (-2, -1), (-1, -2), (-3, 0), (2, -2), (-2, -2), (3, -1), (-3, -1), (-4, 0), (0, -2))


@dataclass
class Entry:
    colour: int = 0
    check: int = 0
    trust: int = 0


class Recollection:
    def __init__(self, memory: dict[int, Entry], index_bits: int, h: int) -> None:
        self.entry = memory[h >> (64 - index_bits)]
        self.check = (h >> 32) % 2**16
        self.trust = self.entry.trust if self.entry.check == self.check else 0

    def learn(self, pixel: int) -> None:
        self.entry.check = self.check
        self.entry.trust = (TRUST_IF_RIGHT if pixel == self.entry.colour else TRUST_IF_WRONG)[self.trust]
        if self.entry.trust != 6:
            self.entry.colour = pixel


class SinglePixels:
    def __init__(self, canvas: Canvas, answers: Answers, depth: int, tinted: bool) -> None:
        self.canvas, self.answers, self.depth = canvas, answers, depth
        self.tints = Tints(answers) if tinted else None
        self.short_memory: dict[int, Entry] = defaultdict(Entry)
        self.long_memory: dict[int, Entry] = defaultdict(Entry)
        self.followers = [0] * 2**13

    def read(self, x: int, y: int, ends_run: bool) -> None:
        a = self.canvas.around(x, y)
        pixel = self.read_choice(x, y, a, refused=a.continued) if ends_run else self.read_remembered(x, y, a)
        self.canvas.colours[y][x] = pixel
        if pixel != a.continued:
            self.canvas.surprises.add((x, y))

    def read_remembered(self, x: int, y: int, a: Around) -> int:
        short = Recollection(self.short_memory, 14, hashed(a.w, a.n, a.nw))
        long = None
        if isinstance(self.answers, MixedAnswers):
            h = hashed(key(a.w, a.n, a.nw), a.ne, key(a.ww, a.nn, self.canvas.at(x + 1, y - 2)))
            long = Recollection(self.long_memory, 16, h)
        best = long if long and long.trust > 0 else short
        if best.trust == 0:
            pixel = self.read_choice(x, y, a, refused=None)
        elif self.guess_is_right(x, y, a, best.entry.colour, short, long.trust if long else 0):
            pixel = best.entry.colour
        else:
            pixel = self.read_choice(x, y, a, refused=best.entry.colour)
        short.learn(pixel)
        if long:
            long.learn(pixel)
        return pixel

    def guess_is_right(self, x: int, y: int, a: Around, g: int, short: Recollection, long_trust: int) -> int:
        at = self.canvas.at
        mw, mn, mne = self.canvas.marks_around(x, y)
        shape = pack(g == a.w, g == a.n, g == a.ne, a.w == a.nw, a.n == a.nw, a.n == a.nn, g == a.ww)
        shape += 128 * (g == at(x + 2, y - 1))
        wide = shape + 256 * pack(*(g == at(x + i, y + j) for i, j in WIDE))
        return self.answers.read(
            0,
            1024 * short.trust + 4 * shape + pack(mw > 0, mn + mne > 0),
            256 * long_trust + 32 * short.trust + 16 * (g == short.entry.colour) + 4 * mw + mn,
            wide % 4096,
            wide,
            key(g, short.trust, 0),
            key(g, a.w, 0),
            key(g, a.n, 0),
            key(g, key(a.w, a.n, a.nw), 0),
        )

    def read_choice(self, x: int, y: int, a: Around, refused: int | None) -> int:
        mw, mn, mne = self.canvas.marks_around(x, y)
        b = a.byte(1 if self.tints else 0)
        two, one = hashed(a.w, a.n, 1) >> 51, hashed(a.w, 0, 0) >> 51
        offers = [a.w, a.n, a.ne, self.followers[two], a.nw, self.followers[one]]
        state = 0 if refused is None else 1 if refused == a.w else 2
        shape = 16 * state + pack(
            a.w == a.n, a.ne in (a.w, a.n), offers[3] in (a.w, a.n, 0, refused), a.n == (refused if state > 0 else a.nw)
        )
        twin = [7 if offer == refused else offers.index(offer) for offer in offers]
        choice = self.answers.read(
            1,
            8 * shape + b.roughness,
            32 * shape + 8 * mw + 2 * mn + (mne >> 1),
            48 * (64 * twin[3] + 8 * twin[4] + twin[5]) + shape,
            slopes(b.w - b.median, b.n - b.median, b.ne - b.median),
            b.outline,
            key(a.w, 0, state),
            key(0, a.n, state),
            key(a.w, a.n, state),
        )
        pixel = offers[choice] if choice < 6 else self.read_bytes(a, choice)
        self.canvas.marks[x, y] = 1 if choice < 6 else 2 if choice < 15 else 3
        if pixel not in (a.w, a.n):
            self.followers[two] = pixel
        if pixel != a.w:
            self.followers[one] = pixel
        return pixel

    def read_bytes(self, a: Around, choice: int) -> int:
        k = 1 if self.tints else 0
        b = a.byte(k)
        if choice < 15:
            lead = (b.median + choice - 10) % 256
        else:
            lead = far(self.answers, a, k, b.median, b.roughness, b.w, b.n, a.w, a.n)
        missed = lead - b.median
        pixel = self.tints.read(a, lead, missed) if self.tints else lead
        for k in range(3 if self.tints else 1, self.depth):
            b = a.byte(k)
            leaning = 9 * slope(b.w + b.n - 2 * b.median) + slope(b.ne - b.median)
            pixel += near(self.answers, a, k, b.median, b.roughness, lead, b.w, missed, leaning) << 8 * k
        return pixel
