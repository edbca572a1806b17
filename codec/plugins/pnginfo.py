"""The chunks of Pillow's `pnginfo=` as our metadata."""

import struct
import warnings
import zlib
from contextlib import suppress
from typing import Any

from codec.core.limits import MAX_METADATA_BYTES

_XMP_KEYWORD = "XML:com.adobe.xmp"
_EXIF_KEYWORD = "Raw profile type exif"  # ImageMagick's, in hexadecimal
_FRACTION_UNIT = 100_000
_METRES_PER_INCH = 0.0254


def metadata_of(pnginfo: Any) -> dict[str, Any]:
    """Warns of all that has no place in the metadata."""
    if not hasattr(pnginfo, "chunks"):
        raise TypeError(f"pnginfo must be a PngImagePlugin.PngInfo, not {type(pnginfo).__name__}")
    metadata: dict[str, Any] = {}
    text: dict[str, str] = {}
    left_out: list[str] = []
    for kind, body, *_ in pnginfo.chunks:
        name = kind.decode("latin-1")
        try:
            if name in ("tEXt", "zTXt", "iTXt"):
                key, value, has_language = _text(name, body)
                if text.get(key, value) != value:
                    left_out.append(f"an earlier text {key!r}")
                if has_language:
                    left_out.append(f"the language and translated keyword of the text {key!r}")
                text[key] = value
            elif found := _description(name, body):
                if any(metadata.get(key, value) != value for key, value in found.items()):
                    left_out.append(f"an earlier {name} chunk")
                metadata |= found
            else:
                left_out.append(f"the {name} chunk")
        except (ValueError, IndexError, struct.error, zlib.error) as error:
            left_out.append(f"the malformed {name} chunk ({error})")
    if left_out:
        warnings.warn(f"pnginfo: a TRIAD file leaves out {', '.join(left_out)}", stacklevel=2)
    if _XMP_KEYWORD in text:
        metadata["xmp"] = text.pop(_XMP_KEYWORD).encode()
    if "exif" not in metadata:
        with suppress(KeyError, ValueError):
            # As text it would outlive exif=None.
            metadata["exif"] = bytes.fromhex(text[_EXIF_KEYWORD].split("\n", 3)[-1])
            del text[_EXIF_KEYWORD]
    return metadata | ({"text": text} if text else {})


def _text(name: str, body: bytes) -> tuple[str, str, bool]:
    """The keyword, the text, and whether it names a language."""
    keyword, _, rest = body.partition(b"\0")
    key = keyword.decode("latin-1")
    if name != "iTXt":
        return key, (_inflated(rest[1:]) if name == "zTXt" else rest).decode("latin-1"), False
    language, translated, value = rest[2:].split(b"\0", 2)
    return key, (_inflated(value) if rest[0] else value).decode(), bool(language or translated)


def _description(name: str, body: bytes) -> dict[str, Any]:
    match name:
        case "gAMA":
            return {"gamma": struct.unpack(">I", body)[0] / _FRACTION_UNIT}
        case "cHRM":
            return {"chromaticity": tuple(value / _FRACTION_UNIT for value in struct.unpack(">8I", body))}
        case "sRGB":
            return {"srgb": struct.unpack("B", body)[0]}
        case "cICP":
            return {"cicp": struct.unpack("4B", body)}
        case "iCCP":
            return {"icc_profile": _inflated(body.partition(b"\0")[2][1:])}
        case "eXIf":
            return {"exif": b"Exif\0\0" + body.removeprefix(b"Exif\0\0")}
        case "pHYs":
            *sides, unit = struct.unpack(">IIB", body)
            return {"dpi": tuple(side * _METRES_PER_INCH for side in sides)} if unit == 1 else {}
    return {}


def _inflated(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    plain = inflater.decompress(data, MAX_METADATA_BYTES)
    if not inflater.eof:
        raise ValueError(f"it is cut short, or inflates to more than {MAX_METADATA_BYTES} bytes")
    return plain
