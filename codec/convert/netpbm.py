"""PBM, PGM, PPM, PAM and PFM, with their stored values and their maximum. A file may hold several images."""

import re
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.convert import records
from codec.convert.base import Note, check_size, damaged, image_of, samples_named, with_alpha
from codec.core.image import Image, Record

FORMAT = "Netpbm"
PAM = "PAM"

_FIELD = re.compile(rb"((?:\s|#[^\r\n]*+)*+)([^\s#]+)")
_COMMENT = re.compile(rb"#([^\r\n]*)")
_PAM_HEADER = re.compile(rb"P7\s(.*?)^ENDHDR *\r?\n", re.DOTALL | re.MULTILINE)
_SPACE = re.compile(rb"\s*")
_MAGIC = re.compile(rb"P[1-7Ff][\s#]")
_CHANNELS = {b"P3": 3, b"P6": 3, b"PF": 3}
_BITMAPS, _TEXT, _FLOATS = (b"P1", b"P4"), (b"P1", b"P2", b"P3"), (b"Pf", b"PF")
_TUPLE_TYPES = {1: b"GRAYSCALE", 2: b"GRAYSCALE_ALPHA", 3: b"RGB", 4: b"RGB_ALPHA"}
_TUPLE_TYPE = records.LAYOUT + "tuple type"
_SCALE = "scale"  # of a PFM


class _Header(NamedTuple):
    magic: bytes
    width: int
    height: int
    channels: int
    maximum: float  # for PFM the scale, whose sign gives the byte order
    comments: list[bytes]
    tuple_type: bytes
    end: int


def _header(data: bytes, start: int) -> _Header:
    magic = data[start : start + 2]
    if magic == b"P7":
        if (match := _PAM_HEADER.match(data, start)) is None:
            raise ValueError
        lines = [line.split(None, 1) for line in _COMMENT.sub(b"", match[1]).splitlines() if line.strip()]
        fields = {line[0]: line[-1] for line in lines}
        width, height, channels, maximum = (int(fields[key]) for key in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"))
        kind = b" ".join(word.strip() for key, *rest in lines if key == b"TUPLTYPE" for word in rest)
        return _Header(magic, width, height, channels, maximum, _COMMENT.findall(match[1]), kind, match.end())
    position, words, comments = start + 2, [], []
    for _ in range(2 if magic in _BITMAPS else 3):
        if (match := _FIELD.match(data, position)) is None:
            raise ValueError
        comments += _COMMENT.findall(match[1])
        words.append(match[2])
        position = match.end()
    if match := _COMMENT.match(data, position):
        comments, position = [*comments, match[1]], match.end()
    largest = 1 if magic in _BITMAPS else float(words[2]) if magic in _FLOATS else int(words[2])
    return _Header(magic, int(words[0]), int(words[1]), _CHANNELS.get(magic, 1), largest, comments, b"", position + 1)


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    data, position = file.read(), 0
    while position < len(data):
        try:
            header = _header(data, position)
        except (ValueError, KeyError):
            raise damaged(FORMAT, "its header cannot be parsed") from None
        is_valid = abs(header.maximum) > 0 if header.magic in _FLOATS else 0 < header.maximum < 1 << 16
        if not is_valid or min(header.width, header.height, header.channels) < 1:
            raise damaged(FORMAT, "its header has an invalid size or maximum")
        check_size(header.width, header.height, max_pixels)
        samples, position = _text_samples(data, header) if header.magic in _TEXT else _binary_samples(data, header)
        position = _SPACE.match(data, position).end()  # type: ignore[union-attr]
        trailer = [] if position == len(data) or _MAGIC.match(data, position) else [data[position:]]
        yield _image(samples, header, [Record(records.TRAILER, each) for each in trailer])
        position += sum(map(len, trailer))


def _binary_samples(data: bytes, header: _Header) -> tuple[NDArray[Any], int]:
    dtype: np.dtype[Any]
    if header.magic in _FLOATS:
        dtype = np.dtype("<f4" if header.maximum < 0 else ">f4")
    else:
        dtype = np.dtype(np.uint8 if header.maximum < 256 else ">u2")
    row = -(-header.width // 8) if header.magic in _BITMAPS else header.width * header.channels
    end = header.end + header.height * row * dtype.itemsize
    if end > len(data):
        raise damaged(FORMAT, "it is cut short")
    rows: NDArray[Any] = np.frombuffer(data, dtype, header.height * row, header.end).reshape(header.height, row)
    if header.magic in _BITMAPS:
        rows = np.unpackbits(rows, axis=1, count=header.width)
    return rows[::-1] if header.magic in _FLOATS else rows, end


def _text_samples(data: bytes, header: _Header) -> tuple[NDArray[Any], int]:
    match = re.compile(rb"(?:[\d\s]++|#[^\r\n]*+)*+").match(data, min(header.end, len(data)))
    assert match
    text = _COMMENT.sub(b"", match[0])
    if header.magic in _BITMAPS:
        values = np.frombuffer(text.translate(None, b" \t\n\v\f\r"), np.uint8) - ord("0")
    else:
        values = np.fromstring(text, np.int64, sep=" ") if text.strip() else np.zeros(0, np.int64)
    if len(values) != header.width * header.height * header.channels:
        raise damaged(FORMAT, f"it has {len(values):,} samples, not as many as its header says")
    return values, match.end()


def _image(samples: NDArray[Any], header: _Header, own: list[Record]) -> Image:
    samples = samples.reshape(header.height, header.width, header.channels)
    mode = None
    if header.magic in _FLOATS:
        samples = samples.astype(np.float32, copy=False)
        own += [Record(_SCALE, b"%r" % abs(header.maximum))] * (abs(header.maximum) != 1)
    elif samples.max() > header.maximum:
        raise damaged(FORMAT, f"it has a sample above its maximum of {header.maximum}")
    elif header.magic in _BITMAPS:
        samples = samples == 0  # a set bit is black, and True is white
    else:
        samples = samples.astype(np.uint8 if header.maximum < 256 else np.uint16, copy=False)
        own += [records.number(records.MAXIMUM, int(header.maximum))] * (header.maximum not in (255, 65535))
        own += [Record(records.WIDE_PGM, b"")] * (header.maximum > 255 and header.magic in (b"P2", b"P5"))
    if header.magic == b"P7" and header.tuple_type != _TUPLE_TYPES.get(header.channels):
        own.append(Record(_TUPLE_TYPE, header.tuple_type))
        if (header.tuple_type, header.channels, header.maximum) == (b"CMYK", 4, 255):
            mode = "CMYK"
        elif header.channels in (2, 4) and not header.tuple_type.endswith(b"_ALPHA"):
            own.append(Record(records.CHANNELS, b"bands"))
    metadata, comments = records.with_comments({}, [comment.removeprefix(b" ") for comment in header.comments])
    return image_of(samples, records.attached(metadata, FORMAT, own + comments), mode)


def encode(format_name: str, images: Sequence[Image]) -> bytes:
    return b"".join(piece for image in images for piece in _pieces(with_alpha(image), format_name == PAM))


def _pieces(image: Image, is_pam: bool) -> Iterator[bytes]:
    samples, spec, metadata = np.asarray(image.samples), image.spec, image.metadata
    if not is_pam and spec.has_alpha and samples[:, :, -1].min() == np.iinfo(samples.dtype).max:
        samples = samples[:, :, :-1]
    channels, size = samples.shape[2], b"%d %d\n" % (spec.width, spec.height)
    is_float = spec.sample_type == "float32"
    if (is_float and is_pam) or (not is_pam and channels not in (1, 3)):
        raise ValueError(f"{PAM if is_pam else 'PPM'} cannot hold {samples_named(spec)}; use PNG or TIFF")
    lines = [line for comment in records.comments(metadata, FORMAT) for line in comment.splitlines()]
    comments = b"".join(b"# " + line + b"\n" for line in lines)
    if is_float:
        scale = float(records.get(metadata, _SCALE, FORMAT) or 1)
        yield (b"PF\n" if channels == 3 else b"Pf\n") + size + b"%r\n" % -scale
        yield samples[::-1].astype("<f4").tobytes()
    elif spec.sample_type == "bool" and channels == 1 and not is_pam:
        yield b"P4\n" + comments + size
        yield np.packbits(samples[:, :, 0] == 0, axis=1).tobytes()
    else:
        usual = 1 if spec.sample_type == "bool" else np.iinfo(samples.dtype).max
        maximum = max(min(records.get_number(metadata, records.MAXIMUM) or usual, usual), int(samples.max()))
        if is_pam:
            usual_type = b"CMYK" if spec.mode == "CMYK" else _TUPLE_TYPES.get(channels, b"")
            if records.get(metadata, records.CHANNELS) is not None or spec.mode == "RGBX":
                usual_type = b""
            kind = records.get(metadata, _TUPLE_TYPE, FORMAT) or usual_type
            fields = b"WIDTH %d\nHEIGHT %d\nDEPTH %d\nMAXVAL %d\n" % (spec.width, spec.height, channels, maximum)
            yield b"P7\n" + comments + fields + (b"TUPLTYPE " + kind + b"\n") * bool(kind) + b"ENDHDR\n"
        else:
            yield (b"P6\n" if channels == 3 else b"P5\n") + comments + size + b"%d\n" % maximum
        yield samples.astype(np.uint8 if maximum < 256 else ">u2").tobytes()
    yield records.get(metadata, records.TRAILER, FORMAT) or b""
