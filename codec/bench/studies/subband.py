"""The claims of Zhilyakov, Chernomorets and Goloshchapova."""

from collections.abc import Iterator
from statistics import mean

import numpy as np
from PIL import Image

from codec.analysis import frequency_concentration, subband_energy
from codec.bench.base import Pixels
from codec.bench.metrics import psnr
from codec.bench.studies.base import Rows, encode, loaded, saved

_JPEG_QUALITIES = (30, 75, 90)
_PATTERN_SIDE = 512


def _narrow_bands() -> Iterator[tuple[str, Pixels]]:
    y, x = np.mgrid[:_PATTERN_SIDE, :_PATTERN_SIDE]
    patterns = {
        "grating": np.sin(0.83 * x + 0.31 * y),
        "weave": (np.sin(0.93 * x) + np.sin(1.37 * y) + np.sin(0.93 * x) * np.sin(1.37 * y)) / 3,
        "fringes": np.sin(0.6 * x + 0.2 * y + 9 * np.sin(y / 80) + 6 * np.cos(x / 110)),
    }
    grain = np.random.default_rng(0).normal(size=x.shape)
    return ((name, np.rint(128 + 100 * pattern + grain).astype(np.uint8)) for name, pattern in patterns.items())


def sizes(images: list[Pixels]) -> Rows:
    """The subband method's size over that of JPEG with optimised codes, in grey, with at least the JPEG's PSNR."""
    yield "images", "concentration of 95%", *(f"JPEG {quality}" for quality in _JPEG_QUALITIES)
    groups = {"given": [np.asarray(Image.fromarray(pixels).convert("L")) for pixels in images]}
    for name, grays in (groups | {name: [gray] for name, gray in _narrow_bands()}).items():
        ratios = []
        for quality in _JPEG_QUALITIES:
            peers = [saved(Image.fromarray(gray), "JPEG", quality=quality, optimize=True) for gray in grays]
            goals = [psnr(gray, np.asarray(loaded(peer))) for gray, peer in zip(grays, peers, strict=True)]
            ours = [encode(gray, method="subband", psnr=goal) for gray, goal in zip(grays, goals, strict=True)]
            ratios.append(sum(map(len, ours)) / sum(map(len, peers)))
        yield name, mean(frequency_concentration(subband_energy(gray - gray.mean()), 0.95) for gray in grays), *ratios
