"""The keywords of `encode`, checked and sorted into what each stage needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np
from PIL import Image

from codec import methods
from codec.core import checks
from codec.core.axes import checked_names
from codec.core.image import ImageSpec, Metadata
from codec.core.limits import MAX_KEY_INTERVAL
from codec.core.threads import thread_count
from codec.methods.common.base import LosslessMethod, LossyMethod, NoOptions, Settings

METHODS = ("auto", *(name for name in methods.NUMBERS if name != "stored"))
TUNES = ("perceptual", "psnr")
GOALS = ("quality", "psnr", "max_bytes", "max_error")
METADATA_KEYS = ("icc_profile", "exif", "xmp", "dpi", "text")
KEYWORDS = ("method", *GOALS, "nodata", "axes", "key_interval", "effort", "tune", "threads", *METADATA_KEYS)
MAX_ERROR = (1 << 16) - 1  # for integers of up to 16 bits

_DEFAULT_LOSSY_METHOD = "adaptive"
_PLAIN_TYPES = frozenset({int, float, str, bool, type(None)})


@dataclass(frozen=True)
class Request:
    method: str  # "auto" only for lossless coding
    automatic: bool  # the caller left the method to us
    options: Any  # the method's own
    settings: Settings
    threads: int
    metadata: Metadata  # replaces the image's own; None omits a key
    quality: float | None = None
    psnr: float | None = None
    max_bytes: int | None = None
    axes: str | None = None
    key_interval: int | None = None
    peaks: tuple[float, ...] = ()  # the range of each array whose slices are coded together, in order

    @property
    def has_lossy_method(self) -> bool:
        return self.method != "auto" and isinstance(methods.load(self.method), LossyMethod)

    @property
    def is_lossy(self) -> bool:
        """Whether any sample may change."""
        if self.settings.max_error or self.method == "auto":
            return self.settings.max_error > 0
        method = methods.load(self.method)
        return not isinstance(method, LosslessMethod) or method.rounds(self.options)

    def check_suits(self, spec: ImageSpec) -> None:
        """Refuses a bound or a `nodata` that these samples cannot have."""
        bound, nodata = self.settings.max_error, self.settings.nodata
        if bound and spec.sample_type == "bool":
            raise ValueError("max_error needs integer or float samples, not bool")
        if bound and spec.dtype.kind != "f":
            checks.whole_number("max_error", bound, 0, MAX_ERROR if spec.dtype.itemsize <= 2 else math.inf)
        if nodata is not None and not holds(spec.dtype, nodata):
            raise ValueError(f"nodata is {nodata!r}, which {spec.sample_type} samples cannot hold")


def parse(keywords: Mapping[str, Any]) -> Request:
    if not (_PLAIN_TYPES.issuperset(map(type, keywords.values())) and keywords.keys().isdisjoint(METADATA_KEYS)):
        return _parse(keywords)
    return _parse_plain(**{**keywords, "threads": thread_count(keywords.get("threads"))})


@lru_cache(maxsize=32, typed=True)
def _parse_plain(**keywords: Any) -> Request:
    """A program passes the same few options for each of a million thumbnails."""
    return _parse(keywords)


def _parse(keywords: Mapping[str, Any]) -> Request:
    goals = _goals(keywords)
    named = checks.one_of("method", keywords.get("method", "auto"), METHODS)
    settings = Settings(
        effort=checks.whole_number("effort", keywords.get("effort", 2), 1, 3),
        tune=checks.one_of("tune", keywords.get("tune", "psnr" if "psnr" in goals else "perceptual"), TUNES),
        max_error=goals.pop("max_error", 0),
        nodata=_nodata(keywords.get("nodata")),
    )
    method = _DEFAULT_LOSSY_METHOD if named == "auto" and goals else named
    if method != "auto":
        _check_goal(method, next(iter(goals), "max_error" if settings.max_error else None))
    options = _method_options(method, {key: value for key, value in keywords.items() if key not in KEYWORDS})
    metadata = {key: keywords[key] for key in METADATA_KEYS if key in keywords}
    threads = thread_count(keywords.get("threads"))
    return Request(method, named == "auto", options, settings, threads, metadata, **goals, **_structure(keywords))


def _structure(keywords: Mapping[str, Any]) -> dict[str, Any]:
    axes, interval = keywords.get("axes"), keywords.get("key_interval")
    return {
        "axes": None if axes is None else checked_names(axes),
        "key_interval": None
        if interval is None
        else checks.whole_number("key_interval", interval, 1, MAX_KEY_INTERVAL),
    }


def _goals(keywords: Mapping[str, Any]) -> dict[str, Any]:
    given = [name for name in GOALS if keywords.get(name) is not None]
    if len(given) > 1:
        raise ValueError(f"{' and '.join(given)} exclude each other; give only one of {', '.join(GOALS)}")
    if not given:
        return {}
    name, value = given[0], keywords[given[0]]
    if name == "quality":
        return {name: checks.number(name, value, 1, 100)}
    if name == "psnr":
        return {name: checks.number(name, value, 1)}
    if name == "max_bytes":
        return {name: checks.whole_number(name, value, 1)}
    if isinstance(value, Integral):
        return {name: checks.whole_number(name, value, 0)}
    bound = checks.number(name, value, 0)
    return {name: int(bound) if bound.is_integer() else bound}


def _nodata(value: Any) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"nodata must be a number or None, not {value!r}")
    return int(value) if isinstance(value, Integral) else float(value)


def holds(dtype: np.dtype[Any], value: float) -> bool:
    """A float is rounded, as it is when NumPy assigns or compares it, but not to zero or infinity."""
    if dtype.kind != "f":
        low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        return low <= value <= high and value == int(value)
    if isinstance(value, int) and value.bit_length() > 1023:
        return False
    with np.errstate(all="ignore"):
        rounded = float(dtype.type(value))
    return math.isinf(rounded) == math.isinf(value) and (rounded == 0) == (value == 0)


def _check_goal(name: str, goal: str | None) -> None:
    method = methods.load(name)
    if goal == "max_error":
        if not (isinstance(method, LosslessMethod) and method.honours_max_error):
            raise ValueError(f"max_error needs method 'auto', 'predictive' or 'numeric', not {name!r}")
    elif goal is not None and not isinstance(method, LossyMethod):
        raise ValueError(f"{goal} needs a lossy method, and {name!r} is lossless")


def _method_options(name: str, given: dict[str, Any]) -> Any:
    options = NoOptions if name == "auto" else methods.load(name).options
    if given:
        own = [field.name for field in fields(options)]
        if unknown := [key for key in given if key not in own]:
            raise TypeError(f"unknown option {unknown[0]!r}; method {name!r} takes {', '.join([*own, *KEYWORDS])}")
    return options(**given)


def checked_metadata(metadata: Metadata) -> dict[str, Any]:
    """Metadata in the types that chunks hold, without the keys that are None or empty."""
    checked = {}
    for key, value in metadata.items():
        if value is not None and (value := _checked_value(key, value)) not in (b"", {}):
            checked[key] = value
    return checked


def _checked_value(key: str, value: Any) -> Any:
    if key == "exif" and isinstance(value, Image.Exif):
        return value.tobytes() if len(value) else b""
    if key == "xmp" and isinstance(value, str):
        return value.encode()
    if key in ("icc_profile", "exif", "xmp"):
        if not isinstance(value, bytes | bytearray | memoryview):
            raise TypeError(f"{key} must be bytes or None, not {type(value).__name__}")
        return bytes(value)
    if key == "dpi":
        if not isinstance(value, tuple | list) or len(value) != 2:
            raise TypeError(f"dpi must be a pair of numbers or None, not {value!r}")
        return tuple(checks.number("dpi", side, 0) for side in value)
    if key == "text":
        if not isinstance(value, Mapping) or not all(
            isinstance(word, str) for entry in value.items() for word in entry
        ):
            raise TypeError("text must be a mapping of strings to strings, or None")
        return dict(value)
    return value
