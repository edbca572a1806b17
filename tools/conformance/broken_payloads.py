"""Invalid payloads of each method, in files that are otherwise right."""

import struct
from collections.abc import Iterator
from itertools import product

import numpy as np

from spec.reference import InvalidError
from spec.reference.notation import Shape
from spec.reference.tiles import METHODS
from tools.conformance.assembled import Files, one_part, payload_of
from tools.conformance.assembly import (
    ADAPTIVE,
    APERTURE,
    FRACTAL,
    GRAPHICS,
    PREDICTIVE,
    SPHERICAL,
    SUBBAND,
    ZONAL,
    bit_string,
    sized,
    varints,
)
from tools.conformance.images import high_depth_photo, photo
from tools.conformance.random_payloads import number, signed, uncoded_stream

Payloads = Iterator[tuple[str, bytes, Shape]]
GREY, RGB = Shape(16, 8, 1, "uint8"), Shape(16, 8, 3, "uint8")
ONE, TWO = Shape(1, 1, 1, "uint8"), Shape(2, 1, 1, "uint8")


def changed(payload: bytes, position: int, data: bytes) -> bytes:
    return payload[:position] + data + payload[position + len(data) :]


def damaged(method: int, payload: bytes, shape: Shape, fault: str) -> bytes:
    """The first change or addition of one byte that the reference decoder refuses for this reason."""
    for mask, position, removed in product(range(1, 256), reversed(range(len(payload))), (1, 0)):
        candidate = payload[:position] + bytes([payload[position] ^ mask]) + payload[position + removed :]
        try:
            METHODS[method].decode(candidate, shape)
        except InvalidError as error:
            if str(error) == fault:
                return candidate
    raise ValueError(f"no change of one byte gives this fault: {fault}")


def predictive() -> Payloads:
    def header(model: int = 0, pairs: int = 1, weight: int = 0, offset: int = 0) -> bytes:
        values = [(0, 8), *number(1, 1), *number(0, 0), *number(0, 1)]
        weights = signed(weight, 7) * (2 * pairs - 1)
        return bit_string(*values, (model, 2), (pairs - 1, 4), (7, 3), (0, 1), *weights, *signed(offset, 2))

    # One pixel, which is an escape and then a bypass bit of 0.
    escape = struct.pack("<I", (2**17 // 4 << 15) + 32764)
    constant = [(7, 8), *number(0, 1)]
    yield "model", header(model=3) + escape, ONE
    yield "pairs", header(pairs=11) + escape, ONE
    yield "implied-weight", header(weight=1024 - 32768) + escape, ONE
    yield "offset", header(offset=128) + escape, ONE
    yield "state-starts-low", header() + struct.pack("<IH", 2**16 - 1, 0), ONE
    yield "state-ends-wrong", header() + struct.pack("<I", (2**17 // 4 + 1 << 15) + 32764), ONE
    yield "spare-header-bits", bit_string(*constant, (1, 1)), ONE
    yield "long-number", bit_string((0, 8), (0, 16), (1, 1), (0, 17)), ONE
    yield "value-too-large", bit_string((255, 8), *number(1, 1), *number(0, 0), *number(0, 1)), ONE
    yield "copy-of-a-later-channel", bit_string(*constant, (1, 1), (3, 2)), RGB

    wide, image = Shape(1, 1, 1, "int32"), sized(bit_string((1, 16), *number(0, 1)))
    yield "form-of-32-bits", b"\2" + bytes(9) + image, wide
    yield "too-many-low-bits", bytes(9) + b"\21" + image * 2, wide
    yield "rank-beyond-the-list", b"\1" + bytes(11) + image * 2, wide


def graphics() -> Payloads:
    yield "profile", changed(payload_of(GRAPHICS, photo(16, 8, 1) // 16), 0, b"\3"), GREY
    yield "flat-of-two-pixels", b"\0\1\1", GREY
    payload, shape = payload_of(GRAPHICS, np.tile(photo(7, 3, 1), (3, 4, 1))), Shape(28, 9, 1, "uint8")
    faults = {
        "copy-does-not-fit": "a copy does not fit",
        "copy-from-outside": "a copy's source is outside the plane",
        "copy-from-later": "a copy's source is not decoded yet",
        "run-too-long": "a run is longer than its room",
    }
    for name, fault in faults.items():
        yield name, damaged(GRAPHICS, payload, shape, fault), shape


def adaptive() -> Payloads:
    payload = payload_of(ADAPTIVE, photo(16, 8, 1), quality=70)
    high_depth = payload_of(ADAPTIVE, high_depth_photo(16, 8, 1), quality=70)
    yield "preview-too-long", varints(len(payload)) + payload[1:], GREY
    yield "base", changed(payload, 8, struct.pack("<H", 1024)), GREY
    yield "shift-too-small", changed(high_depth, 5, b"\3"), Shape(16, 8, 1, "uint16")
    yield "shift-too-large", changed(high_depth, 5, b"\15"), Shape(16, 8, 1, "uint16")
    yield "state-starts-low", changed(payload, 10, bytes(3)), GREY
    yield "symbol", changed(payload, 13, bytes(3)), GREY
    faults = {
        "split": "a split makes a side under 4",
        "state-ends-wrong": "a state does not end at 2^24",
        "streams-do-not-meet": "the two streams do not meet",
        "spare-plain-bits": "the spare plain bits are not 0",
    }
    for name, fault in faults.items():
        yield name, damaged(ADAPTIVE, payload, GREY, fault), GREY
    yield "escape-too-long", damaged(ADAPTIVE, payload + b"\xff" * 40, GREY, "an escape is too long"), GREY


def zonal() -> Payloads:
    def runs(tokens: bytes, escapes: bytes = b"", zone: int = 4, corner: int = 1) -> bytes:
        return bytes([0, 0, zone, 0]) + varints(corner, 0) + tokens + uncoded_stream(escapes)

    def polyline(gaps: list[int], rises: list[int]) -> bytes:
        return bytes([0, 0, 1, 1, 1]) + uncoded_stream(varints(*gaps)) + uncoded_stream(varints(*rises))

    def coded(coder: int, data: bytes) -> bytes:
        return runs(varints(4 * len(data) + coder) + data)

    empty = uncoded_stream(b"\x10")
    yield "colour-space", b"\4" + runs(empty)[1:] + runs(empty)[2:], RGB
    yield "colour-space-of-grey", b"\1" + runs(empty)[1:], GREY
    yield "transform", changed(runs(empty), 1, b"\6"), GREY
    yield "zone-of-0", bytes([0, 0, 0, 0]), GREY
    yield "zone-of-65", runs(empty, zone=65), GREY
    yield "seven-lines", bytes([0, 0, 7, 7]) + polyline([2], [0, 0])[4:] * 7, GREY
    yield "step", runs(empty, corner=2**20 + 1), GREY
    yield "gap-of-0", polyline([0, 2], [0, 0, 0]), GREY
    yield "gap-too-long", polyline([4], [0, 0]), GREY
    yield "polyline-too-high", polyline([2], [65534, 2]), GREY
    yield "spare-rise", polyline([2], [0, 0, 0]), GREY
    yield "level-outside-the-zone", runs(uncoded_stream(b"\x41\x10")), GREY
    yield "tokens-end-early", runs(uncoded_stream(b"\0")), GREY
    yield "tokens-pass-the-end", runs(uncoded_stream(b"\x20")), GREY
    yield "spare-token", runs(uncoded_stream(b"\x10\0")), GREY
    yield "spare-escape", runs(empty, b"\0"), GREY
    yield "escape-too-large", runs(uncoded_stream(b"\x0f\x10"), varints(2**32)), GREY
    yield "escape-of-nine-bytes", runs(uncoded_stream(b"\x0f\x10"), b"\x80" * 8 + b"\0"), GREY
    yield "stream-too-long", runs(uncoded_stream(b"\x0f\x10"), b"\x80" * 6 + b"\0", zone=1), GREY
    yield "stream-coder", coded(3, b"\x10"), GREY
    yield "empty-stream-with-spare-bytes", runs(empty)[:-1] + varints(4 * 2 + 1, 0, 0), GREY
    yield "lzw-too-long", coded(1, b"\x0b\1\0\0\0\0"), GREY
    yield "lzw-largest-of-0", coded(1, b"\2\0\0"), GREY
    yield "lzw-passes-its-length", coded(1, b"\2\1" + bit_string((0, 1), (3, 2))), GREY
    yield "lzw-with-spare-bytes", coded(1, b"\2\1\0\0"), GREY
    yield "huffman-code-too-long", coded(2, b"\2\x1d\0"), GREY
    yield "huffman-overfull", coded(2, b"\2" + bit_string((1, 4), (2, 4), (1, 4), (0, 2))), GREY
    yield "huffman-incomplete", coded(2, b"\2" + bit_string((1, 4), *[(0xF0, 8)] * 16, (1, 4), (0, 2))), GREY


def aperture() -> Payloads:
    value = sized(b"\7")
    plane = b"\1\1" + value
    yield "colour", b"\3\x40" + plane * 3, Shape(1, 1, 3, "uint8")
    yield "colour-of-grey", b"\1\x40" + plane, ONE
    yield "ycrcb-of-uint16", b"\2\x40" + (b"\1\1" + sized(b"\7\7")) * 3, Shape(1, 1, 3, "uint16")
    yield "words-of-15", b"\0\x0f" + plane, ONE
    yield "words-of-65", b"\0\x41" + plane, ONE
    planes = {
        "fragment": b"\3\2\1" + sized(b"\1") + value,
        "longest-run": varints(1, 65537, 1) + sized(b"\1\0\0") + value,
        "no-runs": b"\1\2\0" + sized(b"") * 2,
        "runs-too-short": b"\1\2\1" + sized(b"\0") + value,
        "number-too-large": b"\1\3\1" + sized(b"\3") + value,
        "group-too-high": b"\1\1" + sized(bytes([255, 1, 0])),
        "word-too-large": b"\1\1" + sized(bytes([0, 2, 9])),
        "spare-bytes-in-an-array": b"\1\1" + sized(bytes([7, 0, 0])),
    }
    for name, data in planes.items():
        yield name, b"\0\x40" + data, TWO


def plane_method(method: int) -> Payloads:
    payload = payload_of(method, photo(16, 8, 1), quality=50)
    stream = payload[4:]
    yield "step-of-0", changed(payload, 1, b"\0\0"), GREY
    yield "empty-stream", payload[:3] + sized(b""), GREY
    yield "stream-cut-short", payload[:3] + sized(stream[:-2]), GREY
    yield "stream-with-spare-bytes", payload[:3] + sized(stream + b"\0"), GREY
    if method == SUBBAND:
        size = stream[0]
        longer = bytes([size + 1]) + stream[1 : 3 + size] + b"\0" + stream[3 + size :]
        yield "outlines-with-spare-bytes", payload[:3] + sized(longer), GREY


def files() -> Files:
    by_method = {PREDICTIVE: predictive(), GRAPHICS: graphics(), ADAPTIVE: adaptive(), ZONAL: zonal()}
    by_method |= {APERTURE: aperture(), **{method: plane_method(method) for method in (FRACTAL, SPHERICAL, SUBBAND)}}
    for method, payloads in by_method.items():
        good = payload_of(method, photo(16, 8, 1) // 8)
        ends = [("empty", b"", GREY), ("cut-short", good[:-2], GREY), ("with-spare-bytes", good + b"\0", GREY)]
        for name, payload, shape in [*ends, *payloads]:
            yield f"{METHODS[method].name}-{name}", one_part(method, payload, shape)
