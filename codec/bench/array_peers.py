"""Compressors of numeric arrays, through imagecodecs. They are told the dtype and shape for free."""

from typing import Any

import imagecodecs
import numpy as np

from codec.bench.base import Coder, Family, Options, Pixels, Sample, check_known
from codec.core import checks

_SHUFFLES = {"none": 0, "byte": 1, "bit": 2}
# SZ3 and SPERR take up to three axes.
_MOST_AXES = 3


def _zstd(options: Options, threads: int) -> Coder:
    """As array stores use it: the samples' first bytes, then their second bytes, and so on."""
    check_known(options, ["level"])
    level = checks.whole_number("level", options.get("level", 3), 1, 22)

    def encode(sample: Sample) -> bytes:
        samples = np.ascontiguousarray(sample.pixels).reshape(-1, 1).view(np.uint8)
        return bytes(imagecodecs.zstd_encode(samples.T.tobytes(), level))

    def decode(data: bytes, sample: Sample) -> Pixels:
        shuffled = np.frombuffer(imagecodecs.zstd_decode(data), np.uint8).reshape(sample.pixels.itemsize, -1)
        return np.stack(list(shuffled), axis=1).view(sample.pixels.dtype).reshape(sample.pixels.shape)

    return Coder(encode, decode, 0)


def _blosc(options: Options, threads: int) -> Coder:
    check_known(options, ["level", "compressor", "shuffle"])
    keys: dict[str, Any] = {
        "level": checks.whole_number("level", options.get("level", 5), 1, 9),
        "compressor": checks.one_of("compressor", options.get("compressor", "zstd"), ("zstd", "lz4", "zlib")),
        "shuffle": _SHUFFLES[checks.one_of("shuffle", options.get("shuffle", "byte"), _SHUFFLES)],
        "numthreads": threads,
    }

    def encode(sample: Sample) -> bytes:
        samples = sample.pixels.reshape(-1).view(np.uint8)
        return bytes(imagecodecs.blosc_encode(samples, typesize=sample.pixels.itemsize, **keys))

    def decode(data: bytes, sample: Sample) -> Pixels:
        samples = np.frombuffer(imagecodecs.blosc_decode(data, numthreads=threads), sample.pixels.dtype)
        return samples.reshape(sample.pixels.shape)

    return Coder(encode, decode, 0)


def _pcodec(options: Options, threads: int) -> Coder:
    check_known(options, ["level"])
    level = checks.whole_number("level", options.get("level", 8), 0, 12)
    return Coder(
        lambda sample: bytes(imagecodecs.pcodec_encode(sample.pixels.reshape(-1), level)),
        lambda data, sample: imagecodecs.pcodec_decode(data, sample.pixels.shape, sample.pixels.dtype),
        0,
    )


def _bound(options: Options) -> float:
    check_known(options, ["max_error"])
    if not (bound := checks.number("max_error", options.get("max_error", 0), 0)):
        raise ValueError("it needs a max_error above 0")
    return bound


def _field(pixels: Pixels) -> Pixels:
    if pixels.dtype.name not in ("float32", "float64"):
        raise ValueError(f"it cannot hold {pixels.dtype.name} samples")
    return pixels.reshape(-1, *pixels.shape[1 - _MOST_AXES :]) if pixels.ndim > _MOST_AXES else pixels


def _sz3(options: Options, threads: int) -> Coder:
    bound = _bound(options)

    def decode(data: bytes, sample: Sample) -> Pixels:
        field = _field(sample.pixels)
        return np.reshape(imagecodecs.sz3_decode(data, field.shape, field.dtype), sample.pixels.shape)

    return Coder(lambda sample: bytes(imagecodecs.sz3_encode(_field(sample.pixels), "abs", bound)), decode, bound)


def _sperr(options: Options, threads: int) -> Coder:
    bound = _bound(options)

    def encode(sample: Sample) -> bytes:
        if not np.isfinite(field := _field(sample.pixels)).all():
            raise ValueError("it cannot hold NaN or infinities")
        return bytes(imagecodecs.sperr_encode(field, bound, "pwe", numthreads=threads))

    def decode(data: bytes, sample: Sample) -> Pixels:
        return np.reshape(imagecodecs.sperr_decode(data, numthreads=threads), sample.pixels.shape)

    return Coder(encode, decode, bound)


ARRAY_PEERS = {
    name: Family(make, takes_arrays=True)
    for name, make in {"zstd": _zstd, "blosc": _blosc, "pcodec": _pcodec, "sz3": _sz3, "sperr": _sperr}.items()
}
