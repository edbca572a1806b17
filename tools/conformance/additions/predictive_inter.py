"""Inter payloads of `predictive`."""

import struct
from collections.abc import Sequence
from random import Random

import numpy as np

import codec
from spec.reference.notation import Samples, Shape, ceiling
from spec.reference.predictive.header import HeaderBits
from spec.reference.predictive_inter import decode_planes
from spec.reference.predictive_inter.header import Header
from tools.conformance.additions.frames import after
from tools.conformance.assembled import WILDNESS, Files
from tools.conformance.assembly import PREDICTIVE, bit_string
from tools.conformance.images import cat, noise
from tools.conformance.random_coders import RandomLanes
from tools.conformance.random_payloads import any_size, number, signed

Bits = list[tuple[int, int]]


def random_table(random: Random, depth: int, is_lattice: bool) -> Bits:
    top = 2**depth - 1
    max_value = random.choice([top - 8, any_size(random, top - 10) + 2])
    step = (top - 8) // max_value
    if not is_lattice:
        return [(0, 1), (4, depth), *number(step, 1), *number(max_value - 1, 0), *number(0, 1)]
    fields = [(1, 1), *number(max_value - 1, 7), (4, depth), *number(step - 1, 0)]
    fraction = ((top - 8) << 16) // max_value % 2**16
    fields += [(1, 1), (random.getrandbits(16), 16), (fraction, 16)] if fraction else [(0, 1)]
    return [*fields, *number(1, 0), *signed(3, 0), *number(max_value, 3), *signed(-2, 0), *number(0, 3)]


def random_blocks(random: Random, shape: Shape, n: int, wildness: float) -> Bits:
    """Motion vectors and skipped blocks."""
    fields, blocks = [], ceiling(shape.width, 16) * ceiling(shape.height, 16)
    for are_sent in (1, random.getrandbits(1))[:n]:
        fields.append((are_sent, 1))
        for block in range(blocks * are_sent):
            most = random.choice([9, 9 + int(4000 * wildness) // blocks])
            change = [field for _ in "xy" for field in signed(random.randint(-most, most), 0)]
            fields += [(0, 1)] if block == 2 else [(1, 1), *change]
    if n > 0:
        fields += [*random.choice([[(1, 1)], [(0, 1), *number(1, 2)]]), *number(1, 2), *number(0, 2)]
    return fields


def random_header(random: Random, shape: Shape, n: int, model: int, wildness: float) -> bytes:
    depth, fields = 8 * shape.sample_bytes, []
    for c in range(shape.channels):
        fields += [(0, c), *random_table(random, depth, is_lattice=(c + model) % 2 == 0)]
    pairs, precision, order = random.randint(1, 10), random.randint(3, 7), random.randrange(8)
    fields += [(model, 2), (pairs - 1, 4), (precision, 3), (order, 3), (random.randint(0, 4), 3)]
    fields += random_blocks(random, shape, n, wildness)
    for p in range(shape.channels):
        guide_pairs = [random.choice([0, 1, 12, random.randint(1, 12)]) for _ in range(p + n + p * (n > 0))]
        phased = random.getrandbits(1)
        fields += [*((each, 4) for each in guide_pairs), (phased, 1)]
        most = int(1200 * wildness**0.6) >> (7 - precision)
        for _ in range(4 if phased else 1):
            for _ in range(2 * pairs - 1 + 2 * sum(guide_pairs)):
                fields += signed(random.randint(-most, most), order)
            fields += signed(round(random.randint(-127, 127) * wildness**0.25), 2)
        if model > 0:
            knots = [random.choice([32, 175, random.randint(32, 175)]) for _ in range(16)]
            fields += [(random.randrange(4), 2), (knots[0], 8)]
            fields += [field for k in range(15) for field in signed(knots[k + 1] - knots[k], 0)]
    return bit_string(*fields)


def random_payload(random: Random, shape: Shape, references: Sequence[Samples], model: int, wildness: float) -> bytes:
    return with_stream(
        random_header(random, shape, len(references), model, wildness), random, shape, references, wildness
    )


def extreme_header(model: int, count: int, weight: int) -> bytes:
    """For one channel of 16 bits and one reference. Its weights take turns at `weight` and its negative."""
    fields = [(1, 1), *number(count - 2, 7), (0, 16), *number(0, 0), (0, 1), *number(0, 0)]
    fields += [(model, 2), (9, 4), (7, 3), (7, 3), (0, 3), (0, 1), (0, 1), *number(0, 2), (12, 4), (0, 1)]
    for each in [0, *[weight, -weight] * 9, 0, 0, *[weight, -weight] * 11]:
        fields += signed(each, 7)
    return bit_string(*fields, *signed(0, 2), *[(3, 2), (32, 8), *signed(0, 0) * 15] * (model > 0))


def with_stream(data: bytes, random: Random, shape: Shape, references: Sequence[Samples], wildness: float) -> bytes:
    n = len(references)
    header = Header(HeaderBits(data), (shape.height, shape.width, shape.channels), 8 * shape.sample_bytes, n)
    lanes = RandomLanes(random, wildness / 2, min(16, shape.height))
    decode_planes(header, lanes, [each.astype(np.int64) - np.iinfo(each.dtype).min for each in references])
    return data + lanes.encode()


def valid() -> Files:
    for effort in (1, 2, 3):
        frames = [cat()[n : n + 18, n : n + 20] for n in range(3)]
        yield f"predictive-inter-effort-{effort}", codec.encode_frames(frames, method="predictive", effort=effort)
    shapes = Shape(17, 18, 1, "uint8"), Shape(9, 10, 3, "uint16"), Shape(18, 4, 3, "uint8"), Shape(3, 19, 2, "int16")
    for i, (name, wildness) in enumerate(WILDNESS.items()):
        for model in range(3):
            for shape in shapes[(i + model) % 2 :: 2]:
                first = noise(shape.width, shape.height, shape.channels, shape.sample_type)
                references = [first, first[::-1]][: 1 + (i + shape.channels) % 2]
                payload = random_payload(Random(f"{name}{model}{shape}"), shape, references, model, wildness)
                title = f"predictive-inter-{name}-{shape.channels}-{shape.sample_type}-model-{model}"
                yield title, after(references, PREDICTIVE, payload, shape)
    constant = bit_string((0, 1), (7, 8), *number(0, 1), (1, 1), (2, 2))
    yield "predictive-inter-constant", after([noise(2, 2, 3, "uint8")], PREDICTIVE, constant, Shape(2, 2, 3, "uint8"))
    shape, reference = Shape(24, 18, 1, "uint16"), noise(24, 18, 1, "uint16")
    extremes = {"weights": (0, 65536, 32767, 1.0), "references": (1, 3, 0, 0.5), "residuals": (2, 4096, 0, 0.03)}
    for name, (model, count, weight, wildness) in extremes.items():
        payload = with_stream(extreme_header(model, count, weight), Random(0), shape, [reference], wildness)
        yield f"predictive-inter-extreme-{name}", after([reference], PREDICTIVE, payload, shape)
    yield "predictive-inter-all-skipped", one_pixel()


def lattice(count: int = 2, origin: int = 0, exceptions: Bits | None = None) -> Bits:
    return [(1, 1), *number(count - 2, 7), (origin, 8), *number(0, 0), (0, 1), *(exceptions or number(0, 0))]


def one_pixel(stream: bytes = struct.pack("<I", 2**16), **changes: Bits) -> bytes:
    """It is skipped, so the stream is valid whatever the header."""
    fields = {
        "table": lattice(),
        "model": [(1, 2)],
        "pairs": [(0, 4)],
        "precision": [(7, 3), (7, 3)],
        "shift": [(0, 3)],
        "vectors": [(0, 1)],
        "skipped": [(1, 1), *number(0, 2)],
        "guide": [(1, 4), (0, 1)],
        "weights": signed(0, 7) * 3,
        "offset": signed(0, 2),
        "curve": [(0, 2), (32, 8), *signed(0, 0) * 15],
    } | changes
    header = bit_string(*(field for group in fields.values() for field in group))
    return after([np.ones((1, 1, 1), np.uint8)], PREDICTIVE, header + stream, Shape(1, 1, 1, "uint8"))


def invalid() -> Files:
    def weights(*values: int) -> Bits:
        return [field for value in values for field in signed(value, 7)]

    cases: dict[str, dict[str, Bits]] = {
        "lattice-too-long": {"table": lattice(257, 0, [*number(257, 0), *signed(-1, 0), *number(0, 3)])},
        "lattice-too-high": {"table": lattice(2, 255)},
        "lattice-below-0": {"table": lattice(2, 0, [*number(1, 0), *signed(-1, 0), *number(0, 3)])},
        "exception-beyond": {"table": lattice(2, 0, [*number(3, 0), *signed(0, 0), *number(0, 3)])},
        "model": {"model": [(3, 2)]},
        "pairs": {"pairs": [(10, 4)], "weights": weights(*[0] * 23)},
        "shift": {"shift": [(5, 3)]},
        "vector": {"vectors": [(1, 1), (1, 1), *signed(0, 0), *signed(-4096, 0)]},
        "run-of-all-blocks": {"skipped": [(1, 1), *number(1, 2), *number(0, 2)]},
        "guide-pairs": {"guide": [(13, 4), (0, 1)], "weights": weights(*[0] * 27)},
        "total": {"weights": weights(0, 32768, 1)},
        "implied-tap": {"weights": weights(0, 1, -32767)},
        "implied-weight": {"weights": weights(-31000, -744, 0)},
        "offset": {"offset": signed(-128, 2)},
        "knot-too-low": {"curve": [(0, 2), (31, 8), *signed(1, 0) * 15]},
        "knot-too-high": {"curve": [(0, 2), (161, 8), *signed(1, 0) * 15]},
        "spare-header-bits": {"spare": [(1, 1)]},
    }
    for name, changes in cases.items():
        yield f"predictive-inter-{name}", one_pixel(struct.pack("<I", 2**16), **changes)
    streams = {"cut-short": b"\0\0\1", "state-ends-wrong": b"\1\0\1\0", "with-spare-bytes": b"\0\0\1\0\0\0"}
    for name, stream in streams.items():
        yield f"predictive-inter-{name}", one_pixel(stream)
