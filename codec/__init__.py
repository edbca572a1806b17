"""A small and fast image codec: the TRIAD format. Importing this package also registers its Pillow plugin."""

from importlib import import_module
from typing import TYPE_CHECKING

from codec.errors import DecodeError, LimitError
from codec.plugins import register

__version__ = "1.0.0"
__all__ = [
    "DecodeError",
    "File",
    "Info",
    "LimitError",
    "decode",
    "decode_jpeg",
    "encode",
    "encode_frames",
    "encode_jpeg",
    "info",
    "read",
    "register",
    "write",
]

if TYPE_CHECKING:
    from codec import analysis as analysis
    from codec.api import File, Info, decode, decode_jpeg, encode, encode_frames, encode_jpeg, info, read, write
else:
    # A program that imports the package only for its plugin should not pay for the rest until it meets a file.
    def __getattr__(name):
        if name == "analysis":
            return import_module("codec.analysis")
        if name in __all__:
            globals()[name] = value = getattr(import_module("codec.api"), name)
            return value
        raise AttributeError(f"module 'codec' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__, "analysis"})


register()
