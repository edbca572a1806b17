"""The markers of JPEG's segments, and the signatures with which their bodies start."""

APP0, APP1, APP2, APP14 = 0xE0, 0xE1, 0xE2, 0xEE
END, START_OF_SCAN, COMMENT = 0xD9, 0xDA, 0xFE
FRAME_HEADERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
LOSSLESS = (0xC3, 0xCB)
LONGEST_BODY = (1 << 16) - 3

SIGNATURE = b"\xff\xd8\xff"
JFIF, EXIF, ICC, MPF, ADOBE = b"JFIF\0", b"Exif\0\0", b"ICC_PROFILE\0", b"MPF\0", b"Adobe"
XMP, EXTENDED_XMP = b"http://ns.adobe.com/xap/1.0/\0", b"http://ns.adobe.com/xmp/extension/\0"
