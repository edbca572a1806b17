"""Invalid files, each named after the rule that it breaks. Their checksums are right unless that is the rule."""

import struct
import zlib

from spec.reference.container import SIGNATURE
from tools.conformance.assembled import Files, deflated
from tools.conformance.assembly import (
    BOOL,
    INT16,
    PREDICTIVE,
    STORED,
    ZONAL,
    Frame,
    assemble,
    chunk,
    file_header,
    part,
    varints,
)


def headers() -> Files:
    good = assemble(Frame())
    yield "signature", b"\x89PNG\r\n" + good[6:]
    yield "version", assemble(Frame(), version=2)
    yield "head-cut-short", good[:20]
    yield "head-checksum", good[:-3] + bytes([good[-3] ^ 1]) + good[-2:]
    yield "head-with-spare-bytes", assemble(Frame(), spare=b"\0")
    yield "head-too-long", SIGNATURE + b"\1" + varints(2**28 + 1)
    yield "varint-of-ten-bytes", file_header(b"\x80" * 9 + b"\0\1" + Frame().record()) + good[-2:]
    yield "file-cut-short", good[:-1]
    yield "file-with-spare-bytes", good + b"\0"
    yield "tile-checksum", good[:-1] + b"\0"
    yield "frames-none", assemble()
    yield "frames-too-many", file_header(varints(0, 2**16 + 1))
    frames = {
        "kind": Frame(flags=8),
        "without-width": Frame([], width=0),
        "without-channels": Frame([b"\0"], channels=0),
        "too-high": Frame(height=2**31),
        "with-65-channels": Frame([bytes(66)], channels=65),
        "sample-type": Frame(sample_type=6),
        "mode": Frame(mode=21),
        "mode-of-other-samples": Frame(mode=4),
        "method": Frame(methods=[STORED, 9]),
        "tiles-too-small": Frame(tile_size=0x93),
        "tiles-of-too-many-pixels": Frame(width=4097, height=4096, tile_size=0xDD),
        "tiles-of-too-many-bytes": Frame(width=4096, height=4096, channels=9, tile_size=0xCC),
    }
    for name, frame in frames.items():
        yield f"frame-{name}", assemble(frame)


def chunks() -> Files:
    packed = zlib.compress(b"abc")
    lists = {
        "required-and-unknown": [chunk(13, b"", required=True)],
        "too-many": [chunk(13, b"")] * 257,
        "too-large": [chunk(kind, varints(2**25 + 1) + packed, deflated=True) for kind in (2, 3)],
        "not-zlib": [chunk(2, b"\3abc", deflated=True)],
        "zlib-of-another-length": [chunk(2, b"\4" + packed, deflated=True)],
        "zlib-cut-short": [chunk(2, b"\3" + packed[:-1], deflated=True)],
        "zlib-with-spare-bytes": [chunk(2, b"\3" + packed + b"\0", deflated=True)],
        "cut-short": [chunk(12, b"\1")],
        "with-spare-bytes": [chunk(11, b"\0\0")],
        "palette-empty": [chunk(0, b"\3", required=True)],
        "palette-of-two-channels": [chunk(0, b"\2\0\0", required=True)],
        "palette-too-long": [chunk(0, b"\3" + bytes(3 * 257), required=True)],
        "transparency-form": [chunk(1, b"\3", required=True)],
        "dpi-negative": [chunk(5, struct.pack("<2d", 1, -1))],
        "dpi-infinite": [chunk(5, struct.pack("<2d", float("inf"), 1))],
        "text-not-utf-8": [chunk(6, b"\1a\3\xed\xa0\x80")],
        "text-too-many-pairs": [deflated(6, bytes(2 * 4097))],
    }
    for name, listed in lists.items():
        yield f"chunk-{name}", assemble(Frame(chunks=listed))


def parts() -> Files:
    dot, next_dot = (part(STORED, b"\1", rectangle=(0, 0, 1, 1), more=more) for more in (False, True))
    frames = {
        "none": Frame([b""]),
        "missing-after-another": Frame([next_dot]),
        "empty-rectangle": Frame([part(STORED, b"", rectangle=(0, 0, 1, 0))]),
        "empty-channels": Frame([part(STORED, b"", channels=(0, 0))]),
        "outside-the-tile": Frame([part(STORED, b"\1", rectangle=(1, 0, 1, 1))]),
        "outside-the-channels": Frame([part(STORED, b"\1", channels=(1, 1))]),
        "method-not-listed": Frame(methods=[PREDICTIVE]),
        "channels-of-the-method": Frame([part(PREDICTIVE, b"\0")], channels=4, methods=[PREDICTIVE]),
        "sample-type-of-the-method": Frame(
            [part(ZONAL, bytes([0, 0, 1, 0, 1, 0, 4, 0, 0]))], 1, 1, INT16, methods=[ZONAL]
        ),
        "too-many": Frame([next_dot * 256 + dot], width=300),
        "three-times-over": Frame([next_dot * 2 + dot]),
        "bool-above-1": Frame([part(STORED, b"\2")], sample_type=BOOL),
        "stored-cut-short": Frame(width=2),
        "stored-with-spare-bytes": Frame([part(STORED, b"\1\2")]),
    }
    for name, frame in frames.items():
        yield f"part-{name}", assemble(frame)


def files() -> Files:
    yield from headers()
    yield from chunks()
    yield from parts()
