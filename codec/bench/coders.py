"""Turns names and lists of options into the series that are measured."""

import io
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from codec import api, methods
from codec.bench.array_peers import ARRAY_PEERS
from codec.bench.base import Coder, Family, Options, Pixels, Sample, Series, planes_first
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
        lambda sample: api.encode(sample.pixels, **{"axes": sample.axes, **keywords}),
        lambda data, sample: api.decode(data, threads=threads, max_pixels=None),
        None if is_lossy else asked.settings.max_error,
    )


def families() -> dict[str, Family]:
    ours = {"triad": Family(_triad, ours=True), "triad-lossy": Family(_triad, _LADDER, ours=True)}
    for name in request.METHODS[1:]:
        ladder = _LADDER if isinstance(methods.load(name), LossyMethod) else {}
        ours[name] = Family(partial(_triad, method=name), ladder, ours=True)
    return {name: family._replace(takes_arrays=True) for name, family in ours.items()} | PEERS | ARRAY_PEERS


def _plane_by_plane(coder: Coder) -> Coder:
    """An image codec for arrays too. Each plane costs four more bytes, for its length."""

    def planes_of(array: Pixels, axes: str) -> Iterator[Pixels]:
        planes = planes_first(array, axes)
        return (planes[index] for index in np.ndindex(planes.shape[:-2]))

    def encode(sample: Sample) -> bytes:
        if sample.axes is None:
            return coder.encode(sample)
        planes = planes_of(sample.pixels, sample.axes)
        coded = (coder.encode(Sample(sample.name, np.ascontiguousarray(plane))) for plane in planes)
        return b"".join(len(data).to_bytes(4) + data for data in coded)

    def decode(data: bytes, sample: Sample) -> Pixels:
        if sample.axes is None:
            return coder.decode(data, sample)
        array, file = np.empty_like(sample.pixels), io.BytesIO(data)
        for plane in planes_of(array, sample.axes):
            plane[...] = coder.decode(file.read(int.from_bytes(file.read(4))), Sample(sample.name, plane))
        return array

    return Coder(encode, decode, coder.bound)


def _combinations(values: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(values, chosen, strict=True)) for chosen in product(*values.values()))


def spelled(options: Options) -> str:
    words = {key: str(value).lower() if isinstance(value, bool) else value for key, value in options.items()}
    return ",".join(f"{key}={word}" for key, word in words.items())


def _tried(label: str, family: Family, options: Options, threads: int) -> Coder:
    """A first run, on a small image, finds bad options before any work is done and keeps imports out of the times."""
    pixels = (np.indices((48, 48, 3)).sum(axis=0) // 9 % 2 * 200).astype(np.uint8)  # two values, for `bilevel`
    try:
        coder = family.make(options, threads)
        if coder.bound and family.takes_arrays:  # some bounds and peers are only for floats
            pixels = pixels.astype(np.float32)
        sample = Sample("", pixels, pixels)
        coder.decode(coder.encode(sample), sample)
    except (ValueError, TypeError, OSError, RuntimeError) as error:
        raise ValueError(f"{label}: {error}") from error
    return coder if family.takes_arrays else _plane_by_plane(coder)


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
