"""The codec inside other libraries. Each module imports its library, so none is imported before it is needed."""

from functools import partial
from importlib import import_module
from typing import Any

from PIL import Image

FORMAT = "TRIAD"
EXTENSION = ".triad"
MEDIA_TYPE = "image/x-triad"


def register() -> None:
    """Lets Pillow open and save TRIAD files. `import codec` has done this already; a further call is harmless."""
    Image.register_open(FORMAT, partial(_call_plugin, "pillow", "TriadImageFile"), has_signature)
    Image.register_save(FORMAT, partial(_call_plugin, "pillow_saving", "save"))
    Image.register_save_all(FORMAT, partial(_call_plugin, "pillow_saving", "save_all"))
    Image.register_extension(FORMAT, EXTENSION)
    Image.register_mime(FORMAT, MEDIA_TYPE)


def has_signature(prefix: bytes) -> bool:
    from codec.container.header import SIGNATURE

    return prefix.startswith(SIGNATURE)


def _call_plugin(module: str, name: str, *arguments: Any) -> Any:
    return getattr(import_module(f"codec.plugins.{module}"), name)(*arguments)
