"""graphics.md, "Single pixels"."""

from collections import defaultdict
from dataclasses import dataclass

from ..range_coder import digits
from .colours import ColourDifferences, literal_byte, residual_byte
from .elements import Elements, MixedElements
from .plane import Neighbours, Plane, byte, hashed, key, pack, slope, slopes

CONFIDENCE_AFTER_HIT = (1, 2, 3, 4, 4, 6, 7, 7)
CONFIDENCE_AFTER_MISS = (1, 5, 5, 6, 6, 5, 5, 6)
WIDE = ((1, -2), (-2, -1), (-1, -2), (-3, 0), (2, -2), (-2, -2), (3, -1), (-3, -1), (-4, 0), (0, -2))


@dataclass
class Entry:
    colour: int = 0
    check: int = 0
    confidence: int = 0


class Lookup:
    def __init__(self, table: dict[int, Entry], index_bits: int, h: int) -> None:
        self.entry = table[h >> (64 - index_bits)]
        self.check = (h >> 32) % 2**16
        self.confidence = self.entry.confidence if self.entry.check == self.check else 0

    def update(self, pixel: int) -> None:
        self.entry.check = self.check
        self.entry.confidence = (CONFIDENCE_AFTER_HIT if pixel == self.entry.colour else CONFIDENCE_AFTER_MISS)[
            self.confidence
        ]
        if self.entry.confidence != 6:
            self.entry.colour = pixel


def primed_choice(pixel: int, candidates: list[int], lead_residual: int) -> int:
    if pixel in candidates:
        return candidates.index(pixel)
    return 10 + lead_residual if abs(lead_residual) <= 4 else 15


class SinglePixels:
    """Its tables carry over from a primer to the plane, so `plane` is set for each."""

    plane: Plane

    def __init__(self, elements: Elements, depth: int, has_rgb: bool) -> None:
        self.elements, self.depth = elements, depth
        self.lead_byte = 1 if has_rgb else 0
        self.differences = ColourDifferences(elements) if has_rgb else None
        self.short_table: dict[int, Entry] = defaultdict(Entry)
        self.long_table: dict[int, Entry] = defaultdict(Entry)
        self.successors = [0] * 2**13

    def read(self, x: int, y: int, ends_run: bool) -> None:
        a = self.plane.neighbours(x, y)
        pixel = self.read_choice(x, y, a, excluded=a.run_colour) if ends_run else self.read_predicted(x, y, a)
        self.plane.colours[y][x] = pixel
        if pixel != a.run_colour:
            self.plane.mispredicted.add((x, y))

    def read_predicted(self, x: int, y: int, a: Neighbours) -> int:
        short = Lookup(self.short_table, 14, hashed(a.w, a.n, a.nw))
        long = None
        if isinstance(self.elements, MixedElements):
            h = hashed(key(a.w, a.n, a.nw), a.ne, key(a.ww, a.nn, self.plane.at(x + 1, y - 2)))
            long = Lookup(self.long_table, 16, h)
        best = long if long and long.confidence > 0 else short
        g = best.entry.colour if best.confidence > 0 else None
        pixel = self.read_after_lookup(x, y, a, g, short, long.confidence if long else 0)
        short.update(pixel)
        if long:
            long.update(pixel)
        return pixel

    def read_after_lookup(
        self, x: int, y: int, a: Neighbours, g: int | None, short: Lookup, long_confidence: int
    ) -> int:
        if g is not None and self.read_prediction_flag(x, y, a, g, short, long_confidence):
            return g
        return self.read_choice(x, y, a, excluded=g)

    def predict_lead(self, x: int, y: int, b: Neighbours) -> tuple[int, int]:
        """g and activity."""
        return b.median, b.activity

    def read_prediction_flag(self, x: int, y: int, a: Neighbours, g: int, short: Lookup, long_confidence: int) -> int:
        at = self.plane.at
        mw, mn, mne = self.plane.neighbour_classes(x, y)
        shape = pack(g == a.w, g == a.n, g == a.ne, a.w == a.nw, a.n == a.nw, a.n == a.nn, g == a.ww)
        shape += 128 * (g == at(x + 2, y - 1))
        wide = shape + 256 * pack(*(g == at(x + i, y + j) for i, j in WIDE))
        return self.elements.read(
            0,
            1024 * short.confidence + 4 * shape + pack(mw > 0, mn + mne > 0),
            256 * long_confidence + 32 * short.confidence + 16 * (g == short.entry.colour) + 4 * mw + mn,
            wide % 4096,
            wide,
            key(g, short.confidence, 0),
            key(g, a.w, 0),
            key(g, a.n, 0),
            key(g, key(a.w, a.n, a.nw), 0),
        )

    def read_choice(self, x: int, y: int, a: Neighbours, excluded: int | None) -> int:
        mw, mn, mne = self.plane.neighbour_classes(x, y)
        b = a.byte(self.lead_byte)
        g, activity = self.predict_lead(x, y, b)
        known = self.plane.known[y][x] if self.plane.known else None
        two, one = hashed(a.w, a.n, 1) >> 51, hashed(a.w, 0, 0) >> 51
        candidates = [a.w, a.n, a.ne, self.successors[two], a.nw, self.successors[one]]
        state = 0 if excluded is None else 1 if excluded == a.w else 2
        shape = 16 * state + pack(
            a.w == a.n,
            a.ne in (a.w, a.n),
            candidates[3] in (a.w, a.n, 0, excluded),
            a.n == (excluded if state > 0 else a.nw),
        )
        duplicate = [7 if candidate == excluded else candidates.index(candidate) for candidate in candidates]
        choice = self.elements.read(
            1,
            8 * shape + activity,
            32 * shape + 8 * mw + 2 * mn + (mne >> 1),
            48 * (64 * duplicate[3] + 8 * duplicate[4] + duplicate[5]) + shape,
            slopes(b.w - g, b.n - g, b.ne - g),
            b.texture,
            key(a.w, 0, state),
            key(0, a.n, state),
            key(a.w, a.n, state),
            known=None if known is None else primed_choice(known, candidates, byte(known, self.lead_byte) - g),
        )
        pixel = candidates[choice] if choice < 6 else self.read_bytes(a, choice, g, activity, known)
        self.plane.pixel_classes[x, y] = 1 if choice < 6 else 2 if choice < 15 else 3
        if pixel not in (a.w, a.n):
            self.successors[two] = pixel
        if pixel != a.w:
            self.successors[one] = pixel
        return pixel

    def read_bytes(self, a: Neighbours, choice: int, g: int, activity: int, known: int | None) -> int:
        k = self.lead_byte
        b = a.byte(k)
        if choice < 15:
            lead = (g + choice - 10) % 256
        else:
            lead = literal_byte(self.elements, a, k, g, activity, b.w, b.n, a.w, a.n, digits(known, 8 * k, 8))
        lead_residual = lead - g
        pixel = self.differences.read(a, lead, lead_residual, digits(known, 0, 24)) if self.differences else lead
        for k in range(3 if self.differences else 1, self.depth):
            b = a.byte(k)
            gradient = 9 * slope(b.w + b.n - 2 * b.median) + slope(b.ne - b.median)
            value = residual_byte(
                self.elements, a, k, b.median, b.activity, lead, b.w, lead_residual, gradient, digits(known, 8 * k, 8)
            )
            pixel += value << 8 * k
        return pixel
