"""The method `jpeg`."""

import io
import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from PIL import Image

import codec
from spec.reference.notation import Fields
from tools.conformance.additions.container import X, Y, array
from tools.conformance.additions.jpeg_assembly import (
    JPEG_CHUNK,
    MAIN,
    Jpeg,
    RandomLanes,
    Record,
    Records,
    Segment,
    deflate,
    draw,
    frame_header,
    huffman,
    made,
    raw,
    scan,
)
from tools.conformance.assembled import Files, deflated
from tools.conformance.assembly import INT16, JPEG, STORED, Frame, assemble, chunk, sized, varints
from tools.conformance.images import photo

START, END = raw(b"\xff\xd8"), raw(b"\xff\xd9")
STEPS = Segment(0xDB, bytes([0, *range(2, 66)]))
EVERY_SYMBOL = huffman(0, range(16)), huffman(1, range(256))
PROGRESSIVE = 0xC2
BREAK, ZEROS, PADDING, FILL = range(4)


def saved(width: int, height: int, mode: str = "RGB", **options: Any) -> bytes:
    file = io.BytesIO()
    Image.fromarray(photo(width, height)).convert(mode).save(file, "JPEG", **options)
    return file.getvalue()


def encoded() -> Files:
    exif = b"Exif\0\0II*\0\x08\0\0\0\0\0\0\0\0\0" + saved(8, 8, "L")
    originals = {
        "420": saved(35, 21),
        "422": saved(21, 9, subsampling=1, optimize=True, restart_marker_blocks=1),
        "444": saved(16, 9, subsampling=0, quality=98),
        "grey": saved(20, 20, "L"),
        "rgb": saved(9, 8, keep_rgb=True),
        "cmyk": saved(9, 8, "CMYK"),
        "progressive": saved(33, 17, progressive=True, quality=90),
        "metadata": saved(8, 8, exif=exif, icc_profile=b"not a real profile" * 5, xmp=b"<x:xmpmeta/>"),
        "cut-short": saved(16, 16)[:-30],
    }
    for name, original in originals.items():
        yield f"jpeg-{name}", codec.encode_jpeg(original)


def drawn(
    width: int,
    height: int,
    sampling: Sequence[int],
    rest: Sequence[Segment],
    lanes: RandomLanes,
    marker: int = 0xC0,
    tile_size: int = 0x99,
) -> Jpeg:
    segments, payloads = draw([frame_header(width, height, sampling, marker), *rest], lanes, tile_size)
    return Jpeg([START, MAIN, *segments, END], payloads, width, height, len(sampling), tile_size)


def quirks(*listed: tuple[int, int, bytes]) -> bytes:
    """Each is a block's distance from the one before, a kind and an argument."""
    return b"".join(varints(4 * distance + kind) + argument for distance, kind, argument in listed)


def restart(interval: int) -> Segment:
    return Segment(0xDD, struct.pack(">H", interval))


def spans(*pairs: tuple[int, int]) -> bytes:
    return bytes([len(pairs)]) + b"".join(varints(*pair) for pair in pairs)


def samplings() -> Files:
    random = Random(0)
    cases = {
        "tiles": (37, 35, (0x22, 0x11, 0x21), 0x44, 2),
        "440": (9, 17, (0x12, 0x11, 0x12), 0x99, 2),
        "narrow": (4, 5, (0x22, 0x11, 0x12), 0x99, 1),
        "thirds": (29, 9, (0x31, 0x21, 0x14), 0x99, 2),
        "ycck": (17, 9, (0x11, 0x21, 0x11, 0x41), 0x99, 2),
        "two-components": (9, 9, (0x11, 0x22), 0x99, 2),
        "one-component": (9, 9, (0x43,), 0x99, 2),
    }
    for name, (width, height, sampling, tile_size, colours) in cases.items():
        ids = range(1, len(sampling) + 1)
        scans = [scan([each]) for each in reversed(ids)] if name == "440" else [scan(ids[::-1])]
        file = drawn(
            width, height, sampling, [STEPS, *EVERY_SYMBOL, *scans], RandomLanes(random, (0, 1, 2, 4)), 0xC1, tile_size
        )
        yield (
            f"scaled-jpeg-{name}" if name == "narrow" else f"jpeg-sampling-{name}",
            assemble(replace(file, flags=colours).frame()),
        )


def coefficients() -> Files:
    random = Random(0)
    wide_steps = Segment(0xDB, b"\x10" + struct.pack(">64H", *random.choices([0, 1, 2, 90, 255, 256, 65535], k=64)))
    for name, steps, wildness in ("rough", STEPS, 0.02), ("wild", wide_steps, 0.4):
        rest = [steps, *EVERY_SYMBOL, scan([1, 2, 3])]
        file = drawn(32, 32, (0x22, 0x11, 0x11), rest, RandomLanes(random, (3, 9, 14, 14), wildness))
        yield f"jpeg-{name}", assemble(replace(file, flags=2).frame())
    rest = [STEPS, *EVERY_SYMBOL, scan([1, 2], 0, 0, 0, 13)]
    file = drawn(144, 136, (0x11, 0x11), rest, RandomLanes(random, (0, 0, 1, 1, 2), 0.01, range(-9, 10)), PROGRESSIVE)
    yield "jpeg-many-blocks", assemble(file.frame())
    for step, escapes in (
        (1, (32767, -32767, 4095, -4095)),
        (8, (4095, 4095, 4095, -4095)),
        (255, (16, -16, 128, 32767)),
    ):
        rest = [Segment(0xDB, bytes([0, *[step] * 64])), *EVERY_SYMBOL, scan([1, 2, 3], 0, 0, 0, 1)]
        file = drawn(32, 16, (0x22, 0x11, 0x11), rest, RandomLanes(random, (14,), 0.9, escapes), PROGRESSIVE)
        yield f"jpeg-extremes-step-{step}", assemble(file.frame())


def scans() -> Files:
    random = Random(0)
    odd = quirks(
        (0, ZEROS, b"\1"), (1, ZEROS, b"\2"), (0, PADDING, b"\x55"), (0, FILL, sized(b"\xff\xff")), (6, PADDING, b"\0")
    )
    rest = [STEPS, *EVERY_SYMBOL, restart(2), scan(first=9, last=3, high=7, shift=15, quirks=odd)]
    yield "jpeg-quirks", assemble(drawn(56, 24, (0x11,), rest, RandomLanes(random, (0, 1, 3))).frame())

    short_runs = huffman(1, [0, 16, 0, *(symbol for symbol in range(256) if symbol & 15), 240])
    odd = quirks((1, BREAK, b""), (1, BREAK, b""), (0, ZEROS, b"\1"))
    rest = [
        STEPS,
        *EVERY_SYMBOL,
        scan(last=0, shift=1),
        scan(last=0, high=1),
        scan(first=1, last=5, shift=2),
        short_runs,
    ]
    rest += [
        scan(first=6, shift=1, quirks=odd),
        scan(first=1, last=5, high=2, shift=1),
        restart(7),
        scan(first=1, high=1, quirks=odd),
    ]
    yield (
        "jpeg-progressive-quirks",
        assemble(
            drawn(40, 24, (0x11,), rest, RandomLanes(random, (0, 1, 2, 3), 0.3, range(-9, 10)), PROGRESSIVE).frame()
        ),
    )
    rest = [STEPS, *EVERY_SYMBOL, scan(last=0), scan(first=1, shift=1), scan(first=1, high=1)]
    sparse = RandomLanes(random, (14,), 1, [0] * 40 + [1, -1, 2, -3])
    yield "jpeg-progressive-sparse", assemble(drawn(32, 16, (0x11,), rest, sparse, PROGRESSIVE).frame())


def small(*rest: Segment, marker: int = 0xC0, width: int = 8, escapes: Sequence[int] = (1,)) -> Jpeg:
    """Its head is the start, MAIN, the frame header, the steps, `rest` or a scan, and the end."""
    return drawn(width, 8, (0x11,), [STEPS, *(rest or [scan()])], RandomLanes(Random(0), (1,), 1, escapes), marker)


def with_thumbnail() -> tuple[Jpeg, int, int]:
    """Also the offsets at which the data of the thumbnail's scan starts and ends."""
    segments, payloads = draw([frame_header(17, 8), STEPS, scan()], RandomLanes(Random(0), (1,), 1, (1, -2)), 0x44)
    thumbnail: Records = [START, Record(b"\1\x44"), *segments]
    file, end = small(), len(made(thumbnail))
    return replace(file, head=[*thumbnail, END, *file.head], embedded=payloads), end - len(segments[-1].data), end


def sections() -> Files:
    file, start, end = with_thumbnail()
    listed = spans((start, end - start), (0, 2), (end, 0)) + spans((9999, 1)) + spans()
    tail = replace(
        file, flags=1 + 4 + 8 + 16, spans=listed, suffix=b"Mpo12345", tail=file.head[:6], tail_embedded=file.embedded
    )
    yield "jpeg-embedded-images", assemble(tail.frame(), shared=[chunk(3, b"this EXIF wins")])
    yield (
        "jpeg-without-a-main-image",
        assemble(replace(tail, head=[START], embedded=[], payloads=[b""], flags=0, spans=b"").frame()),
    )
    twins = [
        Segment(0xC0, frame_header(8, 8, (0x11, 0x11)).body[:-3] + b"\1\x11\0"),
        STEPS,
        *EVERY_SYMBOL,
        scan([1, 1]),
    ]
    segments, payloads = draw(twins, RandomLanes(Random(0), (2,)))
    yield "jpeg-equal-ids", assemble(Jpeg([MAIN, *segments], payloads, channels=2).frame())


def valid() -> Files:
    yield from encoded()
    yield from samplings()
    yield from coefficients()
    yield from scans()
    yield from sections()


def broken_frames() -> Files:
    good = small().frame()
    stored = replace(small(), head=[START], payloads=[b""], flags=0).frame()
    fields = Fields(good.chunks[0])
    fields.varint()
    frames = {
        "with-another-method": replace(good, methods=[STORED, JPEG]),
        "with-five-channels": replace(stored, channels=5),
        "of-int16": replace(stored, sample_type=INT16),
        "with-a-palette": replace(good, mode=9),
        "chunk-deflated": replace(good, chunks=[deflated(JPEG_CHUNK, fields.sized())]),
        "chunk-missing": replace(good, chunks=[]),
        "part-flags": replace(good, tiles=[bytes([JPEG + 32, 0, 1]) + good.tiles[0][1:]]),
        "frame-of-another-size": replace(good, width=7),
        "frame-of-uint16": replace(good, sample_type=2),
    }
    for name, frame in frames.items():
        yield name, assemble(frame)
    yield "with-another-frame", assemble(good, Frame())
    yield "in-an-array", assemble(good, shared=[array((*Y[:3], 8), (*X[:3], 8))])


def broken_chunks() -> Iterator[tuple[str, Jpeg]]:
    good, (thumbnail, start, end) = small(), with_thumbnail()
    records, size, (payload,) = b"".join(each.coded for each in good.head), len(made(good.head)), good.payloads
    changes: dict[str, dict[str, Any]] = {
        "colours": {"flags": 3},
        "flags": {"flags": 33},
        "size-too-large": {"size": 2**31},
        "size-too-small": {"size": size - 1},
        "size": {"size": size + 1},
        "checksum": {"checksum": 1},
        "tail-too-long": {"tail_size": len(payload) + 1},
        "tail-too-large": {"tail_size": 2**32},
        "suffix-too-long": {"suffix": b"abcdefghi"},
        "suffix": {"suffix": b"../a"},
        "spans-too-long": {"flags": 5, "spans": spans((0, 2**25), (0, 2**25 + 1))},
        "span-after-the-head": {"flags": 5, "spans": spans((size - 1, 2))},
        "span-over-the-main-scan": {"flags": 9, "spans": spans((0, size))},
        "records-too-long": {"head_section": varints(2**26 + 1) + sized(deflate(records))},
        "records-not-deflate": {"head_section": varints(len(records)) + sized(b"\7")},
        "records-of-another-length": {"head_section": varints(len(records) + 1) + sized(deflate(records))},
        "records-with-spare-bytes": {"head_section": varints(len(records)) + sized(deflate(records) + b"\0")},
        "section-with-spare-bytes": {"embedded": [b""]},
        "record-kind": {"head": [*good.head, Record(b"\3")]},
        "segment-before-an-image": {"head": [STEPS, *good.head]},
        "segment-length": {"head": [*good.head, Record(b"\xff\xdb\0\1", b"\xff\xdb\0\1")]},
        "main-image-missing": {"head": [START]},
        "main-image-twice": {"head": [*good.head, *good.head]},
        "main-image-without-colours": {"flags": 0, "payloads": [b""]},
        "main-image-in-the-tail": {"tail": good.head},
        "coefficients-without-an-image": {"flags": 0, "head": [START]},
        "state-starts-low": {"payloads": [b"\xff\xff\0\0" + payload[4:]]},
        "state-ends-wrong": {"payloads": [payload[:3] + bytes([payload[3] ^ 64]) + payload[4:]]},
        "coefficients-cut-short": {"payloads": [payload[:-1]]},
        "coefficients-with-spare-bytes": {"payloads": [payload + b"\0\0"]},
    }
    for name, change in changes.items():
        yield name, replace(good, **change)
    yield "span-into-a-thumbnail", replace(thumbnail, flags=9, spans=spans((start, end - start - 1)))
    yield "embedded-tiles-too-small", replace(thumbnail, head=[START, Record(b"\1\x43"), *thumbnail.head[2:]])
    huge: Records = [Record(b"\1\xff"), frame_header(4096, 4104), STEPS, replace(scan(), data=bytes(33000))]
    yield "embedded-tiles-too-large", replace(good, tail=huge, tail_embedded=[payload])
    yield (
        "embedded-images-too-large",
        replace(good, head=[Record(b"\1\xcc"), *huge[1:], *good.head], embedded=[payload] * 2),
    )
    thirds = drawn(25, 8, (0x31, 0x11), [STEPS, scan([1, 2])], RandomLanes(Random(0), (0,), 1, (1,)))
    yield "tiles-cut-mcus", replace(thirds, tile_size=0x44, payloads=[*thirds.payloads] * 2)


def broken_images() -> Iterator[tuple[str, Jpeg]]:
    good = small()
    header, whole = frame_header(8, 8), good.head[4]
    assert isinstance(whole, Segment)
    two, progressive = frame_header(8, 8, (0x11, 0x11)), frame_header(8, 8, marker=PROGRESSIVE)
    dc = replace(scan(last=0), data=whole.data)
    images: dict[str, list[Segment]] = {
        "marker": [header, STEPS, Segment(0xFE, b"a comment"), whole],
        "segment-with-spare-bytes": [header, STEPS, Segment(0xDD, bytes(3)), whole],
        "steps-precision": [header, STEPS, Segment(0xDB, b"\x21" + bytes(192)), whole],
        "steps-number": [header, STEPS, Segment(0xDB, b"\4" + bytes(64)), whole],
        "steps-missing": [header, whole, STEPS],
        "huffman-class": [header, STEPS, huffman(2, [0]), whole],
        "huffman-too-many-symbols": [header, STEPS, whole, huffman(1, [0] * 257)],
        "huffman-overfull": [header, STEPS, Segment(0xC4, bytes([0, 3, *[0] * 15, 0, 1, 2])), whole],
        "huffman-missing": [header, STEPS, replace(whole, body=b"\1\1\2\0\x3f\0")],
        "two-frame-headers": [header, header, STEPS, whole],
        "frame-header-missing": [STEPS, whole],
        "precision": [replace(header, body=b"\x0c" + header.body[1:]), STEPS, whole],
        "height-of-0": [frame_header(8, 0), STEPS, whole],
        "five-components": [frame_header(8, 8, [0x11] * 5), STEPS, whole],
        "sampling-factor": [frame_header(8, 8, [0x51]), STEPS, whole],
        "table-of-a-component": [replace(header, body=header.body[:-1] + b"\4"), STEPS, whole],
        "no-scan": [header, STEPS],
        "scan-of-no-components": [header, STEPS, whole, scan([])],
        "scan-id": [header, STEPS, replace(scan([2]), data=whole.data)],
        "scan-twice": [header, STEPS, whole, whole],
        "scans-too-short": [header, STEPS, scan()],
        "dc-scan-with-ac": [progressive, STEPS, whole],
        "ac-scan-of-two-components": [
            replace(two, marker=PROGRESSIVE),
            STEPS,
            replace(scan([1, 2], last=0), data=b"\0"),
            scan([1, 2], first=1),
        ],
        "ac-scan-backwards": [progressive, STEPS, dc, scan(first=2, last=1)],
        "ac-scan-beyond-63": [progressive, STEPS, dc, scan(first=1, last=64)],
        "shift": [progressive, STEPS, dc, scan(first=1, shift=14)],
        "high": [progressive, STEPS, dc, scan(first=1, shift=2), scan(first=1, high=2)],
        "refining-nothing": [progressive, STEPS, dc, scan(first=1, high=1)],
        "dc-missing": [progressive, STEPS, replace(scan(first=1), data=whole.data)],
        "too-many-scans": [
            progressive,
            STEPS,
            dc,
            *(scan([1], k, k, high, (high or 5) - 1) for k in range(1, 53) for high in (0, 4, 3, 2, 1)),
        ][:259],
        "scan-size": [header, STEPS, replace(whole, data=whole.data + b"\0")],
        "symbol-missing": [header, STEPS, huffman(1, [0]), whole],
    }
    listed = {
        "break-in-a-sequential-scan": quirks((0, BREAK, b"")),
        "beyond-the-scan": quirks((1, ZEROS, b"\0")),
        "fill-at-the-end": quirks((0, FILL, sized(b""))),
        "out-of-order": quirks((0, PADDING, b"\xff"), (0, ZEROS, b"\0")),
        "too-many-zeros": quirks((0, ZEROS, b"\4")),
        "cut-short": quirks((0, PADDING, b"")),
    }
    images |= {f"quirk-{name}": [header, STEPS, replace(whole, quirks=each)] for name, each in listed.items()}
    for name, segments in images.items():
        yield name, replace(good, head=[START, MAIN, *segments, END])

    def with_quirks(file: Jpeg, listed: bytes) -> Jpeg:
        *before, last, end = file.head
        assert isinstance(last, Segment)
        return replace(file, head=[*before, replace(last, quirks=listed), end])

    yield "quirk-padding-within-an-interval", with_quirks(small(width=16), quirks((0, PADDING, b"\xff")))
    yield "quirk-zeros-in-a-dc-scan", with_quirks(small(scan(last=0), marker=PROGRESSIVE), quirks((0, ZEROS, b"\0")))
    refined = small(scan(last=0), scan(first=1, shift=1), scan(first=1, high=1), marker=PROGRESSIVE)
    yield "quirk-too-many-skips", with_quirks(refined, quirks((0, ZEROS, b"\4")))
    least = small(*EVERY_SYMBOL, scan(last=0, shift=1), marker=PROGRESSIVE, escapes=(-32768,))
    yield "value-of-16-bits", replace(least, head=[*least.head[:-1], replace(scan(first=1), data=bytes(7)), END])


def invalid() -> Files:
    for name, data in broken_frames():
        yield f"jpeg-{name}", data
    for name, file in (*broken_chunks(), *broken_images()):
        yield f"jpeg-{name}", assemble(file.frame())
