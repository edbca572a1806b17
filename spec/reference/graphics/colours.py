"""graphics.md, "Bytes" and "Colour differences"."""

from ..notation import clamp, toward_zero
from ..range_coder import digits
from .elements import Elements
from .plane import Neighbours, byte, key, octave, slope, slopes

RED, GREEN, BLUE = range(3)


def literal_byte(
    elements: Elements,
    neighbours: Neighbours,
    k: int,
    g: int,
    local_scale: int,
    a: int,
    b: int,
    key_a: int,
    key_b: int,
    known: int | None,
) -> int:
    w, n, nw, ne, ww, nn = neighbours.byte(k)
    texture = neighbours.byte(k).texture
    bucket = max(local_scale - 4, 0)
    high = elements.read(
        7 + k,
        16 * bucket + (g >> 4),
        16 * (a >> 4) + (b >> 4),
        key_a,
        key_b,
        256 * a + b,
        texture,
        key(n >> 4, nn >> 4, ne >> 4),
        key(w >> 4, ww >> 4, nw >> 4),
        known=digits(known, 4, 4),
    )
    low = elements.read(
        11 + k,
        32 * bucket + clamp(g - 16 * high + 8, 0, 31),
        high,
        key(key_a, high, 0),
        key(key_b, high, 0),
        16 * (256 * a + b) + high,
        16 * (texture % 4096) + high,
        16 * ne + high,
        18 * clamp(n - 16 * high + 1, 0, 17) + clamp(ne - 16 * high + 1, 0, 17),
        known=digits(known, 0, 4),
    )
    return 16 * high + low


def residual_byte(
    elements: Elements,
    neighbours: Neighbours,
    k: int,
    g: int,
    local_scale: int,
    a: int,
    b: int,
    lead_residual: int,
    gradient: int,
    known: int | None,
) -> int:
    w, n, _, ne, _, _ = neighbours.byte(k)
    s = elements.read(
        3 + k,
        8 * local_scale + octave(lead_residual),
        81 * slope(lead_residual) + gradient,
        g,
        256 * g + a,
        65536 * g + 256 * a + b,
        17 * clamp(w - g + 8, 0, 16) + clamp(n - g + 8, 0, 16),
        9 * slopes(w - g, n - g, ne - g) + slope(lead_residual),
        clamp(lead_residual + 16, 0, 32),
        known=None if known is None else min((known - g + 7) % 256, 15),
    )
    return (g + s - 7) % 256 if s < 15 else literal_byte(elements, neighbours, k, g, local_scale, a, b, a, b, known)


def rgb(x: int, y: int, z: int) -> int:
    return x % 256 + 256 * y + 65536 * (z % 256)


def minus_green(neighbours: Neighbours, k: int) -> Neighbours:
    return Neighbours(*(byte(colour, k) - byte(colour, GREEN) for colour in neighbours))


def predict_from_green(green: Neighbours, difference: Neighbours, lead: int, lead_residual: int) -> int:
    """R or B, from r or b of the neighbours."""
    west = abs(green.w - green.n) >= abs(green.ne - green.n)
    rise = (green.w if west else green.ne) - green.n
    if abs(rise) > 12 and abs(lead_residual) > 4:
        along = clamp(toward_zero(256 * (lead - green.n), rise), -256, 512)
        result = difference.n + ((((difference.w if west else difference.ne) - difference.n) * along + 128) >> 8)
    else:
        result = difference.median
    return clamp(lead + result, 0, 255)


def primed_symbol(colour: int, red: int, blue: int, cache: list[int], lead_residual: int) -> int:
    dr, db = byte(colour, RED) - red, byte(colour, BLUE) - blue
    s = 4 + 3 * dr + db if max(abs(dr), abs(db)) <= 1 else 15
    if (s == 15 or (s != 4 and abs(lead_residual) > 3)) and colour in cache:
        return 9 + cache.index(colour)
    return s


class ColourDifferences:
    def __init__(self, elements: Elements) -> None:
        self.elements = elements
        self.colour_cache = [[0] * 6 for _ in range(256)]
        self.history = 0

    def read(self, neighbours: Neighbours, lead: int, lead_residual: int, known: int | None) -> int:
        r, b = minus_green(neighbours, RED), minus_green(neighbours, BLUE)
        red, blue = (
            predict_from_green(neighbours.byte(GREEN), difference, lead, lead_residual) for difference in (r, b)
        )
        r0, b0, predicted, cache = red - lead, blue - lead, rgb(red, lead, blue), self.colour_cache[lead]
        local_scale = octave(abs(r.w - r.n) + abs(b.w - b.n) + abs(r.n - r.ne) + abs(b.n - b.ne))
        distance = [abs(byte(entry, RED) - red) + abs(byte(entry, BLUE) - blue) for entry in cache]
        if predicted in (neighbours.w % 2**24, neighbours.n % 2**24):
            cache_match = 0
        else:
            cache_match = 1 if distance[0] == 0 else 2 + (distance[0] <= distance[1])
        s = self.elements.read(
            2,
            16 * local_scale + 4 * min((octave(lead_residual) + 1) >> 1, 3) + cache_match,
            256 * cache_match + 16 * self.history + 8 * (abs(lead_residual) > 3) + octave(distance[0]),
            slopes(r.w + r.n - 2 * r0, b.w + b.n - 2 * b0, lead_residual),
            729 * slopes(r.w - r0, r.n - r0, r.ne - r0) + slopes(b.w - b0, b.n - b0, b.ne - b0),
            7 * clamp(byte(cache[0], RED) - red + 3, 0, 6) + clamp(byte(cache[0], BLUE) - blue + 3, 0, 6),
            predicted,
            key(predicted, cache[0], 0),
            key(neighbours.w, lead, 0),
            known=None if known is None else primed_symbol(known, red, blue, cache, lead_residual),
        )
        self.history = 4 * (self.history % 4) + (s != 4) + (s >= 9) + (s == 15)
        if s < 9:
            colour = rgb(red + s // 3 - 1, lead, blue + s % 3 - 1)
        elif s < 15:
            colour = cache[s - 9]
        else:
            gradient = 9 * slope(r.w + r.n - 2 * r0) + slope(r.ne - r0)
            x = residual_byte(
                self.elements,
                neighbours,
                RED,
                red,
                local_scale,
                lead,
                byte(neighbours.w, BLUE),
                lead_residual,
                gradient,
                digits(known, 0, 8),
            )
            gradient = 9 * slope(b.w + b.n - 2 * b0) + slope(b.ne - b0)
            known_z = digits(known, 16, 8)
            z = residual_byte(self.elements, neighbours, BLUE, blue, local_scale, lead, x, x - red, gradient, known_z)
            colour = rgb(x, lead, z)
        del cache[cache.index(colour) if colour in cache else -1]
        cache.insert(0, colour)
        return colour
