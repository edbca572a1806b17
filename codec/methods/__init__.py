"""The table of methods. Each is a module of this package, imported when it is first used."""

from functools import cache
from importlib import import_module

from codec.methods.base import Method

# The numbers are the format's.
NUMBERS = {
    "stored": 0,
    "predictive": 1,
    "graphics": 2,
    "adaptive": 3,
    "zonal": 4,
    "aperture": 5,
    "fractal": 6,
    "spherical": 7,
    "subband": 8,
}
NAMES = {number: name for name, number in NUMBERS.items()}


@cache
def load(name: str) -> Method:
    method: Method = import_module(f"{__name__}.{name}").METHOD
    return method
