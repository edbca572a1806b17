"""JPEG XL, which is read but not written. imagecodecs gives only the samples, so the header is parsed here."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

import imagecodecs
import numpy as np

from codec.convert import boxes, ifd, records
from codec.convert.base import Note, check_samples, check_size, damaged, decoding, image_of, note_left_out, unsupported
from codec.core.image import Image, Record

FORMAT = "JPEG XL"

_SIGNATURE = b"\xff\x0a"
_FRAMEWORK = ("JXL ", "ftyp", "jxll", "jxlc", "jxlp", "jxli", "free")
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_ALPHA, _SPOT_COLOUR, _BLACK, _SENSOR = 0, 2, 4, 5
_GREY, _XYB = 1, 2
_D65, _CUSTOM, _DCI = 1, 2, 11
_SRGB = (1, 13)
_ORIENTATION_TAG = 274
_HEADER_BYTES = 1 << 16
_MOST_METADATA = 1 << 24
# A field's four forms: how many bits to read, and what to add.
_Forms = tuple[tuple[int, int], ...]
_SIDE: _Forms = ((9, 1), (13, 1), (18, 1), (30, 1))
_ENUM: _Forms = ((0, 0), (0, 1), (4, 2), (6, 18))


class _Bits:
    def __init__(self, data: bytes) -> None:
        self._value = int.from_bytes(data[:_HEADER_BYTES], "little")

    def take(self, count: int = 1) -> int:
        value = self._value & (1 << count) - 1
        self._value >>= count
        return value

    def choose(self, forms: _Forms) -> int:
        count, offset = forms[self.take(2)]
        return self.take(count) + offset

    def size(self) -> tuple[int, int]:
        is_small = self.take()
        height = 8 * (self.take(5) + 1) if is_small else self.choose(_SIDE)
        if ratio := self.take(3):
            return height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1], height
        return 8 * (self.take(5) + 1) if is_small else self.choose(_SIDE), height

    def depth(self) -> int:
        """The bits of an integer sample, or 0 for a float."""
        if not self.take():
            return self.choose(((0, 8), (0, 10), (0, 12), (6, 1)))
        self.choose(((0, 32), (0, 16), (0, 24), (6, 1)))
        self.take(4)
        return 0


@dataclass
class _Header:
    width: int
    height: int
    orientation: int = 1
    plays: int | None = None  # of an animation
    bits: int = 8
    colours: int = 3
    extra: list[tuple[int, int]] = field(default_factory=list)  # each extra channel's type and bits
    is_premultiplied: bool = False
    cicp: tuple[int, int] = _SRGB
    lost: list[str] = field(default_factory=list)


def _header(stream: bytes) -> _Header:
    bits = _Bits(stream[len(_SIGNATURE) :])
    header = _Header(*bits.size())
    if bits.take():  # all is as usual
        return header
    if has_extra_fields := bits.take():
        _extra_fields(bits, header)
    header.bits = bits.depth()
    bits.take()  # whether 16-bit buffers suffice
    for _ in range(bits.choose(((0, 0), (0, 1), (4, 2), (12, 1)))):
        _extra_channel(bits, header)
    bits.take()  # whether the colours are coded as XYB
    if not bits.take():
        _colour_encoding(bits, header)
    if has_extra_fields and not bits.take():
        header.lost.append("its tone mapping")
    return header


def _extra_fields(bits: _Bits, header: _Header) -> None:
    header.orientation = bits.take(3) + 1
    if bits.take():
        bits.size()
        header.lost.append("its intrinsic size")
    if bits.take():
        forms = ((0, 16), (0, 32), (5, 1), (9, 33)) if bits.take() else ((6, 1), (8, 65), (10, 321), (12, 1345))
        bits.choose(forms)
        if not bits.take(3):
            bits.choose(forms)
        header.lost.append("its preview")
    if bits.take():
        bits.choose(((0, 100), (0, 1000), (10, 1), (30, 1)))  # ticks per second, as a fraction
        bits.choose(((0, 1), (0, 1001), (8, 1), (10, 1)))
        header.plays = bits.choose(((0, 0), (3, 0), (16, 0), (32, 0)))
        bits.take()  # whether frames have time codes


def _extra_channel(bits: _Bits, header: _Header) -> None:
    if bits.take():
        header.extra.append((_ALPHA, 8))
        return
    kind = bits.choose(_ENUM)
    header.extra.append((kind, bits.depth()))
    bits.choose(((0, 0), (0, 3), (0, 4), (3, 1)))  # its subsampling
    if length := bits.choose(((0, 0), (4, 0), (5, 16), (10, 48))):
        bits.take(8 * length)
        header.lost.append("the names of its channels")
    if kind == _ALPHA:
        header.is_premultiplied = bool(bits.take())
    elif kind == _SPOT_COLOUR:
        raise unsupported(FORMAT, "spot colours")
    elif kind == _SENSOR:
        bits.choose(((0, 1), (2, 0), (4, 3), (8, 19)))


def _colour_encoding(bits: _Bits, header: _Header) -> None:
    def skip_points(count: int) -> None:
        for _ in range(2 * count):
            bits.choose(((19, 0), (19, 0), (20, 0), (21, 0)))

    has_profile, space = bits.take(), bits.choose(_ENUM)
    header.colours = 1 if space == _GREY else 3
    if has_profile:
        header.lost.append("its ICC profile")
        return
    white = _D65 if space == _XYB else bits.choose(_ENUM)
    skip_points(white == _CUSTOM)
    primaries = _SRGB[0] if space in (_GREY, _XYB) else bits.choose(_ENUM)
    skip_points(3 * (primaries == _CUSTOM))
    has_gamma = space != _XYB and bits.take()
    transfer = bits.take(24) if has_gamma else _SRGB[1] if space == _XYB else bits.choose(_ENUM)
    bits.choose(_ENUM)  # the rendering intent
    if has_gamma or primaries == _CUSTOM or (white != _D65 and (primaries, white) != (_DCI, _DCI)):
        header.lost.append("its colour encoding")
    else:
        header.cicp = 12 if (primaries, white) == (_DCI, _D65) else primaries, transfer


def _contents(data: bytes) -> tuple[bytes, dict[str, Any], list[str]]:
    """The codestream, the metadata keys of the boxes, and the other boxes' names."""
    if data.startswith(_SIGNATURE):
        return data, {}, []
    keys: dict[str, Any] = {}
    stream, lost = b"", []
    for name, _, view in boxes.parse(FORMAT, data):
        body = bytes(view[:_MOST_METADATA])
        if name == "brob":
            with decoding(FORMAT):
                name, body = body[:4].decode("latin-1"), bytes(imagecodecs.brotli_decode(body[4:], out=_MOST_METADATA))
        if name in ("jxlc", "jxlp") and len(stream) < _HEADER_BYTES:
            stream += body[4 * (name == "jxlp") :]
        elif name == "jhgm":
            raise unsupported(FORMAT, "a gain map")
        elif name in ("Exif", "xml ") and len(body) < _MOST_METADATA:
            keys |= {"exif": body[4 + int.from_bytes(body[:4]) :]} if name == "Exif" else {"xmp": body}
        elif name not in _FRAMEWORK:
            lost.append("the data that would rebuild its JPEG" if name == "jbrd" else f"the box {name}")
    if not stream.startswith(_SIGNATURE):
        raise damaged(FORMAT, "it has no codestream")
    return stream, keys, lost


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    data = file.read()
    stream, keys, lost = _contents(data)
    header = _header(stream)
    check_size(header.width, header.height, max_pixels)
    kinds = [kind for kind, _ in header.extra]
    if any(bits != header.bits for _, bits in header.extra):
        raise unsupported(FORMAT, "channels of different depths")
    # imagecodecs gives extra channels only beside grey, and as planes.
    is_planar = kinds not in ([], [_ALPHA])
    if is_planar and (header.colours != 1 or _ALPHA in kinds or _BLACK in kinds):
        raise unsupported(FORMAT, "extra channels beside colour or alpha")
    with decoding(FORMAT):
        samples = imagecodecs.jpegxl_decode(data, keeporientation=True, numthreads=1)
    channels = header.colours + len(kinds)
    check_samples(FORMAT, samples.dtype)
    if is_planar:
        frames = np.moveaxis(samples.reshape(-1, channels, header.height, header.width), 1, -1)
    else:
        frames = samples.reshape(-1, header.height, header.width, channels)
    kept = records.for_bits(header.bits, 8 * samples.itemsize) if header.bits else []
    if is_planar or header.is_premultiplied:
        kept.append(Record(records.CHANNELS, b"bands" if is_planar else b"premultiplied"))
    if header.cicp != _SRGB:
        keys["cicp"] = (*header.cicp, 0, 1)
    if len(frames) > 1:
        keys["loop"] = header.plays or 0
        lost.append("the durations of its frames")
    lost += _orient(keys, header.orientation)
    note_left_out(FORMAT, header.lost + lost, note)
    return (image_of(frame, records.attached(keys, FORMAT, kept)) for frame in frames)


def _orient(keys: dict[str, Any], orientation: int) -> list[str]:
    """The header's orientation applies, and TRIAD keeps it in EXIF. Returns what is lost on the way."""
    try:
        directory, order = ifd.from_exif(keys.get("exif") or ifd.to_exif([]))
    except ifd.InvalidError:
        return ["its orientation"] * (orientation != 1)
    if (ifd.numbers(directory.tags, _ORIENTATION_TAG) or [1]) == [orientation]:
        return []
    rest = [tag for tag in directory.tags if tag.code != _ORIENTATION_TAG]
    keys["exif"] = ifd.to_exif([*rest, ifd.make(_ORIENTATION_TAG, ifd.SHORT, [orientation])], order)
    return [f"EXIF tag {code}" for code in directory.unreadable] + ["the EXIF thumbnail"] * bool(directory.next)
