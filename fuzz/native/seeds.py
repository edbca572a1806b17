"""The first inputs of each native target, mostly cut from the conformance files. Its C file gives their form."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from io import BytesIO

import numpy as np
from PIL import Image

import codec
from codec import methods
from codec.container.markers import SIGNATURE
from codec.container.wire import sized, varint
from codec.core.image import SAMPLE_TYPES
from codec.encoder import jpeg as encoder
from codec.kernels.jpeg import DICTIONARY
from fuzz.base import sample_images
from fuzz.container import ENTRY, file_of
from fuzz.copies import ROOT
from fuzz.jpeg import jpeg_seeds
from fuzz.jpeg_writer import random_jpeg
from spec.reference.chunks import ARRAY, JPEG
from spec.reference.container import Frame, read_frames
from spec.reference.notation import Fields, InvalidError
from spec.reference.tiles import Part, read_parts

_XMP = 4
_MOST_REFERENCE_BYTES = 2048
_ONE_PIXEL = bytes.fromhex("01 00 0101 01 01 02 99 01000000 00") + ENTRY  # the frames of spec/container.md's example


def _conformance_files() -> list[bytes]:
    return [path.read_bytes() for path in sorted(ROOT.glob("spec/conformance/*/*.triad"))]


def _frames(file: bytes) -> list[Frame]:
    with suppress(InvalidError):
        return read_frames(file)
    return []


def _deflated_chunks() -> Iterator[bytes]:
    """With each kind of deflate block, and with codes too long for a table."""
    text = bytes(np.random.default_rng(0).geometric(0.4, 9000).astype("uint8"))
    for body, level, strategy in (text[:50], 0, 0), (text[:300], 9, zlib.Z_FIXED), (text, 9, zlib.Z_HUFFMAN_ONLY):
        deflater = zlib.compressobj(level, strategy=strategy)
        chunk = varint(len(body)) + deflater.compress(body) + deflater.flush()
        yield file_of(varint(1) + varint(_XMP << 2 | 2) + sized(chunk) + _ONE_PIXEL, [b"\0\0"])


def _palette_animation() -> bytes:
    """Its frames share one palette."""
    frame = Image.fromarray(next(sample_images("uint8"))[:6, :6]).quantize(4)
    return codec.encode_frames([frame, frame.transpose(Image.Transpose.FLIP_LEFT_RIGHT)])


def library() -> Iterator[bytes]:
    """Each file's last frame: whole, reduced, with a failing allocation, and for the careless host."""
    half_size, has_hook, fails_allocation, is_careless = 5, 32, 64, 1
    for number, file in enumerate([*_conformance_files(), *_deflated_chunks(), _palette_animation()]):
        last = min(len(_frames(file)) or 1, 16) - 1 << 4
        yield file + bytes([has_hook, last, 0, number % 5])
        yield file + bytes([has_hook | half_size, last, 0, 0])
        yield file + bytes([has_hook | fails_allocation, last, 0, number % 12])
        yield file + bytes([has_hook, last | is_careless, *number.to_bytes(2)])


def _parts(file: bytes) -> Iterator[tuple[Part, bytes]]:
    """Each part, with the samples of its references."""
    for number, frame in enumerate(_frames(file)[:4]):
        if frame.earlier and frame.chunk(ARRAY):  # of which `decode` gives no single frame
            return
        for index, tile in enumerate(shape for row in frame.tile_shapes() for shape in row):
            down, across = divmod(index, len(frame.tile_shapes()[0]))
            window = np.s_[down * frame.tile_height :, across * frame.tile_width :]
            with suppress(InvalidError, KeyError, codec.DecodeError):
                for part in read_parts(frame.tiles[index][0], tile, frame.methods, len(frame.earlier)):
                    earlier = (codec.decode(file, frame=number - 1 - back) for back in range(part.references))
                    tiles = (np.atleast_3d(each)[window][: tile.height, : tile.width] for each in earlier)
                    yield part, b"".join(part.within(each).tobytes() for each in tiles)


def _payloads(names: tuple[str, ...], least_references: int = 0) -> Iterator[bytes]:
    for file in _conformance_files():
        for part, references in _parts(file):
            if part.method.name in names and part.references >= least_references:
                shape = part.shape
                sample_type = SAMPLE_TYPES["uint8" if shape.sample_type == "bool" else shape.sample_type]
                rest = (
                    varint(shape.width) + varint(shape.height) + bytes([shape.channels, sample_type, part.references])
                )
                rest += sized(references[:_MOST_REFERENCE_BYTES]) + part.payload
                for failing in 0, 0xF0 + len(rest) % 4:  # no allocation, and one of the first
                    yield bytes([methods.NUMBERS[part.method.name], 0, failing]) + rest


def jpeg_files() -> Iterator[bytes]:
    """Those of the conformance files, libjpeg's, and some with every liberty. Most are tiny, to run quickly."""
    yield from jpeg_seeds()
    for file in _conformance_files():
        with suppress(ValueError, codec.DecodeError):
            yield codec.decode_jpeg(file)
    image = Image.fromarray(next(sample_images("uint8"))[:20, :18])
    for mode, subsampling in ("L", 0), ("RGB", 0), ("RGB", 1), ("RGB", 2), ("CMYK", 0):
        for options in {"optimize": True}, {"progressive": True}, {"progressive": True, "restart_marker_blocks": 2}:
            image.convert(mode).save(saved := BytesIO(), "JPEG", subsampling=subsampling, **options)
            yield saved.getvalue()
    for size, progressive in ((8, 16), True), ((8, 400), False):  # long runs of correction bits, and of bytes
        noise = Image.fromarray(np.random.default_rng(0).integers(0, 256, size, "uint8"))
        noise.save(saved := BytesIO(), "JPEG", quality=100, progressive=progressive)
        yield saved.getvalue()
    for seed in range(8):
        yield random_jpeg(seed, (24, 8), [(1, 1)], is_progressive=seed > 1, restart_interval=seed % 3, oddness=0.4)


def _with_stored_records(body: bytes) -> bytes:
    """A JPEG chunk whose head is not deflated, so that damage reaches its records."""
    fields = Fields(body)
    flags, *_ = fields.u8(), fields.varint(), fields.u32(), fields.varint(), fields.sized()
    for _kind in range((flags >> 2).bit_count()):
        for _number in range(2 * fields.u8()):
            fields.varint()
    head = fields.rest()
    section = Fields(head)
    size, records = section.varint(), section.sized()
    if size != len(records):
        records = zlib.decompressobj(-zlib.MAX_WBITS, DICTIONARY).decompress(records)
    return body.removesuffix(head) + varint(len(records)) + sized(records) + section.rest()


def jpeg() -> Iterator[bytes]:
    made = [encoder.encode(file, 1, tile_side_log2=5) for file in jpeg_files() if file.startswith(SIGNATURE)]
    frames = [frame for file in _conformance_files() + made for frame in _frames(file)[:1]]
    for number, frame in enumerate(frames):
        if chunk := frame.chunk(JPEG):
            shape, (*payloads, last) = frame.shape, (data[1:] for data, _ in frame.tiles)
            tile_size = frame.tile_width.bit_length() - 1 << 4 | frame.tile_height.bit_length() - 1
            start = bytes([0, 0, number % 5, 0]) + varint(shape.width) + varint(shape.height)
            start += bytes([shape.channels, tile_size])
            tiles = b"".join(map(sized, payloads)) + last
            yield start + sized(chunk.body) + tiles
            yield bytes([32, 0, number % 12]) + start[3:] + sized(chunk.body) + tiles  # an allocation fails
            with suppress(InvalidError, zlib.error):
                yield start + sized(_with_stored_records(chunk.body)) + tiles


SEEDS: dict[str, Callable[[], Iterator[bytes]]] = {
    "library": library,
    "numeric": partial(_payloads, ("numeric",)),
    "bilevel": partial(_payloads, ("bilevel",)),
    "predicted": partial(_payloads, ("predictive", "graphics"), least_references=1),
    "jpeg": jpeg,
    "jpeg_parser": jpeg_files,
}
