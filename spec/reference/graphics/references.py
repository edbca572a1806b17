"""graphics.md, "References"."""

from collections import defaultdict

from ..notation import bits
from ..range_coder import BitModel
from .elements import INITIAL_WEIGHT, Elements, mixed_bit
from .pixels import Lookup, SinglePixels
from .plane import Colours, Neighbours, Plane, byte, octave, pack
from .rows import Rows, Vector

# S, V and U
MASKS = (
    (0x1C1, 0, 0x3FF),
    (0x3083C3, 0, 7),
    (0x37EFFF, 0, 0),
    (0x81, 0x9F000008, 63),
    (0x1C1, 0x8308181C, 0),
    (0x83C3, 0x801C3C3E, 0),
    (0, 0, 63),
    (0, 0, 0),
)
SAME = ((-1, 0), (0, -1), (1, -1), (-1, -1), (-2, 0))


def mix(a: int, b: int, c: int) -> int:
    return (0x9E3779B1 * a + 0xC2B2AE3D * b + 0xD6E8FEB9 * c) % (1 << 32)


class PredictedPixels(SinglePixels):
    def __init__(self, elements: Elements, depth: int, has_rgb: bool, pixels: int) -> None:
        super().__init__(elements, depth, has_rgb)
        self.f = min(bits(pixels) + 3, 17)
        self.flag_models: dict[int, BitModel] = defaultdict(BitModel)
        self.flag_weights: dict[tuple[int, int], list[int]] = defaultdict(lambda: [INITIAL_WEIGHT] * 8)

    def read(self, x: int, y: int, ends_run: bool) -> None:
        plane, a = self.plane, self.plane.neighbours(x, y)
        pixel = self.read_after_miss(x, y, a, a.run_colour, missed=0) if ends_run else self.read_predicted(x, y, a)
        plane.colours[y][x] = pixel
        hold = 15 if pixel != a.run_colour else 0 if pixel == a.w else max(plane.holds.get((x, y - 1), 0) - 1, 0)
        if hold > 0:
            plane.holds[x, y] = hold
            plane.mispredicted.add((x, y))

    def read_after_lookup(
        self, x: int, y: int, a: Neighbours, g: int | None, short: Lookup, long_confidence: int
    ) -> int:
        if g is None:
            g = (a.w + a.n - a.nw) % (1 << 8 * self.depth)
        if self.flag(x, y, a, 0, g, short.confidence + 8 * long_confidence):
            return g
        return self.read_after_miss(x, y, a, g, missed=1 if g == a.w else 2 if g == a.n else 3)

    def read_after_miss(self, x: int, y: int, a: Neighbours, g: int, missed: int) -> int:
        if self.plane.references:
            displaced = self.plane.reference_at(x, y) == g
            h = self.plane.reference_at(x + displaced, y + displaced)
            if h != g and self.flag(x, y, a, 1, h, missed + 4 * displaced):
                return h
        return self.read_choice(x, y, a, excluded=g)

    def predict_lead(self, x: int, y: int, b: Neighbours) -> tuple[int, int]:
        def r(i: int, j: int) -> int:
            return byte(self.plane.reference_at(x + i, y + j), self.lead_byte)

        if self.plane.references and (self.differences or self.depth == 1):
            change = abs(b.w - r(-1, 0)) + abs(b.n - r(0, -1)) + abs(b.ne - r(1, -1))
            if change < abs(b.w - b.nw) + abs(b.n - b.nw) + abs(b.n - b.ne):
                return r(0, 0), octave(change)
        return b.median, b.activity

    def flag(self, x: int, y: int, a: Neighbours, number: int, c: int, state: int) -> int:
        p, r = self.plane.at, self.plane.reference_at
        spatial = pack(
            *(c == p(x - i, y) for i in range(1, 5)),
            *(c == p(x + i, y + j) for j in (-1, -2) for i in range(-3, 5)),
            a.w == a.nw,
            a.n == a.nw,
        )
        temporal = 1 << 31
        if self.plane.references:
            temporal = pack(
                *(c == r(x + i, y + j) for j in (0, -1, 1) for i in range(-3, 5)),
                *(p(x + i, y + j) == r(x + i, y + j) for i, j in SAME),
            )
        mw, mn, _ = self.plane.neighbour_classes(x, y)
        known = state + 64 * mw + 256 * mn
        relief = mix(
            c - a.w + ((c - a.ww) << 8),
            c - a.n + ((c - a.nn) << 8),
            c - a.nw + ((c - a.ne) << 8) + ((c - p(x - 2, y - 1)) << 16) + ((c - p(x + 2, y - 1)) << 24),
        )
        agreement = (temporal & 8 != 0) + (temporal & 0x03000008 == 0x03000008)
        models = []
        for i, ((s, v, u), k) in enumerate(zip(MASKS, [0] * 6 + [mix(c, a.w, 0), relief], strict=True)):
            h = (k + mix(spatial & s, temporal & v, (known & u) + 1024 * (8 * number + i))) % 2**32
            models.append(self.flag_models[h >> (32 - self.f)])
        primed = int(self.plane.known[y][x] == c) if self.plane.known else None
        return mixed_bit(self.elements.coder, models, self.flag_weights[number, agreement], primed)


class PredictedRows(Rows):
    first_vector = Vector(0, 0, 1)

    def read_dy_and_back(self) -> tuple[int, int]:
        back = self.coder.symbol("back")
        from_below = back > 0 and self.coder.bit("from_below")
        dy = self.coder.number("dy", back > 0)
        return -dy if from_below else dy, back

    def max_run(self, x: int, end: int, y: int, follows: bool) -> int:
        stop = x + super().max_run(x, end, y, follows)
        if self.plane.references:
            stop = next((s for s in range(x, stop) if self.run_broke_in_reference(s, y)), stop)
        return stop - x if stop - x >= 16 else 0

    def run_broke_in_reference(self, s: int, y: int) -> bool:
        p, r = self.plane.at, self.plane.reference_at
        n, nw = r(s, y - 1), r(s - 1, y - 1)
        return r(s, y) != (r(s - 1, y) if n == nw else n) and p(s, y - 1) == n and p(s - 1, y - 1) == nw


class Primer(PredictedRows):
    def __init__(self, singles: SinglePixels, rows: Colours) -> None:
        super().__init__(singles.elements.coder, singles, Plane(len(rows[0]), len(rows), [], known=rows))
        self.plane.colours = rows

    def read(self) -> Colours:
        for y in range(self.height):
            self.read_gap(0, self.width, y)
        return self.plane.colours

    def primed_run(self, x: int, y: int, max_run: int) -> tuple[int, int, int]:
        count = 0
        while count < max_run and self.plane.at(x + count, y) == self.plane.neighbours(x + count, y).run_colour:
            count += 1
        late = 2 * count >= max_run
        return int(count == max_run), int(late), max_run - 1 - count if late else count


def read_predicted_plane(elements: Elements, plane: Plane, depth: int, has_rgb: bool) -> Colours:
    coder, singles = elements.coder, PredictedPixels(elements, depth, has_rgb, plane.width * plane.height)
    if count := coder.uniform(plane.height + 1):
        top = coder.uniform(plane.height - count + 1)
        Primer(singles, [list(row) for row in plane.references[0][top : top + count]]).read()
    return PredictedRows(coder, singles, plane).read()
