"""adaptive.md, "Conventions" and "Header"."""

from dataclasses import dataclass

import numpy as np

from ..notation import Array, Fields, Shape, clamp, require

LEFT, RIGHT, TOP, BOTTOM = range(4)


def clip_pixel(v: Array) -> Array:
    return np.minimum(np.maximum(v, -16000), 16000)


def mul_q15(v: Array, s: Array | int) -> Array:
    return (v * s + 16384) >> 15


def exp2_q14(n: int) -> int:
    f = n & 63
    return (16384 + 256 * f - (11 * f * (64 - f) >> 3)) << (n >> 6)


def unfold(s: int) -> int:
    return (s + 1) // 2 if s & 1 else -s // 2


@dataclass(frozen=True)
class Header:
    restoration: int
    deblocking: int
    seams: list[int]
    seam_step: int
    low_gain: int
    high_gain: int
    matrix: Array
    shift: int
    offsets: list[int]
    rises: list[list[int]]
    bases: list[int]

    def step_log(self, plane: int, q_offset: int, band: int) -> int:
        rise = self.rises[min(plane, 1)]
        curve = self.bases[plane] + sum(4 * (rise[(b - 2) >> 1] - 2) for b in range(2, band + 1))
        high = clamp(band - 7, 0, 4)
        return clamp(curve + (q_offset * (self.low_gain * (4 - high) + self.high_gain * high) >> 1), 0, 1023)

    def step(self, plane: int, q_offset: int, band: int) -> int:
        return exp2_q14(self.step_log(plane, q_offset, band)) >> 14


def read_nibbles(fields: Fields, count: int) -> list[int]:
    return [nibble for byte in fields.take(count // 2) for nibble in (byte & 15, byte >> 4)]


def read_header(fields: Fields, shape: Shape) -> Header:
    n = shape.channels
    restoration, deblocking, sides, seam_step, low_gain, high_gain = read_nibbles(fields, 6)
    seams = [side for side in (LEFT, RIGHT, TOP, BOTTOM) if sides >> side & 1]
    matrix = fields.signed_matrix(n)
    shift, offsets = 12, [128] * n
    if shape.sample_type == "uint16":
        shift, offsets = fields.u8(), [fields.u16() for _ in range(n)]
    rises = [read_nibbles(fields, 6) for _ in range(min(n, 2))]
    bases = [fields.u16() for _ in range(n)]
    require(4 <= shift <= 12, "the shift is out of range")
    require(max(bases) <= 1023, "a base step is out of range")
    return Header(restoration, deblocking, seams, seam_step, low_gain, high_gain, matrix, shift, offsets, rises, bases)
