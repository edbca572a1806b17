"""JPEG 2000, as a JP2 file or a bare codestream. It is written losslessly."""

import math
import struct
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import IO, Any

import imagecodecs
import numpy as np

from codec.convert import boxes, ifd, records
from codec.convert.animation import alike
from codec.convert.base import Note, check_samples, check_size, damaged, decoding, image_of, note_left_out, unsupported
from codec.core.image import Image, ImageSpec, Metadata, Record

FORMAT = "JPEG 2000"
CODESTREAM = "JPEG 2000 codestream"

_START = b"\xff\x4f\xff\x51"
_COMMENT, _FIRST_TILE = b"\xff\x64", b"\xff\x90"
_ENCODERS = (b"Created by OpenJPEG", b"Kakadu-", b"Kdu-Layer-Info", b"Creator: JasPer", b"OpenJPH")
_SIGNATURE = boxes.pack("jP  ", b"\r\n\x87\n") + boxes.pack("ftyp", b"jp2 \0\0\0\0jp2 ")
_FRAMEWORK = ("jP  ", "ftyp", "rreq", "jp2h", "jp2c", "free", "ihdr", "bpcc", "pclr", "cmap")
_CMYK, _SRGB, _GREY, _SYCC = (b"\1\0\0" + code.to_bytes(4) for code in (12, 16, 17, 18))
_PROFILE = b"\2\0\0"
_UUIDS = {bytes.fromhex("be7acfcb97a942e89c71999491e3afac"): "xmp", b"JpgTiffExif->JP2": "exif"}
_GEO_UUID = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_CHANNEL = struct.Struct(">HHH")  # its number, its type, and the colour that it belongs to
_ALPHA, _PREMULTIPLIED = 1, 2
_COLOURS, _CHANNELS = records.LAYOUT + "colr", records.LAYOUT + "cdef"
_SIGNED_BITS = records.LAYOUT + "bits"
_RESOLUTION = struct.Struct(">4H2b")
_METRES_PER_INCH = 0.0254


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    data = file.read()
    found = [] if data.startswith(_START) else list(boxes.parse(FORMAT, data))
    streams = [bytes(box.body) for box in found if box.name == "jp2c"] if found else [data]
    if len(streams) > 1:
        raise unsupported(FORMAT, "several codestreams")
    if not streams or len(streams[0]) < 45 or not streams[0].startswith(_START):
        raise damaged(FORMAT, "it has no codestream")
    (stream,) = streams
    right, bottom, left, top, count = struct.unpack_from(">4I16xH", stream, 8)
    check_size(right - left, bottom - top, max_pixels)
    if b"\xff\xd9" not in stream[-64:]:  # the library would decode what there is
        raise damaged(FORMAT, "it is cut short")
    depths = set(stream[42 : 42 + 3 * count : 3])
    if len(depths) != 1:
        raise unsupported(FORMAT, "components of different depths")
    header = [inner for box in found if box.name == "jp2h" for inner in boxes.inside(FORMAT, box)]
    fields = {box.name: bytes(box.body) for box in reversed(header)}
    # The library would apply an ICC profile to the samples, so it gets the boxes only where they define the colours.
    is_mapped = "pclr" in fields or fields.get("colr") == _SYCC
    if is_mapped and fields.get("colr", b"")[:1] != b"\1":
        raise unsupported(FORMAT, "a palette with a colour profile")
    with decoding(FORMAT):
        samples = np.atleast_3d(imagecodecs.jpeg2k_decode(data if is_mapped else stream, planar=False))
    check_samples(FORMAT, samples.dtype)
    bits = 8 * samples.itemsize if "pclr" in fields else (depths.pop() & 0x7F) + 1
    if is_mapped:
        fields = {"colr": _SRGB if samples.shape[2] > 2 else _GREY}
    elif (order := _colour_order(fields.get("cdef", b""), count)) != list(range(count)):
        samples, fields = samples[:, :, order], fields | {"cdef": _default_channels(count)}
    mode, kept = _meaning(fields, samples, bits)
    keys, own = _sorted_out([*header, *found])
    resolutions = {bytes(each.body) for box in header if box.name == "res " for each in boxes.inside(FORMAT, box)}
    note_left_out(FORMAT, ["its second resolution"] * (len(resolutions) > 1), note)
    metadata, comments = records.with_comments(keys, list(_comments(stream)))
    yield image_of(samples, records.attached(metadata, FORMAT, kept + own + comments), mode)


def _comments(stream: bytes) -> Iterator[bytes]:
    """Those of the main header, but for an encoder's notes on its own coding."""
    position = 2
    while position < len(stream) and (marker := stream[position : position + 2]) != _FIRST_TILE:
        end = position + 2 + int.from_bytes(stream[position + 2 : position + 4])
        if marker == _COMMENT and not stream.startswith(_ENCODERS, position + 6):
            yield stream[position + 6 : end]
        position = end


def _channels(definitions: bytes) -> list[tuple[int, ...]]:
    return sorted(_CHANNEL.iter_unpack(definitions[2:])) if len(definitions) % _CHANNEL.size == 2 else []


def _colour_order(definitions: bytes, count: int) -> list[int]:
    """The components in the order of their colours, with any alpha last."""
    channels = _channels(definitions)
    if [number for number, _, _ in channels] != list(range(count)) or any(kind > _ALPHA for _, kind, _ in channels):
        return list(range(count))
    return [number for number, _, _ in sorted(channels, key=lambda channel: channel[1:])]


def _default_channels(count: int) -> bytes:
    if count not in (2, 4):
        return b""
    colours = b"".join(_CHANNEL.pack(number, 0, number + 1) for number in range(count - 1))
    return count.to_bytes(2) + colours + _CHANNEL.pack(count - 1, _ALPHA, 0)


def _meaning(fields: dict[str, bytes], samples: Any, bits: int) -> tuple[str | None, list[Record]]:
    count, colours, definitions = samples.shape[2], fields.get("colr", b""), fields.get("cdef", b"")
    if samples.dtype.kind == "u":
        kept = records.for_bits(bits, 8 * samples.itemsize)
    else:
        kept = [records.number(_SIGNED_BITS, bits)]
    if colours[:1] == b"\1" and colours != (_SRGB if count > 2 else _GREY):
        kept.append(Record(_COLOURS, colours))
    if definitions not in (b"", _default_channels(count)):
        kept.append(Record(_CHANNELS, definitions))
    if colours == _CMYK and (count, samples.dtype) == (4, np.uint8):
        return "CMYK", kept
    last = _channels(definitions)[-1][1] if _channels(definitions) else _ALPHA
    if colours == _CMYK or last == _PREMULTIPLIED:
        kept.append(Record(records.CHANNELS, b"inks" if colours == _CMYK else b"premultiplied"))
    elif count in (2, 4) and (last != _ALPHA or (count == 4 and colours == _GREY)):
        kept.append(Record(records.CHANNELS, b"bands"))
    return None, kept


def _sorted_out(found: Sequence[boxes.Box]) -> tuple[dict[str, Any], list[Record]]:
    """The metadata keys of the boxes, and a record for each other box: its name and its body."""
    keys: dict[str, Any] = {}
    own = []
    for box in found:
        name, body = box.name, bytes(box.body) if box.name not in _FRAMEWORK else b""
        if name == "colr" and body[:1] in (b"\2", b"\3"):
            keys.setdefault("icc_profile", body[3:])
        elif name == "uuid" and (key := _UUIDS.get(body[:16])) and key not in keys:
            keys[key] = body[16:]
        elif name == "res " and (dpi := _dpi(box)):
            keys["dpi"] = dpi
        elif name not in (*_FRAMEWORK, "colr", "cdef"):
            own.append(Record("GeoJP2" if body.startswith(_GEO_UUID) else f"box {name}", name.encode("latin-1") + body))
    return keys, own


def _dpi(box: boxes.Box) -> tuple[float, float] | None:
    for inner in boxes.inside(FORMAT, box):
        if len(inner.body) == _RESOLUTION.size:
            y, y_divisor, x, x_divisor, y_exponent, x_exponent = _RESOLUTION.unpack(inner.body)
            if x_divisor and y_divisor:
                return (
                    x / x_divisor * 10.0**x_exponent * _METRES_PER_INCH,
                    y / y_divisor * 10.0**y_exponent * _METRES_PER_INCH,
                )
    return None


def encode(format_name: str, images: Sequence[Image]) -> bytes:
    ((samples, spec, metadata),) = alike(images)
    if spec.sample_type == "bool":
        samples = np.asarray(samples) * np.uint8(255)
    maximum = records.get_number(metadata, records.MAXIMUM)
    bits = maximum.bit_length() if maximum else records.get_number(metadata, _SIGNED_BITS, FORMAT)
    bits = bits or 8 * spec.dtype.itemsize
    if bits > 24:
        raise ValueError(f"JPEG 2000 cannot hold {spec.sample_type} samples; use TIFF")
    pixels = np.ascontiguousarray(samples, spec.coded_type)
    options = {"codecformat": "j2k", "planar": False, "reversible": True, "bitspersample": bits, "numthreads": 1}
    stream = bytes(imagecodecs.jpeg2k_encode(pixels, 0, **options))
    split = 4 + int.from_bytes(stream[4:6])  # after the image's size
    texts = (text for text in records.comments(metadata, FORMAT) if len(text) < (1 << 16) - 4)
    comments = b"".join(_COMMENT + struct.pack(">HH", len(text) + 4, 1) + text for text in texts)
    stream = stream[:split] + comments + stream[split:]
    if format_name == CODESTREAM:
        return stream
    header = b"".join(_header_boxes(spec, metadata, depth=stream[42]))
    blocks = {key: metadata[key].removeprefix(ifd.EXIF_PREFIX) for key in _UUIDS.values() if key in metadata}
    rest = [boxes.pack("uuid", uuid + blocks[key]) for uuid, key in _UUIDS.items() if key in blocks]
    own = [
        value for name, value in records.of(metadata, FORMAT) if not records.is_layout(name) and name != records.COMMENT
    ]
    rest += (boxes.pack(value[:4].decode("latin-1"), value[4:]) for value in own)
    return b"".join([_SIGNATURE, boxes.pack("jp2h", header), *rest, boxes.pack("jp2c", stream)])


def _header_boxes(spec: ImageSpec, metadata: Metadata, depth: int) -> Iterator[bytes]:
    yield boxes.pack("ihdr", struct.pack(">IIHBBBB", spec.height, spec.width, spec.channels, depth, 7, 0, 0))
    is_bands = records.get(metadata, records.CHANNELS) is not None
    usual = _CMYK if spec.mode == "CMYK" else _SRGB if spec.channels > 2 else _GREY
    profile = _PROFILE + metadata["icc_profile"] if "icc_profile" in metadata else None
    yield boxes.pack("colr", records.get(metadata, _COLOURS, FORMAT) or profile or usual)
    alpha = _default_channels(spec.channels) if spec.has_alpha and not is_bands else None
    if definitions := records.get(metadata, _CHANNELS, FORMAT) or alpha:
        yield boxes.pack("cdef", definitions)
    if "dpi" in metadata and all(0.01 < side < 1e6 for side in metadata["dpi"]):
        (x, x_exponent), (y, y_exponent) = (_scientific(side / _METRES_PER_INCH) for side in metadata["dpi"])
        yield boxes.pack("res ", boxes.pack("resc", _RESOLUTION.pack(*y, *x, y_exponent, x_exponent)))


def _scientific(value: float) -> tuple[tuple[int, int], int]:
    """A ratio of 16-bit numbers, and the power of ten that it is to be multiplied by."""
    exponent = math.ceil(math.log10(value))
    return Fraction(value / 10**exponent).limit_denominator((1 << 16) - 1).as_integer_ratio(), exponent
