"""Writes the dictionary with which a JPEG's marker segments are deflated into spec/tables/.

It holds what standards prescribe and programs repeat: the example tables of ITU-T T.81, the tags of EXIF, the sRGB
colour space as an ICC profile describes it, and the vocabulary of XMP. Nothing in it is taken from an image.
"""

import struct
from pathlib import Path

TABLE = Path(__file__).resolve().parent.parent / "spec" / "tables" / "jpeg_dictionary.inc"

# T.81, annex K. Each Huffman table is its counts and its symbols with short codes; the others follow in rising order.
DC_TABLES = ("00 01 05 01 01 01 01 01 01 00 00 00 00 00 00 00", "00 03 01 01 01 01 01 01 01 01 01 00 00 00 00 00")
AC_TABLES = (
    (
        "00 02 01 03 03 02 04 03 05 05 04 04 00 00 01 7d",
        "01 02 03 00 04 11 05 12 21 31 41 06 13 51 61 07 22 71 14 32 81 91 a1 08 23 42 b1 c1 15 52 d1 f0 "
        "24 33 62 72 82",
    ),
    (
        "00 02 01 02 04 04 03 04 07 05 04 04 00 01 02 77",
        "00 01 02 03 11 04 05 21 31 06 12 41 51 07 61 71 13 22 32 81 08 14 42 91 a1 b1 c1 09 23 33 52 f0 15 62 72 d1 "
        "0a 16 24 34 e1 25 f1",
    ),
)
# In zigzag order.
LUMA_STEPS = (
    *(16, 11, 12, 14, 12, 10, 16, 14, 13, 14, 18, 17, 16, 19, 24, 40, 26, 24, 22, 22, 24, 49, 35, 37, 29, 40, 58, 51),
    *(61, 60, 57, 51, 56, 55, 64, 72, 92, 78, 64, 68, 87, 69, 55, 56, 80, 109, 81, 87, 95, 98, 103, 104, 103, 62, 77),
    *(113, 121, 112, 100, 120, 92, 101, 103, 99),
)
CHROMA_STEPS = (17, 18, 18, 24, 21, 24, 47, 26, 26, 47, 99, 66, 56, 66, *[99] * 50)
QUALITIES = (30, 40, 50, 60, 65, 70, 72, 78, *range(82, 90), 91, 93, 94, 97, 98, 99, 100, 96, 92, 80, 85, 95, 90, 75)

ASCII, SHORT, LONG, RATIONAL, UNDEFINED, SIGNED_RATIONAL = 2, 3, 4, 5, 7, 10
# Each is a tag, its type and its usual count.
EXIF_TAGS = (
    *((0x100, LONG, 1), (0x101, LONG, 1), (0x103, SHORT, 1), (0x10F, ASCII, 6), (0x110, ASCII, 10), (0x112, SHORT, 1)),
    *((0x11A, RATIONAL, 1), (0x11B, RATIONAL, 1), (0x128, SHORT, 1), (0x131, ASCII, 10), (0x132, ASCII, 20)),
    *((0x201, LONG, 1), (0x202, LONG, 1), (0x213, SHORT, 1), (0x8769, LONG, 1), (0x8825, LONG, 1)),
    *((0x829A, RATIONAL, 1), (0x829D, RATIONAL, 1), (0x8822, SHORT, 1), (0x8827, SHORT, 1), (0x9000, UNDEFINED, 4)),
    *((0x9003, ASCII, 20), (0x9004, ASCII, 20), (0x9101, UNDEFINED, 4), (0x9102, RATIONAL, 1)),
    *((0x9201, SIGNED_RATIONAL, 1), (0x9202, RATIONAL, 1), (0x9204, SIGNED_RATIONAL, 1), (0x9205, RATIONAL, 1)),
    *((0x9207, SHORT, 1), (0x9208, SHORT, 1), (0x9209, SHORT, 1), (0x920A, RATIONAL, 1), (0xA000, UNDEFINED, 4)),
    *((0xA001, SHORT, 1), (0xA002, LONG, 1), (0xA003, LONG, 1), (0xA005, LONG, 1), (0xA20E, RATIONAL, 1)),
    *((0xA20F, RATIONAL, 1), (0xA210, SHORT, 1), (0xA217, SHORT, 1), (0xA300, UNDEFINED, 1), (0xA301, UNDEFINED, 1)),
    *((0xA401, SHORT, 1), (0xA402, SHORT, 1), (0xA403, SHORT, 1), (0xA404, RATIONAL, 1), (0xA405, SHORT, 1)),
    *((0xA406, SHORT, 1), (0xA408, SHORT, 1), (0xA409, SHORT, 1), (0xA40A, SHORT, 1)),
)
# The tags of a version 2 monitor profile, with the usual size of each.
ICC_TAGS = {
    "cprt": 51,
    "desc": 108,
    "wtpt": 20,
    "bkpt": 20,
    "rXYZ": 20,
    "gXYZ": 20,
    "bXYZ": 20,
    "dmnd": 112,
    "dmdd": 136,
    "vued": 134,
    "view": 36,
    "lumi": 20,
    "meas": 36,
    "tech": 12,
    "rTRC": 2060,
    "gTRC": 2060,
    "bTRC": 2060,
}
# D65, black, and the primaries of sRGB adapted to D50.
SRGB_POINTS = (
    *((0.95045, 1, 1.08905), (0, 0, 0)),
    *((0.43607, 0.22249, 0.01392), (0.38515, 0.71687, 0.09708), (0.14307, 0.06061, 0.71410)),
)
NAMESPACES = {
    "dc": "purl.org/dc/elements/1.1/",
    **{name: f"ns.adobe.com/{name}/1.0/" for name in ("tiff", "exif", "photoshop")},
    "aux": "ns.adobe.com/exif/1.0/aux/",
    "crs": "ns.adobe.com/camera-raw-settings/1.0/",
    "xmp": "ns.adobe.com/xap/1.0/",
    "xmpMM": "ns.adobe.com/xap/1.0/mm/",
    "stRef": "ns.adobe.com/xap/1.0/sType/ResourceRef#",
    "stEvt": "ns.adobe.com/xap/1.0/sType/ResourceEvent#",
}
PROPERTIES = {
    "tiff": "Make Model Orientation XResolution YResolution ResolutionUnit ImageWidth ImageLength",
    "exif": "ColorSpace PixelXDimension PixelYDimension DateTimeOriginal ExposureTime FNumber FocalLength Flash",
    "photoshop": "ColorMode ICCProfile DateCreated",
    "dc": "format title description creator subject rights",
    "xmp": "CreatorTool CreateDate ModifyDate MetadataDate Rating",
    "xmpMM": "InstanceID DocumentID OriginalDocumentID DerivedFrom History",
    "stEvt": "action instanceID when softwareAgent changed",
}


def segment(marker: int, body: bytes) -> bytes:
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def huffman_tables() -> list[bytes]:
    every_symbol = {0x00, 0xF0, *(run << 4 | size for run in range(16) for size in range(1, 11))}
    tables = []
    for number, (dc, (counts, first)) in enumerate(zip(DC_TABLES, AC_TABLES, strict=True)):
        tables.append(bytes([number]) + bytes.fromhex(dc) + bytes(range(12)))
        rest = bytes(sorted(every_symbol - set(bytes.fromhex(first))))
        tables.append(bytes([0x10 | number]) + bytes.fromhex(counts + first) + rest)
    return tables


def quantisers(quality: int) -> bytes:
    """As libjpeg scales them."""
    percent = 5000 // quality if quality < 50 else 200 - 2 * quality
    tables = [[min(max((step * percent + 50) // 100, 1), 255) for step in each] for each in (LUMA_STEPS, CHROMA_STEPS)]
    return b"".join(segment(0xDB, bytes([number, *table])) for number, table in enumerate(tables))


def exif(order: str) -> bytes:
    header = b"Exif\0\0" + (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8)
    entries = b"".join(struct.pack(f"{order}HHIH2x", *tag, tag[1] == SHORT) for tag in EXIF_TAGS)
    return header + entries + struct.pack(f"{order}4I", 72, 1, 72, 1)


def fixed(*values: float) -> bytes:
    return b"".join(round(value * 65536).to_bytes(4) for value in values)


def description(text: str) -> bytes:
    return b"desc" + (len(text) + 1).to_bytes(8) + text.encode() + bytes(12)


def srgb_profile() -> bytes:
    header = b"ICC_PROFILE\0\1\1" + bytes(8) + b"\2\x10\0\0mntrRGB XYZ acspMSFT\0\0\0\0IEC sRGB" + bytes(12)
    header += fixed(0.9642, 1, 0.8249) + bytes(48) + len(ICC_TAGS).to_bytes(4)
    offset = 132 + 12 * len(ICC_TAGS)
    for name, size in ICC_TAGS.items():
        header += name.encode() + struct.pack(">2I", offset, size)
        offset += 0 if name.endswith("TRC") else -(-size // 4) * 4  # the three curves are one
    points = b"".join(b"XYZ \0\0\0\0" + fixed(*point) for point in SRGB_POINTS)
    texts = ["sRGB IEC61966-2.1", "IEC http://www.iec.ch", "IEC 61966-2.1 Default RGB colour space - sRGB"]
    texts += ["Reference Viewing Condition in IEC61966-2.1"]
    levels = [level / 1023 for level in range(1024)]
    light = [level / 12.92 if level <= 0.04045 else ((level + 0.055) / 1.055) ** 2.4 for level in levels]
    curve = b"curv" + len(light).to_bytes(8) + b"".join(round(65535 * each).to_bytes(2) for each in light)
    words = b"mluc\0\0\0\0\0\0\0\1\0\0\0\x0cenUSpara\0\0\0\0sf32chadtext\0\0\0\0Copyright (c) "
    return header + words + points + b"".join(map(description, texts)) + b"sig \0\0\0\0CRT " + curve


def xmp() -> bytes:
    names = "".join(f' xmlns:{prefix}="http://{address}"' for prefix, address in NAMESPACES.items())
    properties = "".join(f' {prefix}:{name}="' for prefix, each in PROPERTIES.items() for name in each.split())
    return (
        'http://ns.adobe.com/xap/1.0/\0<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>\n'
        '<x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="Adobe XMP Core ">\n'
        ' <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
        f'  <rdf:Description rdf:about=""{names}{properties}xmp.iid:xmp.did:image/jpeg Adobe Photoshop '
        '<rdf:Alt><rdf:li xml:lang="x-default"></rdf:li></rdf:Alt><rdf:Bag></rdf:Bag><rdf:Seq></rdf:Seq>'
        '<rdf:li rdf:parseType="Resource"></rdf:Description>\n </rdf:RDF>\n</x:xmpmeta>\n<?xpacket end="w"?>'
    ).encode()


def usual_segments() -> bytes:
    """As libjpeg writes them: the frames, then a progression, then a sequential file."""
    parts = [segment(0xEE, b"Adobe\0\x64\0\0\0\0\1"), b"Photoshop 3.0\x008BIM\4\4\0\0\0\0MPF\0"]
    parts += [b"CREATOR: gd-jpeg v1.0 (using IJG JPEG v62), quality = "]
    parts += [bytes([3, 1, factors, 0, 2, 0x11, 1, 3, 0x11, 1, 0xFF, 0xC4, 0]) for factors in (0x11, 0x21, 0x22)]
    parts += [segment(0xDA, bytes([3, 1, 0, 2, 0x10, 3, 0x10, 0, 0, 1]))]
    bands = ((1, 0, 1, 5, 2), (3, 1, 1, 63, 1), (1, 0, 6, 63, 2), (1, 0, 1, 63, 0x21), (2, 1, 1, 63, 0x10))
    parts += [segment(0xDA, bytes([1, *band])) for band in bands]
    parts += [segment(0xC4, table) for table in huffman_tables()]
    parts += [segment(0xDA, bytes([3, 1, 0, 2, 0x11, 3, 0x11, 0, 63, 0]))]
    for density in (b"\1\0\x48\0\x48", b"\0\0\1\0\1"):
        parts += [b"\0\x14\xff\xd8", segment(0xE0, b"JFIF\0\1\1" + density + b"\0\0"), b"\2\xff\xdb\0\x43\0"]
    return b"".join(parts)


def text() -> str:
    """What is most often wanted comes last, where it is nearest. The decoder's default tables are at the start."""
    pieces = {
        "the standard Huffman tables, as one segment": segment(0xC4, b"".join(huffman_tables())),
        "XMP": xmp(),
        "EXIF": exif(">") + exif("<"),
        "ICC": srgb_profile(),
        "quantisation tables": b"".join(map(quantisers, dict.fromkeys(QUALITIES))) + b"\xff\xc0\0\x11\x08",
        "other segments": usual_segments(),
    }
    lines = [f"// Written by tools/jpeg_dictionary.py: {sum(map(len, pieces.values()))} bytes."]
    for title, piece in pieces.items():
        lines.append(f"// {title}")
        lines += ["".join(f"{byte}," for byte in piece[start : start + 30]) for start in range(0, len(piece), 30)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    TABLE.write_text(text())
