"""Between a PNG's ancillary chunks and metadata.

A chunk that a key gives back byte for byte becomes only that key. Any other also travels as a record.
"""

import struct
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from codec.convert import ifd, records
from codec.convert.png.chunks import FORMAT, IMAGE_DATA
from codec.core.image import Metadata, Record
from codec.core.limits import MAX_METADATA_BYTES, MAX_TEXTS

KEYS = ("icc_profile", "exif", "xmp", "dpi", "text", "gamma", "chromaticity", "srgb", "cicp")

_TEXTS = ("tEXt", "zTXt", "iTXt")
_XMP_KEYWORD = "XML:com.adobe.xmp"
# ImageMagick keeps EXIF in a text, in hexadecimal.
_EXIF_KEYWORD, _EXIF_AS_TEXT = "Raw profile type exif", "exif as text"
_PROFILE_NAME = b"ICC Profile"
_FRACTION_UNIT = 100_000
_METRES_PER_INCH = 0.0254
_LONGEST_KEYWORD = 79
_LARGEST = (1 << 31) - 1
_MOST_INFLATED = MAX_METADATA_BYTES // 2
# Apple's index of the image data, which is coded anew.
_CODING = ("iDOT",)


class _Inflater:
    """Its chunks share one allowance, so that many small ones cannot claim any amount of memory."""

    def __init__(self) -> None:
        self._allowance = _MOST_INFLATED

    def __call__(self, data: bytes) -> bytes:
        stream = zlib.decompressobj()
        body = stream.decompress(data, self._allowance + 1)
        self._allowance = max(self._allowance - len(body), 0)
        if not stream.eof:
            raise ValueError
        return body


def _text(chunk: Record, inflate: _Inflater) -> tuple[str, bytes, str]:
    """The keyword, the text, and its encoding."""
    keyword, _, rest = chunk.value.partition(b"\0")
    if chunk.name == "iTXt":
        _, _, body = rest[2:].split(b"\0", 2)
        return keyword.decode("latin-1"), inflate(body) if rest[0] else body, "utf-8"
    return keyword.decode("latin-1"), inflate(rest[1:]) if chunk.name == "zTXt" else rest, "latin-1"


def _key(chunk: Record, inflate: _Inflater) -> tuple[str, Any] | None:
    name, body = chunk
    if name == "iCCP":
        return "icc_profile", inflate(body.partition(b"\0")[2][1:])
    if name == "eXIf":
        return "exif", ifd.EXIF_PREFIX + body.removeprefix(ifd.EXIF_PREFIX)
    if name == "pHYs" and body[8:] == b"\1":
        return "dpi", tuple(side * _METRES_PER_INCH for side in struct.unpack(">IIx", body))
    if name == "gAMA":
        return "gamma", struct.unpack(">I", body)[0] / _FRACTION_UNIT
    if name == "cHRM":
        return "chromaticity", tuple(value / _FRACTION_UNIT for value in struct.unpack(">8I", body))
    if name == "sRGB":
        return "srgb", struct.unpack("B", body)[0]
    return ("cicp", struct.unpack("4B", body)) if name == "cICP" else None


def is_metadata(name: str) -> bool:
    """Whether such a chunk says nothing that the samples need. Beside RGB samples, PLTE is only a suggestion."""
    is_ancillary = len(name) == 4 and name.isascii() and name.isalpha() and name[0].islower()
    return name == "PLTE" or (is_ancillary and name not in ("tRNS", "acTL", "fcTL", "fdAT"))


def sorted_out(ancillary: Sequence[Record]) -> tuple[dict[str, Any], list[Record]]:
    """The metadata keys, and the records."""
    keys: dict[str, Any] = {}
    text: dict[str, str] = {}
    own, inflate = [], _Inflater()
    for chunk in ancillary:
        record: Record | None = chunk
        # A chunk that cannot be understood is still kept.
        with suppress(ValueError, IndexError, struct.error, zlib.error):
            if chunk.name in _TEXTS:
                keyword, body, encoding = _text(chunk, inflate)
                if keyword == _XMP_KEYWORD:
                    record = None if keys.setdefault("xmp", body) is body else Record("extended XMP", _named(chunk))
                elif keyword == _EXIF_KEYWORD:
                    record = Record(_EXIF_AS_TEXT, _named(chunk))
                    keys.setdefault("exif", bytes.fromhex(body.decode().split("\n", 3)[-1]))
                elif len(text) < MAX_TEXTS or keyword in text:
                    text[keyword] = body.decode(encoding)
            elif found := _key(chunk, inflate):
                keys[found[0]] = found[1]
                if chunk.name == "iCCP":
                    name = chunk.value.partition(b"\0")[0]
                    record = None if name == _PROFILE_NAME else Record(records.PROFILE_NAME, name)
                elif chunk.name != "pHYs" or chunk in _chunks_of_keys(dict([found])):
                    record = None
        if record and record.name not in _CODING:
            own.append(record)
    counts = Counter(_keyword(record) for record in own if record.name in _TEXTS)
    plain = {chunk for key, value in text.items() if counts[key] == 1 for chunk in _text_chunks({key: value})}
    own = [record for record in own if record not in plain]
    while own and own[-1].name == IMAGE_DATA:
        own.pop()
    return keys | ({"text": text} if text else {}), own


def _named(chunk: Record) -> bytes:
    return chunk.name.encode() + chunk.value


def _keyword(chunk: Record) -> str:
    return chunk.value.partition(b"\0")[0].decode("latin-1")


def _is_keyword(key: str) -> bool:
    return 0 < len(key) <= _LONGEST_KEYWORD and key.isprintable() and max(key) <= "\xff"


def _text_chunks(text: dict[str, str]) -> Iterator[Record]:
    for key, value in text.items():
        if _is_keyword(key):
            is_latin = max(value, default="") <= "\xff" and "\0" not in value
            body = value.encode("latin-1") if is_latin else bytes(4) + value.encode()
            yield Record("tEXt" if is_latin else "iTXt", key.encode("latin-1") + b"\0" + body)


def _fractions(values: Iterable[float]) -> bytes:
    return b"".join(min(round(value * _FRACTION_UNIT), 2 * _LARGEST + 1).to_bytes(4) for value in values)


def _chunks_of_keys(metadata: Metadata) -> Iterator[Record]:
    if "cicp" in metadata:
        yield Record("cICP", bytes(metadata["cicp"]))
    if "icc_profile" in metadata:
        name = records.get(metadata, records.PROFILE_NAME, FORMAT) or _PROFILE_NAME
        yield Record("iCCP", name + b"\0\0" + zlib.compress(metadata["icc_profile"]))
    if "gamma" in metadata:
        yield Record("gAMA", _fractions([metadata["gamma"]]))
    if "chromaticity" in metadata:
        yield Record("cHRM", _fractions(metadata["chromaticity"]))
    if "srgb" in metadata:
        yield Record("sRGB", bytes([metadata["srgb"]]))
    if "dpi" in metadata and max(metadata["dpi"]) / _METRES_PER_INCH <= _LARGEST:
        yield Record("pHYs", struct.pack(">IIB", *(round(side / _METRES_PER_INCH) for side in metadata["dpi"]), 1))
    if "exif" in metadata:
        yield Record("eXIf", metadata["exif"].removeprefix(ifd.EXIF_PREFIX))
    if "xmp" in metadata:
        yield Record("iTXt", _XMP_KEYWORD.encode() + bytes(5) + metadata["xmp"])


def to_chunks(metadata: Metadata) -> tuple[list[Record], list[Record], list[str]]:
    """The ancillary chunks before the image data and after it, and the names of what has no chunk."""
    own = []
    for name, value in records.of(metadata, FORMAT):
        if name in (_EXIF_AS_TEXT, "extended XMP"):
            name, value = value[:4].decode("latin-1"), value[4:]
        if name == IMAGE_DATA or is_metadata(name):
            own.append(Record(name, value))
    names, keywords = [name for name, _ in own], {_keyword(chunk) for chunk in own if chunk.name in _TEXTS}
    text = {key: value for key, value in metadata.get("text", {}).items() if key not in keywords}
    made = [chunk for chunk in _chunks_of_keys(metadata) if chunk.name in _TEXTS or chunk.name not in names]
    lost = [f"the text {key!r}, whose key is not 1 to 79 Latin-1 letters" for key in text if not _is_keyword(key)]
    lost += ["dpi"] * ("dpi" in metadata and all(name != "pHYs" for name, _ in (*made, *own)))
    split = names.index(IMAGE_DATA) if IMAGE_DATA in names else len(own)
    return (
        [*made, *_text_chunks(text), *own[:split]],
        [chunk for chunk in own[split:] if chunk.name != IMAGE_DATA],
        lost,
    )
