"""The table of formats. Each one's module is imported when it is first used."""

import re
from importlib import import_module
from typing import Any, NamedTuple

from codec.core.limits import MAX_SIDE


class Format(NamedTuple):
    """A format, whose module has `read(file, max_pixels, note)`, which yields images.

    TRIAD and NumPy files, which may be arrays, are read by `convert.read` itself.

    To be written, it has `write(file, frames, note)`; or else `encode(name, images)`, whose output `checked.write`
    reads back. The fields from `samples` on are for that.
    """

    name: str
    module: str
    signature: bytes | None  # a pattern for the file's start
    suffixes: tuple[str, ...] = ()  # sought in folders, and written
    samples: tuple[str, ...] = ()  # the modes and dtypes that it holds, beyond 8-bit grey and colour
    longest_side: int = MAX_SIDE
    is_animated: bool = False
    has_pages: bool = False
    holds_maximum: bool = False
    variant_of: str | None = None

    @property
    def family(self) -> str:
        """The name under which its source metadata travels."""
        return self.variant_of or self.name

    @property
    def is_checked(self) -> bool:
        return self.name not in ("PNG", "TIFF", "NumPy")

    def load(self, function: str) -> Any:
        # A format that is a package has a module for each direction.
        module = f"{self.module}.{function}" if self.module in ("png", "tiff") else self.module
        return getattr(import_module(f"codec.convert.{module}"), function)


_JPEG_2000 = Format(
    "JPEG 2000",
    "jpeg2000",
    rb"\0\0\0\x0cjP  \r\n\x87\n|\xff\x4f\xff\x51",
    (".jp2",),
    ("CMYK", "uint8", "uint16", "int16", "int32"),
    holds_maximum=True,
)
_NETPBM = Format(
    "Netpbm",
    "netpbm",
    rb"P[1-6Ff][\s#]|P7\r?\n",
    (".ppm", ".pgm", ".pbm", ".pnm", ".pfm"),
    ("uint16", "float32"),
    has_pages=True,
    holds_maximum=True,
)
# For whatever has no signature in this table.
PILLOW = Format("BMP", "simple", None, (".bmp",))
FORMATS = (
    Format("TRIAD", "triad", rb"\x89TRIAD"),
    Format("PNG", "png", rb"\x89PNG\r\n\x1a\n", (".png", ".apng")),
    Format("TIFF", "tiff", rb"II[*+]\0|MM\0[*+]", (".tif", ".tiff")),
    Format("NumPy", "npy", rb"\x93NUMPY", (".npy",)),
    Format(
        "JPEG", "jpeg", rb"\xff\xd8\xff", (".jpg", ".jpeg", ".jpe", ".jfif"), ("CMYK", "YCbCr"), 65500, has_pages=True
    ),
    Format("WebP", "webp", rb"RIFF.{4}WEBP", (".webp",), longest_side=16383, is_animated=True),
    Format("AVIF", "avif", rb".{4}ftyp(.{4}){0,10}avi[fs]", (".avif",), ("uint16",), 32768, is_animated=True),
    Format("GIF", "gif", rb"GIF8[79]a", (".gif",), longest_side=65535, is_animated=True),
    Format("JPEG XL", "jpegxl", rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n"),
    _JPEG_2000,
    _JPEG_2000._replace(name="JPEG 2000 codestream", suffixes=(".j2k",), variant_of=_JPEG_2000.name),
    _NETPBM,
    _NETPBM._replace(
        name="PAM", suffixes=(".pam",), samples=("CMYK", "RGBX", "uint8", "uint16"), variant_of=_NETPBM.name
    ),
    PILLOW,
    Format("QOI", "simple", None, (".qoi",)),
    Format("TGA", "simple", None, (".tga",), longest_side=65535),
)
BY_SUFFIX = {suffix: format for format in FORMATS for suffix in format.suffixes}


def by_signature(start: bytes) -> Format | None:
    return next((each for each in FORMATS if each.signature and re.match(each.signature, start, re.DOTALL)), None)
