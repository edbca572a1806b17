"""The table of methods. Each is a module of this package, imported when it is first used."""

from functools import cache
from importlib import import_module

from codec.core.image import ImageSpec
from codec.methods.common.base import LosslessMethod, Method, Samples

JPEG = 11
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
    "numeric": 10,
    "bilevel": 12,
}
NAMES = {number: name for name, number in NUMBERS.items()}
# With the one that codes no samples, but the coefficients of a JPEG file.
ALL_NAMES = dict(sorted({**NAMES, JPEG: "jpeg"}.items()))


@cache
def load(name: str) -> Method:
    method: Method = import_module(f"{__name__}.{name}").METHOD
    return method


def decode(number: int, payload: memoryview, out: Samples, size: tuple[int, int], scale: float) -> None:
    """libtriad's hook for the methods that it lacks. `scale` is 1, or native to the method."""
    method = load(NAMES[number])
    if scale == 1:
        assert method.decode
        method.decode(payload, out)
    else:
        assert method.decode_scaled
        method.decode_scaled(payload, out, size, scale)


def check_holds(name: str, spec: ImageSpec) -> None:
    """Refuses samples that a method cannot hold."""
    dtypes = load(name).dtypes
    if spec.coded_type not in dtypes:
        holders = "'auto' and 'numeric'" if isinstance(load(name), LosslessMethod) else "'auto'"
        raise ValueError(
            f"method {name!r} cannot hold {spec.sample_type} samples, only {', '.join(dtypes)}; {holders} can"
        )
