"""Turns names and lists of options into the series that are measured."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from codec import api, methods
from codec.bench.base import Coder, Family, Options, Sample, Series
from codec.bench.peers import PEERS
from codec.encoder import request
from codec.methods.common.base import LosslessMethod, LossyMethod

# Several values of one of these are the points of one curve. Several values of any other option are several series.
RATE_OPTIONS = ("quality", "psnr", "max_bytes", "distance", "q")
_LADDER = {"quality": (30, 50, 65, 80, 90)}


class Choice(NamedTuple):
    """A family, and the values to try of each option."""

    name: str
    values: Mapping[str, Sequence[Any]]


def _triad(options: Options, threads: int, **fixed: Any) -> Coder:
    keywords = {"threads": threads, **fixed, **options}
    asked = request.parse(keywords)
    method = None if asked.method == "auto" else methods.load(asked.method)
    is_lossy = asked.has_lossy_method or (isinstance(method, LosslessMethod) and method.rounds(asked.options))
    if keywords["threads"] != threads:
        raise TypeError("threads is no option of one coder, since all are timed by one clock; use --threads")
    return Coder(
        lambda sample: api.encode(sample.pixels, **keywords),
        lambda data, sample: api.decode(data, threads=threads, max_pixels=None),
        None if is_lossy else asked.settings.max_error,
    )


def families() -> dict[str, Family]:
    ours = {"triad": Family(_triad, ours=True), "triad-lossy": Family(_triad, _LADDER, ours=True)}
    for name in request.METHODS[1:]:
        ladder = _LADDER if isinstance(methods.load(name), LossyMethod) else {}
        ours[name] = Family(partial(_triad, method=name), ladder, ours=True)
    return ours | PEERS


def _combinations(values: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(values, chosen, strict=True)) for chosen in product(*values.values()))


def spelled(options: Options) -> str:
    words = {key: str(value).lower() if isinstance(value, bool) else value for key, value in options.items()}
    return ",".join(f"{key}={word}" for key, word in words.items())


def _tried(label: str, family: Family, options: Options, threads: int) -> Coder:
    """A first run, on a small image, finds bad options before any work is done and keeps imports out of the times."""
    pixels = (np.indices((48, 48, 3)).sum(axis=0) * 2).astype(np.uint8)
    sample = Sample("", pixels, pixels)
    try:
        coder = family.make(options, threads)
        coder.decode(coder.encode(sample), sample)
    except (ValueError, TypeError, OSError, RuntimeError) as error:
        raise ValueError(f"{label}: {error}") from error
    return coder


def expand(choices: Sequence[Choice], known: Mapping[str, Family], threads: int) -> list[Series]:
    found: dict[str, Series] = {}
    for name, values in choices:
        if name not in known:
            raise ValueError(f"there is no coder {name!r}; there are {', '.join(known)}")
        family = known[name]
        rates = {key: each for key, each in values.items() if key in RATE_OPTIONS}
        for fixed in _combinations({key: each for key, each in values.items() if key not in rates}):
            label = f"{name}:{spelled(fixed)}".removesuffix(":")
            points = {}
            for rate in _combinations(rates or family.ladder):
                options = fixed | {key: value for key, value in rate.items() if value != "none"}
                points[spelled(rate)] = _tried(label, family, options, threads)
            if len(points) == 1 or (rates and not family.ladder):
                # The label must tell `triad:quality=75` from the lossless `triad`.
                listed = {key: ",".join(map(str, each)) for key, each in rates.items()}
                label = f"{name}:{spelled(fixed | listed)}".removesuffix(":")
            if len(points) == 1:
                points = {"": points.popitem()[1]}
            if label in found:
                points = {**found[label].points, **points}
            found[label] = Series(label, name, family.ours, points)
    return list(found.values())
