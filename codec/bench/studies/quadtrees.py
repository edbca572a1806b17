"""The claims of Gainullin, Medvedev and Shleymovich (`fractal`), and of Vaganova (`spherical`)."""

from functools import partial
from typing import Any

import numpy as np
from PIL import Image

from codec.bench.base import Pixels
from codec.bench.measure import fastest
from codec.bench.metrics import psnr
from codec.bench.studies.base import Rows, decode, encode, race, saved
from codec.kernels.planes import CLASSIFIERS
from codec.methods.common.planes import DEFAULT_QUALITY

_VAGANOVA_RATIO = 54
_CHROMA_STEPS = (0.7, 1, 1.4, 2)
_QUALITY_STRIDE = 6


def _psnr_at(size: float, pixels: Pixels, quality: int, **options: Any) -> float:
    """The PSNR at exactly this size: steps from `quality` until two files enclose it, and takes the line between."""
    files = [encode(pixels, quality=quality, **options)]
    is_over = len(files[0]) > size
    stride = -_QUALITY_STRIDE if is_over else _QUALITY_STRIDE
    while (len(files[-1]) > size) == is_over and 1 <= (quality := quality + stride) <= 100:
        files.append(encode(pixels, quality=quality, **options))
    (near, first), (far, second) = ((np.log(len(file) / size), psnr(pixels, decode(file))) for file in files[-2:])
    return float(first - near * (second - first) / ((far - near) or 1))


def classifiers(images: list[Pixels]) -> Rows:
    """The fractal classifiers and the spherical method against exhaustive search, at the default quality."""
    yield "coder", "encoding ms", "speed / exhaustive", "speed / AVIF's", "dB over exhaustive at equal size"
    coders: dict[str, dict[str, Any]] = {name: {"method": "fractal", "classifier": name} for name in CLASSIFIERS[1:]}
    coders["spherical"] = {"method": "spherical"}
    times, gains = [], []
    for pixels in images:
        exhaustive, file = fastest(partial(encode, pixels, method="fractal", classifier="none"), 1)
        others = race(*((partial(encode, **options), [pixels]) for options in coders.values()), rounds=2)
        avif, _ = fastest(partial(saved, Image.fromarray(pixels), "AVIF", max_threads=1), 1)
        times.append([avif, exhaustive, *others])
        scores = [_psnr_at(len(file), pixels, DEFAULT_QUALITY, **options) for options in coders.values()]
        gains.append([0, *np.subtract(scores, psnr(pixels, decode(file)))])
    avif, *seconds = np.mean(times, axis=0)
    for name, own, gain in zip(["none", *coders], seconds, np.mean(gains, axis=0), strict=True):
        yield name, round(1000 * own), seconds[0] / own, avif / own, gain


def three_factor(images: list[Pixels]) -> Rows:
    """The spherical method at Vaganova's 54:1, in each colour space with its best `chroma_step` for each image."""
    yield "color", "mean PSNR", "median chroma_step", "dB over PAL", "least", "most"
    anchor = None
    for color in ("pal", "3fa"):
        at = partial(_psnr_at, quality=31, method="spherical", color=color)
        scores = np.array([[at(p.size / _VAGANOVA_RATIO, p, chroma_step=s) for s in _CHROMA_STEPS] for p in images])
        best, steps = scores.max(axis=1), np.take(_CHROMA_STEPS, scores.argmax(axis=1))
        anchor = best if anchor is None else anchor
        yield color, best.mean(), np.median(steps), np.mean(best - anchor), min(best - anchor), max(best - anchor)
