"""Sample types, predicted frames, the source chunk and arrays."""

from dataclasses import replace

import numpy as np

import codec
from tools.conformance.additions.frames import frame_of, shape_of, stored
from tools.conformance.assembled import Files, deflated, payload_of
from tools.conformance.assembly import (
    ADAPTIVE,
    BILEVEL,
    BOOL,
    GRAPHICS,
    INT32,
    PREDICTED,
    PREDICTIVE,
    STORED,
    UINT16,
    Frame,
    assemble,
    chunk,
    part,
    sized,
    varints,
)
from tools.conformance.images import drawing, noise, photo

NEW_TYPES = ("int8", "uint32", "int64", "uint64", "float16", "float64")
SOURCE, ARRAY = 269, 270
UNCHANGED = Frame([b""], flags=PREDICTED, methods=[])
Y, X = ("Y", 0, 1, 1), ("X", 1, 2, 1)


def array(*axes: tuple[str, int, int, int], spare: bytes = b"") -> bytes:
    """Each axis is its name, position, coordinate and length."""
    listed = (bytes([ord(name), 16 * along + position]) + varints(length) for name, position, along, length in axes)
    return chunk(ARRAY, bytes([len(axes)]) + b"".join(listed) + spare, required=True)


def sample_types() -> Files:
    for name in NEW_TYPES:
        samples = noise(9, 5, 2, name).copy()
        if samples.dtype.kind == "f":
            limits = np.finfo(name)
            samples[~np.isfinite(samples)] = 1
            samples[:2, :4, 0] = [[limits.max, limits.max, 1, 1 + limits.eps]] * 2
            samples[:2, :4, 1] = [[limits.smallest_subnormal, 0, -0.0, -0.0]] * 2
        else:
            samples[:2, :2] = np.array([np.iinfo(name).max, np.iinfo(name).min], name)
        yield f"scaled-{name}", assemble(replace(stored(samples), flags=2 * (name in ("uint64", "float16"))))
        yield f"graphics-{name}", codec.encode(drawing()[14:22, 10:26, :2].astype(name) * 3, method="graphics")


def predicted_frames() -> Files:
    lossy = part(ADAPTIVE, payload_of(ADAPTIVE, photo(16, 9), quality=50))
    key = Frame(
        [lossy, part(STORED, photo(3, 9).tobytes())],
        19,
        9,
        channels=3,
        tile_size=0x44,
        methods=[STORED, ADAPTIVE],
        flags=1,
    )
    flat = part(GRAPHICS, b"\0\7\x08", (1, 2), (1, 2, 2, 5), references=1)
    second = replace(key, tiles=[b"", flat], methods=[GRAPHICS], flags=PREDICTED + 1)
    third = replace(key, tiles=[lossy, b""], flags=PREDICTED + 1)
    yield "scaled-predicted-frames", assemble(key, second, third)

    indices = Frame([part(STORED, bytes([0, 1, 2, 1]))], 2, 2, mode=9, chunks=[chunk(0, bytes([3, *range(9)]), True)])
    recoloured = replace(indices, tiles=[b""], chunks=[chunk(0, bytes([4, *range(50, 62)]), True)], flags=PREDICTED)
    yield "predicted-with-other-palettes", assemble(indices, recoloured, replace(recoloured, mode=2, chunks=[]))
    yield "predicted-at-most", assemble(Frame(), *[UNCHANGED] * 255)
    two = Frame([part(GRAPHICS, b"\0\2", more=True, references=1) + part(STORED, b"\1")], methods=[STORED, GRAPHICS])
    yield (
        "predicted-bool",
        assemble(Frame([b"\0\0"], sample_type=BOOL), replace(two, sample_type=BOOL, flags=PREDICTED)),
    )


def sources() -> Files:
    records = [b"PNG", b"tIME", bytes(range(7)), "\u043a\u043e\u0442".encode(), b"", b"tIME", b"\xff"]
    own = Frame(chunks=[deflated(SOURCE, b"".join(map(sized, records)))])
    yield "source-records", assemble(own, Frame(), shared=[chunk(SOURCE, sized(b""))])


def arrays() -> Files:
    yield "axes-zyx", codec.encode(np.stack([photo(12 + n, 9, 1)[:, n:, 0] for n in range(3)]), axes="ZYX")
    yield "axes-cyx", codec.encode(photo(7, 6).transpose(2, 0, 1).astype(">i2"), axes="CYX")
    yield "axes-xy", assemble(stored(noise(3, 2, 1, "uint8")), shared=[array(("X", 0, 2, 3), ("Y", 1, 1, 2))])
    frames = [replace(stored(each), flags=n % 3) for n, each in enumerate(np.split(noise(6, 32, 2, "uint16"), 8))]
    axes = [
        ("A", 7, 0, 2),
        ("X", 2, 1, 2),
        ("A", 0, 2, 3),
        ("Y", 5, 0, 2),
        ("C", 4, 3, 2),
        ("T", 1, 1, 2),
        ("Z", 6, 2, 2),
    ]
    yield "axes-eight", assemble(*frames, shared=[chunk(ARRAY, b"bad"), array(*axes, ("S", 3, 3, 1))])
    yield "axes-deflated", assemble(Frame(), shared=[deflated(ARRAY, b"\2Y\x10\1X\x21\1")])


def valid() -> Files:
    yield from sample_types()
    yield from predicted_frames()
    yield from sources()
    yield from arrays()


def broken_frames() -> Files:
    yield "part-int8-of-predictive", assemble(frame_of(PREDICTIVE, b"\1\7\1", shape_of(noise(1, 1, 1, "int8"))))
    yield "predicted-first", assemble(Frame(flags=PREDICTED))
    unlike = {
        "width": {"width": 2},
        "sample-type": {"sample_type": UINT16},
        "channels": {"channels": 2},
        "tile-size": {"tile_size": 0x98},
    }
    for name, change in unlike.items():
        yield f"predicted-with-another-{name}", assemble(Frame(), replace(UNCHANGED, **change))  # type: ignore[arg-type]
    yield "predicted-too-far", assemble(Frame(), *[UNCHANGED] * 256)

    def predicted(tile: bytes, method: int = GRAPHICS, sample_type: int = 1) -> Frame:
        return Frame([tile], sample_type=sample_type, methods=[method], flags=PREDICTED)

    flat = part(GRAPHICS, b"\0\7")
    yield "prefix-in-a-key-frame", assemble(Frame([b"\x3f" + flat], methods=[GRAPHICS]))
    yield "prefix-of-no-references", assemble(Frame(), predicted(b"\x1f" + flat))
    yield "prefix-of-three-references", assemble(Frame(), UNCHANGED, UNCHANGED, predicted(b"\x7f" + flat))
    yield "prefix-before-the-key-frame", assemble(Frame(), Frame(), predicted(b"\x5f" + flat))
    yield "prefix-twice", assemble(Frame(), predicted(b"\x3f\x3f" + flat))
    yield "prefix-alone", assemble(Frame(), predicted(b"\x3f"))
    yield "prefix-of-stored", assemble(Frame(), predicted(part(STORED, b"\7", references=1), STORED))
    bilevel = part(BILEVEL, b"\0\0\1\0", references=1)
    yield "prefix-of-bilevel", assemble(Frame(), predicted(bilevel, BILEVEL))
    wide = predicted(part(PREDICTIVE, bytes(10) + sized(b"\0\0\1"), references=1), PREDICTIVE, INT32)
    yield "prefix-of-predictive-int32", assemble(Frame([bytes(5)], sample_type=INT32), wide)
    yield "predicted-bool-above-1", assemble(Frame([b"\0\0"], sample_type=BOOL), predicted(flat, GRAPHICS, BOOL))


def broken_chunks() -> Files:
    bodies = {
        "format-not-utf-8": sized(b"\xff"),
        "name-not-utf-8": sized(b"PNG") + sized(b"\xc0\x80") + sized(b""),
        "without-a-value": sized(b"PNG") + sized(b"a"),
        "too-many-records": bytes(1 + 2 * 4097),
    }
    for name, body in bodies.items():
        yield f"source-{name}", assemble(Frame(chunks=[deflated(SOURCE, body)]))

    yield "axes-not-shared", assemble(Frame(chunks=[array(Y, X)]))
    chunks = {
        "one": array(Y),
        "nine": array(Y, X, *(("A", position, 0, 1) for position in range(2, 9))),
        "name": array(Y, X, ("z", 2, 0, 1)),
        "position-twice": array(Y, X, ("Z", 1, 0, 1)),
        "position-beyond": array(Y, X, ("Z", 3, 0, 1)),
        "coordinate": array(Y, X, ("Z", 2, 4, 1)),
        "length-of-0": array(Y, X, ("Z", 2, 0, 0)),
        "without-x": array(Y, ("Z", 1, 2, 1)),
        "y-twice": array(Y, X, ("Y", 2, 0, 1)),
        "extent": array(Y, X, ("A", 2, 0, 2**32), ("B", 3, 0, 2**32)),
        "frame-count": array(Y, X, ("Z", 2, 0, 2)),
        "height": array(("Y", 0, 1, 2), X),
        "channels": array(Y, X, ("C", 2, 3, 3)),
        "with-spare-bytes": array(Y, X, spare=b"\0"),
    }
    for name, listed in chunks.items():
        yield f"axes-{name}", assemble(Frame(), shared=[listed])
    yield "axes-sample-types", assemble(Frame(), Frame([bytes(3)], sample_type=UINT16), shared=[array(Y, X)])
    yield "axes-palette", assemble(Frame(), Frame(mode=9), shared=[array(Y, X)])


def invalid() -> Files:
    yield from broken_frames()
    yield from broken_chunks()
