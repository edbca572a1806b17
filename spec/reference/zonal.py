"""zonal.md: method 4."""

import numpy as np

from . import transforms
from .color import RGB, read_color
from .notation import Array, Fields, Shape, ceiling, require, to_signed, zeros, zigzag
from .streams import VARINT_BYTES, read_stream

SECTOR = sorted(zigzag(8), key=lambda position: (position[0] ** 2 + position[1] ** 2, position[0]))


def decode(payload: bytes, shape: Shape) -> Array:
    fields = Fields(payload)
    color = read_color(fields, shape.channels)
    transform = fields.u8()
    require(transform <= transforms.CDF97, "unknown transform")
    height, width = 8 * ceiling(shape.height, 8), 8 * ceiling(shape.width, 8)
    planes = []
    for count in [shape.channels] if color.space == RGB else [1, 2]:
        planes += read_group(fields, transform, count, height, width)
    fields.finish()
    return color.samples(planes, fraction_bits=1)[: shape.height, : shape.width]


def read_group(fields: Fields, transform: int, planes: int, height: int, width: int) -> list[Array]:
    zone = fields.u8()
    decimated, lines = divmod(fields.u8(), 128)
    require(1 <= zone <= 64 and lines <= min(6, zone), "a zone is out of range")
    side = 16 if decimated else 8
    rows, columns = ceiling(height, side), ceiling(width, side)
    positions = (SECTOR if transform == transforms.HADAMARD else zigzag(8))[:zone]

    blocks = zeros(planes * rows * columns, 8, 8)
    for i, j in positions[:lines]:
        step = read_step(fields)
        blocks[:, i, j] = [dequantise(q, step) for q in read_polylines(fields, planes * rows, columns)]
    if zone > lines:
        read_runs(fields, blocks, positions[lines:])

    result = [transforms.inverse(plane, transform) for plane in blocks.reshape(planes, rows, columns, 8, 8)]
    return [interpolate(plane, height, width) for plane in result] if decimated else result


def read_step(fields: Fields) -> int:
    step = fields.varint()
    require(step <= 2**20, "a step is too large")
    return step


def dequantise(q: int, step: int) -> int:
    size = min((abs(q) * step + 8) >> 4, 32767)
    return -size if q < 0 else size


def next_signed(string: Fields) -> int:
    u = string.varint(VARINT_BYTES)
    require(u < 2**32, "a varint is too large")
    return to_signed(u)


def read_polylines(fields: Fields, rows: int, columns: int) -> list[int]:
    gaps = Fields(read_stream(fields, 3 * rows * columns))
    rises = Fields(read_stream(fields, 3 * rows * columns))
    quantised: list[int] = []
    first = 0
    for _ in range(rows):
        first += next_signed(rises)
        row = [first]
        while len(row) < columns:
            gap, rise, start = next_signed(gaps), next_signed(rises), row[-1]
            require(1 <= gap <= columns - len(row), "a gap is out of range")
            row += [start + (2 * rise * t + gap) // (2 * gap) for t in range(1, gap + 1)]
        quantised += row
    require(all(-32768 <= q <= 32767 for q in quantised), "a polyline is out of range")
    gaps.finish()
    rises.finish()
    return quantised


def read_runs(fields: Fields, blocks: Array, positions: list[tuple[int, int]]) -> None:
    corner, slope = read_step(fields), read_step(fields)
    tokens = read_stream(fields, len(blocks) * (len(positions) + 1))
    escapes = Fields(read_stream(fields, 3 * len(blocks) * len(positions)))
    block = position = 0
    for token in tokens:
        require(block < len(blocks), "a token follows the last block")
        run, kind = divmod(token, 16)
        if kind == 0:
            block, position = block + 1 + run, 0
            continue
        position += run
        require(position < len(positions), "a level is outside the zone")
        i, j = positions[position]
        q = next_signed(escapes) if kind == 15 else to_signed(kind)
        blocks[block, i, j] = dequantise(q, corner + slope * (i + j))
        position += 1
    require(block == len(blocks), "the tokens do not end with the last block")
    escapes.finish()


def interpolate(small: Array, height: int, width: int) -> Array:
    def nearest_two(size: int) -> tuple[Array, Array]:
        position = np.arange(size)
        return position >> 1, np.clip((position >> 1) + np.where(position & 1, 1, -1), 0, size // 2 - 1)

    (a, b), (c, d) = nearest_two(height), nearest_two(width)
    return (9 * small[a][:, c] + 3 * small[a][:, d] + 3 * small[b][:, c] + small[b][:, d] + 8) >> 4
