"""Valid files that use the freedoms of the format which the encoder does not."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np

import codec
from spec.reference.container import read_frames
from spec.reference.notation import Samples, Shape
from spec.reference.tiles import METHODS, read_parts
from tools.conformance import random_payloads
from tools.conformance.assembly import (
    ADAPTIVE,
    APERTURE,
    BOOL,
    FLOAT32,
    FRACTAL,
    GRAPHICS,
    INT32,
    PREDICTIVE,
    SPHERICAL,
    STORED,
    SUBBAND,
    TYPE_NUMBERS,
    ZONAL,
    Frame,
    assemble,
    bit_string,
    chunk,
    part,
    sized,
    varints,
)
from tools.conformance.encoded import TRANSFORMS
from tools.conformance.images import high_depth_photo, noise, photo

Files = Iterator[tuple[str, bytes]]
WILDNESS = {"calm": 0.01, "rough": 0.2, "wild": 1.0}


def payload_of(method: int, samples: Samples, **options: Any) -> bytes:
    if method == STORED:
        return samples.tobytes()
    (frame,) = read_frames(codec.encode(samples, method=METHODS[method].name, **options))
    (only,) = read_parts(frame.tiles[0][0], frame.shape, [method])
    return only.payload


def one_part(method: int, payload: bytes, shape: Shape) -> bytes:
    sample_type = TYPE_NUMBERS[shape.sample_type]
    frame = Frame([part(method, payload)], shape.width, shape.height, sample_type, shape.channels, methods=[method])
    return assemble(frame)


def deflated(kind: int, body: bytes) -> bytes:
    return chunk(kind, varints(len(body)) + zlib.compress(body), deflated=True)


def tiles_and_parts() -> Files:
    pixels = photo(75, 43)
    corners = [(top, left) for top in range(0, 43, 16) for left in range(0, 75, 32)]
    tiles = [part(m, payload_of(m, pixels[top : top + 16, left : left + 32])) for m, (top, left) in enumerate(corners)]
    yield "tiles-of-every-method", assemble(Frame(tiles, 75, 43, channels=3, tile_size=0x54, methods=range(9), flags=1))

    def parts(*tile: bytes) -> bytes:
        return assemble(Frame([b"".join(tile)], 21, 19, channels=4, methods=range(9), flags=1))

    lossy = payload_of(ADAPTIVE, photo(21, 19, 1), quality=50)
    yield (
        "parts-by-channel",
        parts(
            part(ADAPTIVE, lossy, (0, 1), more=True),
            part(FRACTAL, payload_of(FRACTAL, photo(21, 19, 1)), (3, 1), more=True),
            part(APERTURE, payload_of(APERTURE, photo(21, 19, 1)), (1, 1)),
        ),
    )
    yield (
        "parts-that-overlap",
        parts(
            part(ADAPTIVE, lossy, (2, 1), more=True),
            part(SPHERICAL, payload_of(SPHERICAL, photo(13, 9)), (1, 3), (3, 5, 13, 9), more=True),
            part(GRAPHICS, b"\0\1\2\3\4", rectangle=(10, 10, 11, 9)),
        ),
    )
    yield "parts-with-a-whole-rectangle", parts(part(ADAPTIVE, lossy, (0, 1), (0, 0, 21, 19)))
    dots = b"".join(part(STORED, bytes([x]), rectangle=(x, 0, 1, 1), more=x < 255) for x in range(256))
    yield "parts-at-most", assemble(Frame([dots], width=256))
    yield "parts-twice-over", assemble(Frame([part(STORED, b"\7", more=True) + part(STORED, b"\1")], sample_type=BOOL))
    floats = np.array([[1e30, 1, -0.0], [-1e30, 3e-7, -0.0], [0.1, 0.2, 0.7]], np.float32)
    yield "scaled-floats", assemble(Frame([part(STORED, floats.tobytes())], 3, 3, FLOAT32))
    yield "scaled-integers", assemble(Frame([part(STORED, noise(11, 9, 1, "int32").tobytes())], 11, 9, INT32))


def chunks() -> Files:
    every_kind = [
        deflated(2, b"not a real profile" * 5),
        chunk(3, b"Exif\0\0II*\0\x08\0\0\0\0\0\0\0\0\0"),
        chunk(4, b"", required=True),
        chunk(5, struct.pack("<2d", 72.5, 0)),
        chunk(6, b"".join(sized(word.encode()) for word in ("a", "first", "", "\u043a\u043e\u0442", "a", "last"))),
        chunk(7, varints(2**40 + 1)),
        chunk(8, b"\x81\x80\0"),
        chunk(9, varints(45455)),
        chunk(10, varints(31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)),
        chunk(11, b"\1"),
        chunk(12, bytes([1, 13, 0, 1])),
    ]
    yield "chunks-of-every-kind", assemble(Frame(chunks=every_kind))
    yield "chunks-unknown", assemble(Frame(chunks=[chunk(13 + i, b"?", deflated=i == 0) for i in range(256)]))
    own = Frame(chunks=[chunk(5, b"bad"), chunk(4, b"own"), chunk(5, bytes(16))])
    yield "chunks-replaced", assemble(own, Frame(), shared=[chunk(4, b"shared"), chunk(7, varints(20000))])

    indices = Frame([part(STORED, bytes([0, 1, 2, 255]))], 2, 2, mode=9)
    rgb, rgba = chunk(0, bytes([3, *range(10, 19)]), required=True), chunk(0, bytes([4, *range(10, 22)]))
    palettes = {
        "missing": [],
        "rgba": [rgba],
        "transparent-index": [rgba, chunk(1, b"\0\1", required=True)],
        "transparent-index-beyond": [rgb, chunk(1, b"\0" + varints(300), required=True)],
        "alphas": [rgba, chunk(1, b"\1\5\6", required=True)],
        "alphas-beyond": [rgb, chunk(1, b"\1" + b"\7" * 300, required=True)],
        "transparent-colour": [rgb, chunk(1, bytes([2, 3, 10, 11, 12]), required=True)],
    }
    for name, listed in palettes.items():
        yield f"palette-{name}", assemble(replace(indices, chunks=listed))
    yield "palette-unused", assemble(replace(indices, mode=2, chunks=palettes["transparent-index"]))
    yield "palette-and-alpha-channel", assemble(replace(indices, height=1, channels=2, mode=10, chunks=[rgba]))


def splits() -> Files:
    high, low = (payload_of(PREDICTIVE, high_depth_photo(10, 9, 1, depth)) for depth in (10, 9))
    least_and_step = struct.pack("<II", 0xFEDCBA98, 0x87654321)
    planes = Random(0).randbytes(16 * 12)
    for name, rest in (
        ("low-picture", b"\5" + sized(high) + sized(low)),
        ("bit-planes", b"\20" + sized(high) + b"\0" + planes),
    ):
        yield f"predictive-{name}", one_part(PREDICTIVE, b"\0" + least_and_step + rest, Shape(10, 9, 1, "int32"))
    gaps = sized(payload_of(PREDICTIVE, high_depth_photo(256, 2, 1, 9)))
    listed = b"\1" + struct.pack("<H", 499) + least_and_step + b"\0" + gaps + sized(low)
    yield "predictive-long-list", one_part(PREDICTIVE, listed, Shape(10, 9, 1, "float32"))


def full_dictionary() -> bytes:
    """So many strings of one byte that LZW starts again."""
    random = Random(0)
    tokens = [token for _ in range(32 * 32) for token in (*random.choices([1, 2], k=64), 0)]
    fields = []
    for i, token in enumerate(tokens):
        n = 3 + i % (65536 - 2)
        w = n.bit_length() - 1
        short = 2 ** (w + 1) - n
        if token < 2**w:
            fields.append((token, w + (token >= short)))
        else:
            fields += [(token - 2**w + short, w), (1, 1)]
    lzw = varints(len(tokens), 2) + bit_string(*fields)
    group = bytes([64, 0]) + varints(300, 0, 4 * len(lzw) + 1) + lzw + varints(0)
    return one_part(ZONAL, bytes([0, 0]) + group, Shape(256, 256, 1, "uint8"))


def omissions() -> Files:
    no_gaps, rise, token, no_escapes = varints(4 + 1, 0), varints(4, 99), varints(8, 1, 0), varints(4 + 2, 0)
    empty = bytes([0, 0, 2, 1, 50]) + no_gaps + rise + varints(900, 0) + token + no_escapes
    yield "zonal-empty-streams", one_part(ZONAL, empty, Shape(8, 8, 1, "uint8"))
    unfiltered = bytes(2) + payload_of(ADAPTIVE, photo(48, 32), quality=20)[2:]
    yield "adaptive-unfiltered", one_part(ADAPTIVE, unfiltered, Shape(48, 32, 3, "uint8"))


def random_files() -> Files:
    for profile, name in (1, "fast"), (2, "mixed"):
        for shape in Shape(24, 12, 1, "uint8"), Shape(16, 12, 4, "uint8"), Shape(9, 8, 3, "int16"):
            payload = random_payloads.graphics(Random(name), shape, profile)
            yield f"graphics-wild-{name}-{shape.channels}-channels", one_part(GRAPHICS, payload, shape)
    for name, wildness in WILDNESS.items():
        random = Random(name)
        for model in range(3):
            for shape in Shape(5, 18, 3, "uint8"), Shape(12, 7, 3, "uint16"):
                payload = random_payloads.predictive(random, shape, wildness, model)
                yield f"predictive-{name}-{shape.sample_type}-model-{model}", one_part(PREDICTIVE, payload, shape)
        for shape in Shape(70, 64, 1, "uint16"), Shape(32, 21, 3, "uint8"), Shape(17, 32, 4, "uint16"):
            payload = random_payloads.adaptive(random, shape, wildness)
            yield f"adaptive-{name}-{shape.channels}-channels", one_part(ADAPTIVE, payload, shape)
        for number, transform in enumerate(TRANSFORMS):
            shape = Shape(35, 18, 2 + number % 2, "uint8")
            yield (
                f"zonal-{name}-{transform}",
                one_part(ZONAL, random_payloads.zonal(random, shape, wildness, number), shape),
            )
        for method in (FRACTAL, SPHERICAL, SUBBAND):
            for shape in Shape(64, 35, 1, "uint8"), Shape(15, 18, 3, "uint8"):
                payload = random_payloads.planes(random, shape, wildness, method)
                yield f"{METHODS[method].name}-{name}-{shape.channels}-channels", one_part(method, payload, shape)


def files() -> Files:
    yield from tiles_and_parts()
    yield from chunks()
    yield from splits()
    yield "zonal-full-dictionary", full_dictionary()
    yield from omissions()
    yield from random_files()
