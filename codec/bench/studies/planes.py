"""The claims of the papers behind the fractal, spherical and subband methods."""

import io
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from statistics import mean
from typing import Any

import numpy as np
from PIL import Image

from codec.analysis import frequency_concentration, subband_energy
from codec.bench.base import Pixels
from codec.bench.measure import fastest
from codec.bench.metrics import psnr
from codec.bench.studies.base import Rows, decode, encode
from codec.kernels.planes import CLASSIFIERS
from codec.methods.planes import DEFAULT_QUALITY

_VAGANOVA_RATIO = 54
_CHROMA_STEPS = (0.7, 1, 1.4, 2)
_JPEG_QUALITIES = (30, 75, 90)


def _saved(image: Image.Image, kind: str, **options: Any) -> bytes:
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def _loaded(data: bytes) -> Image.Image:
    image = Image.open(io.BytesIO(data))
    image.load()
    return image


def _race(entries: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The best time of each. They take turns, so that noise falls on all."""
    times = [{name: fastest(work, 1)[0] for name, work in entries.items()} for _ in range(rounds)]
    return {name: min(row[name] for row in times) for name in entries}


def _psnr_at(size: float, pixels: Pixels, quality: float, **options: Any) -> float:
    """The PSNR of a file of exactly this size, on the line through the two nearest of three tries from `quality`."""
    tries = []
    for _ in range(3):
        file = encode(pixels, quality=quality, **options)
        tries.append((float(np.log(len(file) / size)), file))
        # Size grows by about 2% for each point of quality. Overshooting a little keeps the tries apart.
        quality = float(np.clip(quality - 45 * tries[-1][0] - np.copysign(1, tries[-1][0]), 1, 100))
    (near, first), (far, second) = sorted(tries, key=lambda entry: abs(entry[0]))[:2]
    scores = [psnr(pixels, decode(file)) for file in (first, second)]
    return scores[0] - near * (scores[1] - scores[0]) / ((far - near) or 1)


def classifiers(pictures: list[Pixels]) -> Rows:
    """The fractal classifiers and the spherical method against exhaustive search, at the default quality."""
    yield "coder", "encoding ms", "speed / exhaustive", "speed / AVIF's", "dB over exhaustive at equal size"
    coders: dict[str, dict[str, Any]] = {name: {"method": "fractal", "classifier": name} for name in CLASSIFIERS}
    coders["spherical"] = {"method": "spherical"}
    times, gains = [], []
    for pixels in pictures:
        entries = {name: partial(encode, pixels, **options) for name, options in coders.items()}
        exhaustive, file = fastest(entries.pop("none"), 1)
        avif = fastest(partial(_saved, Image.fromarray(pixels), "AVIF", max_threads=1), 1)[0]
        times.append({"none": exhaustive, "avif": avif, **_race(entries, 2)})
        score = psnr(pixels, decode(file))
        gains.append({name: _psnr_at(len(file), pixels, DEFAULT_QUALITY, **coders[name]) - score for name in entries})
    seconds = {name: mean(row[name] for row in times) for name in times[0]}
    for name in coders:
        speeds = (seconds[peer] / seconds[name] for peer in ("none", "avif"))
        yield name, round(1000 * seconds[name]), *speeds, mean(row.get(name, 0.0) for row in gains)


def three_factor(pictures: list[Pixels]) -> Rows:
    """The spherical method at Vaganova's 54:1, in each colour space with its best `chroma_step` for each picture."""
    yield "color", "mean PSNR", "median chroma_step", "dB over PAL", "least", "most"
    anchor = None
    for color in ("pal", "3fa"):
        at = partial(_psnr_at, quality=30, method="spherical", color=color)
        scores = np.array([[at(p.size / _VAGANOVA_RATIO, p, chroma_step=s) for s in _CHROMA_STEPS] for p in pictures])
        best, steps = scores.max(axis=1), np.take(_CHROMA_STEPS, scores.argmax(axis=1))
        anchor = best if anchor is None else anchor
        yield color, best.mean(), np.median(steps), np.mean(best - anchor), min(best - anchor), max(best - anchor)


def _narrow_bands() -> Iterator[tuple[str, Pixels]]:
    y, x = np.mgrid[:512, :512]
    patterns = {
        "grating": np.sin(0.83 * x + 0.31 * y),
        "weave": (np.sin(0.93 * x) + np.sin(1.37 * y) + np.sin(0.93 * x) * np.sin(1.37 * y)) / 3,
        "fringes": np.sin(0.6 * x + 0.2 * y + 9 * np.sin(y / 80) + 6 * np.cos(x / 110)),
    }
    grain = np.random.default_rng(0).normal(size=x.shape)
    return ((name, np.rint(128 + 100 * pattern + grain).astype(np.uint8)) for name, pattern in patterns.items())


def subband_sizes(pictures: list[Pixels]) -> Rows:
    """The subband method's size over that of JPEG with optimised codes, in grey, with at least the JPEG's PSNR."""
    yield "pictures", "concentration of 95%", *(f"JPEG {quality}" for quality in _JPEG_QUALITIES)
    groups = {"given": [np.asarray(Image.fromarray(pixels).convert("L")) for pixels in pictures]}
    for name, grays in (groups | {name: [gray] for name, gray in _narrow_bands()}).items():
        ratios = []
        for quality in _JPEG_QUALITIES:
            peers = [_saved(Image.fromarray(gray), "JPEG", quality=quality, optimize=True) for gray in grays]
            goals = [psnr(gray, np.asarray(_loaded(peer))) for gray, peer in zip(grays, peers, strict=True)]
            ours = [encode(gray, method="subband", psnr=goal) for gray, goal in zip(grays, goals, strict=True)]
            ratios.append(sum(map(len, ours)) / sum(map(len, peers)))
        yield name, mean(frequency_concentration(subband_energy(gray - gray.mean()), 0.95) for gray in grays), *ratios


def subband_speed(pictures: list[Pixels]) -> Rows:
    """The subband method's speed at the default quality, over that of Pillow's PNG decoding."""
    yield "mode", "encoding", "decoding"
    for mode in ("L", "RGB"):
        times = []
        for image in (Image.fromarray(pixels).convert(mode) for pixels in pictures):
            coding = partial(encode, np.asarray(image), method="subband")
            png = partial(_loaded, _saved(image, "PNG"))
            times.append(_race({"png": png, "encoding": coding, "decoding": partial(decode, coding())}, 5))
        peer, *ours = (sum(row[name] for row in times) for name in times[0])
        yield mode, *(peer / seconds for seconds in ours)
