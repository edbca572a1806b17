"""What the segments before a JPEG's first scan say of its image, even if that cannot be modelled."""

import struct
from typing import NamedTuple

from codec.container.jpeg import MAX_SPANS, Spans
from codec.container.markers import (
    APP0,
    APP1,
    APP2,
    EXIF,
    FRAME_HEADERS,
    ICC,
    JFIF,
    SIGNATURE,
    START_OF_SCAN,
    XMP,
)
from codec.core.image import ImageSpec, Metadata
from codec.core.limits import MAX_METADATA_BYTES
from codec.kernels.jpeg import segments

# The head and the spans of it that are metadata both count towards a frame's limit.
MAX_HEAD_BYTES = MAX_METADATA_BYTES // 4

_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
_DOTS_PER_INCH = {1: 1.0, 2: 2.54}


class Header(NamedTuple):
    spec: ImageSpec | None
    metadata: tuple[Spans, Spans, Spans]  # the ICC profile, EXIF and XMP
    beside: Metadata  # what gets a chunk of its own: the resolution
    hosts: list[range]  # the bodies of the application segments in which an image may be embedded
    end: int  # of the last segment that any of these is in


def spec_of(width: int, height: int, channels: int, bits: int = 8) -> ImageSpec:
    if bits > 8:
        return ImageSpec(width, height, channels, "uint16", "I;16" if channels == 1 else None)
    return ImageSpec(width, height, channels, "uint8", _MODES.get(channels))


def read_header(jpeg: bytes) -> Header:
    """The metadata is what Pillow finds, but that of several XMP packets the first counts."""
    spec, dpi, last = None, None, 0
    profile: list[range] = []
    exif: list[range] = []
    xmp: list[range] = []
    hosts = []
    for marker, start, end in segments(jpeg):
        body = start + 4
        if marker == START_OF_SCAN or end > MAX_HEAD_BYTES:
            break
        if marker in FRAME_HEADERS and end - body >= 6 and spec is None:
            bits, height, width, channels = struct.unpack_from(">BHHB", jpeg, body)
            spec = spec_of(width, height, channels, bits) if width and height and 1 <= channels <= 4 else None
        if marker & 0xF0 != APP0:
            continue
        last = end
        if marker == APP0 and jpeg.startswith(JFIF, body, end) and end - body >= 12:
            unit, across, down = struct.unpack_from(">BHH", jpeg, body + 7)
            dpi = (across * factor, down * factor) if (factor := _DOTS_PER_INCH.get(unit)) else dpi
        elif marker == APP1 and jpeg.startswith(EXIF, body, end):
            exif.append(range(body + len(EXIF) * bool(exif), end))
        elif marker == APP1 and jpeg.startswith(XMP, body, end):
            xmp = xmp or [range(body + len(XMP), end)]
        elif marker == APP2 and jpeg.startswith(ICC, body, end) and end - body >= len(ICC) + 2:
            profile.append(range(body + len(ICC) + 2, end))
        if (found := jpeg.find(SIGNATURE, body, end)) >= 0:
            hosts.append(range(found, end))
    profile.sort(key=lambda piece: jpeg[piece.start - 2])
    is_whole = profile and jpeg[profile[0].start - 1] == len(profile)
    spans = profile if is_whole else [], exif if len(exif) <= MAX_SPANS else [], xmp
    return Header(spec, spans, {"dpi": dpi} if dpi else {}, hosts, last)
