"""subband.md: method 8."""

from dataclasses import dataclass, field
from functools import cache

from .notation import Array, BitStream, Fields, Shape, clamp, sat, table, zeros, zigzag
from .planes import CodedPlane, PlaneDecoder, deblock, decode_planes, falling
from .streams import CanonicalCode


@dataclass
class SideInfo:
    mean: int = 0
    diagonals: int = 0
    classes: dict[tuple[int, int], int] = field(default_factory=dict)
    dense: dict[tuple[int, int], int] = field(default_factory=dict)

    def m(self, r1: int, r2: int) -> int:
        return self.classes.get((r1, r2), 0)


class MsbFirstBits(BitStream):
    def __init__(self, data: bytes) -> None:
        super().__init__(bytes(int(f"{byte:08b}"[::-1], 2) for byte in data))

    def take(self, count: int) -> int:
        return sum(self.bit() << i for i in reversed(range(count)))


def decode(payload: bytes, shape: Shape) -> Array:
    return decode_planes(payload, shape, draw, 32, fraction_bits=2)


def draw(plane: CodedPlane) -> Array:
    fields = Fields(plane.stream)
    coder = PlaneDecoder(fields.take(fields.unsigned(3)))
    stream = MsbFirstBits(fields.rest())
    image = read_plane(plane, coder, stream)
    coder.finish()
    stream.finish()
    return image


def read_plane(plane: CodedPlane, coder: PlaneDecoder, stream: MsbFirstBits) -> Array:
    deblocking = coder.bypass_bit()
    basis = table("subband_basis").reshape(32, 32)
    image = zeros(plane.height, plane.width)
    blocks: dict[tuple[int, int], SideInfo] = {}
    for y in range(0, plane.height, 32):
        for x in range(0, plane.width, 32):
            west, north = blocks.get((x - 32, y)), blocks.get((x, y - 32))
            side_info = read_side_info(coder, west or north or SideInfo(), north or west or SideInfo(), plane.step)
            blocks[x, y] = side_info
            rows = sat((read_coefficients(stream, side_info, plane.step) @ basis + 4096) >> 13)
            image[y : y + 32, x : x + 32] = sat(side_info.mean + ((basis.T @ rows + 4096) >> 13))
    if deblocking:
        deblock(image, [(x, y, 32, falling(112, 4, (5 * plane.step) >> 9)) for x, y in blocks])
    return image


def read_side_info(coder: PlaneDecoder, west: SideInfo, north: SideInfo, step: int) -> SideInfo:
    mean = clamp(((west.mean + north.mean) >> 1) + coder.signed("means") * (1 + (step >> 10)), -2047, 2047)
    block = SideInfo(mean, coder.symbol("extents", (west.diagonals + north.diagonals) >> 3))
    for r1, r2 in zigzag(8):
        if r1 + r2 >= block.diagonals:
            break
        inside = (block.m(r1 - 1, r2) + block.m(r1, r2 - 1)) * (2 if r1 == 0 or r2 == 0 else 1)
        beside = (west.m(r1, r2) + north.m(r1, r2)) * (3 if r1 == r2 == 0 else 1)
        context = min((2 * inside + beside + 1) // 3, 13)
        if m := coder.symbol("classes", context):
            block.classes[r1, r2] = m
            block.dense[r1, r2] = coder.bit("densities", m, context)
    return block


@cache
def huffman_code(number: int) -> CanonicalCode:
    return CanonicalCode(table("subband_codes").reshape(8, 256)[number].tolist())


def read_indices(stream: MsbFirstBits, m: int, dense: int) -> list[int]:
    b = min(m, 4)
    tops: list[int] = []
    while len(tops) < 16:
        symbol = huffman_code(2 * (b - 1) + dense).read(stream.bit)
        tops += [(symbol >> b * i) % 2**b for i in reversed(range(8 // b))]
    return [(top << (m - b)) + stream.take(m - b) for top in tops]


def read_coefficients(stream: MsbFirstBits, side_info: SideInfo, step: int) -> Array:
    coefficients = zeros(32, 32)
    for (r1, r2), m in side_info.classes.items():
        for (i, j), index in zip(zigzag(4), read_indices(stream, m, side_info.dense[r1, r2]), strict=True):
            magnitude = (((index + 1) >> 1) * step + 16) >> 5
            coefficients[4 * r1 + i, 4 * r2 + j] = magnitude if index & 1 else -magnitude
    return sat(coefficients)
