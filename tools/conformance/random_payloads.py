"""Valid payloads with random fields, which reach the clamping and wraparound that encoders avoid."""

import struct
from random import Random

from spec.reference import graphics as reference_graphics
from spec.reference import subband
from spec.reference.adaptive import header as adaptive_header
from spec.reference.adaptive import read_planes
from spec.reference.fractal import FractalTree
from spec.reference.notation import Fields, Shape, ceiling
from spec.reference.planes import CodedPlane
from spec.reference.predictive.header import read_header
from spec.reference.predictive.wavefront import decode_planes
from spec.reference.spherical import SphericalTree
from tools.conformance import assembly
from tools.conformance.assembly import bit_string, sized, varints
from tools.conformance.random_coders import (
    RandomAdaptiveDecoder,
    RandomBits,
    RandomGraphicsDecoder,
    RandomLanes,
    RandomRangeDecoder,
)


def any_size(random: Random, most: int) -> int:
    """From 1 to `most`, with every bit length equally likely."""
    return min(random.getrandbits(random.randint(0, most.bit_length())) + 1, most)


def color_header(random: Random, channels: int) -> bytes:
    space = random.randrange(4) if channels == 3 else 0
    return bytes([space]) + random.randbytes(12 if space == 3 else 0)


def number(value: int, k: int) -> list[tuple[int, int]]:
    """The fields of a number in the header of `predictive`."""
    n = (value + 2**k).bit_length() - 1
    return [(0, n - k), (1, 1), (value + 2**k - 2**n, n)]


def signed(value: int, k: int) -> list[tuple[int, int]]:
    return number(2 * value if value >= 0 else -2 * value - 1, k)


def predictive_header(random: Random, shape: Shape, model: int, wildness: float) -> bytes:
    depth = 8 * shape.sample_bytes
    fields = []
    for c in range(shape.channels):
        max_value = random.choice([2**depth - 1, any_size(random, 2**depth - 1)])
        fields += [
            (0, c),
            (0, depth),
            *number((2**depth - 1) // max_value, 1),
            *number(max_value - 1, 0),
            *number(0, 1),
        ]
    pairs, order = random.randint(1, 10), random.randrange(8)
    fields += [(model, 2), (pairs - 1, 4), (order, 3)]
    most = int(30000 * wildness) // (2 * pairs) >> (7 - order)
    for p in range(shape.channels):
        phased = random.getrandbits(1)
        fields.append((phased, 1))
        for _ in range(4 if phased else 1):
            for _ in range(2 * pairs * (p + 1) - 1):
                fields += signed(random.randint(-most, most), order)
            fields += signed(round(random.randint(-127, 127) * wildness**0.25), 2)
    return bit_string(*fields)


def predictive(random: Random, shape: Shape, wildness: float, model: int) -> bytes:
    header = predictive_header(random, shape, model, wildness)
    coder = RandomLanes(random, wildness / 2, min(16, shape.height))
    decode_planes(read_header(header, shape.channels, 8 * shape.sample_bytes)[0], coder, shape.height, shape.width)
    return header + coder.encode()


def graphics(random: Random, shape: Shape, profile: int) -> bytes:
    coder = RandomGraphicsDecoder(random, 0)
    reference_graphics.read_planes(coder, profile, shape)
    return bytes([profile]) + coder.data


def adaptive(random: Random, shape: Shape, wildness: float) -> bytes:
    n = shape.channels
    header = random.randbytes(3 + n * n)
    if shape.sample_type == "uint16":
        header += bytes([random.randint(4, 12)]) + random.randbytes(2 * n)
    header += random.randbytes(3 * min(n, 2))
    header += struct.pack(f"<{n}H", *(random.randint(0, int(400 + 623 * wildness)) for _ in range(n)))
    coder = RandomAdaptiveDecoder(random, wildness / 2)
    read_planes(adaptive_header.read_header(Fields(header), shape), coder, shape)
    return sized(b"") + header + coder.encode()


def plane_stream(random: Random, plane: CodedPlane, wildness: float, method: int) -> bytes:
    """A stream for a plane of this size and step."""
    coder = RandomRangeDecoder(random, wildness)
    if method == assembly.SUBBAND:
        coefficients = RandomBits(random)
        subband.read_plane(plane, coder, coefficients)
        coder.finish()
        return len(coder.data).to_bytes(3, "little") + coder.data + coefficients.encode()
    tree = FractalTree(plane) if method == assembly.FRACTAL else SphericalTree(plane)
    tree.coder = coder
    tree.read()
    return coder.data


def planes(random: Random, shape: Shape, wildness: float, method: int) -> bytes:
    multiple = 32 if method == assembly.SUBBAND else 4
    width, height = (multiple * ceiling(side, multiple) for side in (shape.width, shape.height))
    payload = color_header(random, shape.channels)
    for _ in range(shape.channels):
        step = random.choice([any_size(random, 65535), random.randint(1, 1 + int(65534 * wildness))])
        stream = plane_stream(random, CodedPlane(b"\0", step, width, height), wildness, method)
        payload += struct.pack("<H", step) + sized(stream)
    return payload


def uncoded_stream(data: bytes) -> bytes:
    return varints(4 * len(data)) + data


def zonal_polylines(random: Random, rows: int, columns: int, most: int) -> bytes:
    gaps, rises = [], []
    first = 0
    for _ in range(rows):
        q = random.randint(-most, most)
        rises.append(q - first)
        first, x = q, 0
        while x < columns - 1:
            gaps.append(random.randint(1, columns - 1 - x))
            rises.append(random.randint(-most, most) - q)
            x, q = x + gaps[-1], q + rises[-1]
    return b"".join(uncoded_stream(varints(*(2 * abs(v) - (v < 0) for v in string))) for string in (gaps, rises))


def zonal_runs(random: Random, blocks: int, positions: int, most: int) -> bytes:
    tokens, escapes = bytearray(), b""
    while blocks:
        position = 0
        while (run := any_size(random, 16) - 1) < positions - position and random.random() < 0.95:
            kind = random.choice([random.randint(1, 14), 15])
            tokens.append(16 * run + kind)
            escapes += varints(any_size(random, most)) if kind == 15 else b""
            position += run + 1
        empty = random.choice([0, 0, 0, random.randrange(min(blocks, 4))])
        tokens.append(16 * empty)
        blocks -= 1 + empty
    return uncoded_stream(bytes(tokens)) + uncoded_stream(escapes)


def zonal(random: Random, shape: Shape, wildness: float, transform: int) -> bytes:
    color = color_header(random, shape.channels)
    payload = color + bytes([transform])
    max_step, max_coefficient = int(2 ** (4 + 16 * wildness)), int(2 ** (5 + 10 * wildness)) - 1
    for count in [1, 2] if color[0] else [shape.channels]:
        zone, decimated = random.choice([64, random.randint(1, 64)]), random.getrandbits(1)
        lines = random.randint(0, min(6, zone))
        rows, columns = count * ceiling(shape.height, 8 << decimated), ceiling(shape.width, 8 << decimated)
        payload += bytes([zone, 128 * decimated + lines])
        for _ in range(lines):
            payload += varints(any_size(random, max_step)) + zonal_polylines(random, rows, columns, max_coefficient)
        if zone > lines:
            payload += varints(any_size(random, max_step), any_size(random, max_step) - 1)
            payload += zonal_runs(random, rows * columns, zone - lines, 64 * max_coefficient)
    return payload
