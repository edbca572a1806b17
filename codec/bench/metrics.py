"""Scores of a decoded image against its original. Each is NaN where it is not defined."""

import hashlib
import io
import math
import re
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity
from ssimulacra2 import compute_ssimulacra2

from codec.analysis.gray import as_gray
from codec.bench.base import Pixels, channel_count
from codec.core import files

_SSIM_WINDOW = 11
_PERCEPTUAL_WINDOW = 8
BUTTERAUGLI_PROGRAM = "butteraugli_main"


class Metric(NamedTuple):
    title: str
    digits: int
    score: Callable[[Pixels, Pixels], float]
    # To a scale on which scores are about linear in the logarithm of size, as the BD-rate assumes.
    straighten: Callable[[float], float] = float
    better: str = "higher"


def _span(pixels: Pixels) -> int:
    return (1 << 8 * pixels.itemsize) - 1


def psnr(original: Pixels, decoded: Pixels) -> float:
    """Over all samples; infinite for equal images."""
    with np.errstate(divide="ignore"):
        return float(peak_signal_noise_ratio(original, decoded, data_range=_span(original)))


def ssim(original: Pixels, decoded: Pixels) -> float:
    """Of luma, with the Gaussian window of Wang et al."""
    if min(original.shape[:2]) < _SSIM_WINDOW or channel_count(original) > 4:
        return math.nan
    first, second = ((as_gray("image", each) / _span(original)).astype(np.float32) for each in (original, decoded))
    return float(structural_similarity(first, second, data_range=1, gaussian_weights=True, use_sample_covariance=False))


def _as_bitmap(pixels: Pixels) -> io.BytesIO:
    Image.fromarray(pixels).convert("RGB").save(file := io.BytesIO(), "BMP")
    return file


def _is_viewable(pixels: Pixels) -> bool:
    return min(pixels.shape[:2]) >= _PERCEPTUAL_WINDOW and pixels.dtype == np.uint8 and channel_count(pixels) <= 4


def ssimulacra2(original: Pixels, decoded: Pixels) -> float:
    if not _is_viewable(original):
        return math.nan
    return float(compute_ssimulacra2(_as_bitmap(original), _as_bitmap(decoded)))


def butteraugli(original: Pixels, decoded: Pixels) -> float:
    """The 3-norm of the distance map, by libjxl's program. Equal images score 0."""
    if not _is_viewable(original):
        return math.nan
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("original.ppm", "decoded.ppm")]
        for path, pixels in zip(paths, (original, decoded), strict=True):
            Image.fromarray(pixels).convert("RGB").save(path)
        result = subprocess.run([BUTTERAUGLI_PROGRAM, *paths], capture_output=True, text=True, check=False)
    if result.returncode or not (found := re.search(r"3-norm: (\S+)", result.stdout)):
        raise OSError(f"{BUTTERAUGLI_PROGRAM} gave no score: {result.stderr.strip() or result.stdout.strip()}")
    return float(found[1])


def _closeness(distance: float) -> float:
    return -math.log(distance) if distance else math.inf


def _decibels(similarity: float) -> float:
    return -10 * math.log10(1 - similarity) if similarity < 1 else math.inf


METRICS = {
    "psnr": Metric("PSNR", 2, psnr),
    "ssim": Metric("SSIM", 4, ssim, _decibels),
    "ssimulacra2": Metric("SSIMULACRA 2", 2, ssimulacra2),
    "butteraugli": Metric("Butteraugli", 3, butteraugli, _closeness, "lower"),
}


def remembering(metric: Metric, folder: Path) -> Metric:
    """The same metric, with each score kept in a file that is named by the hash of both images."""

    def score(original: Pixels, decoded: Pixels) -> float:
        kept = folder / hashlib.sha256(original.tobytes() + decoded.tobytes()).hexdigest()
        with suppress(FileNotFoundError, ValueError):
            return float(kept.read_text())
        value = metric.score(original, decoded)
        if math.isfinite(value):
            with files.writing(kept) as file:
                file.write(repr(value).encode())
        return value

    folder.mkdir(parents=True, exist_ok=True)
    return metric._replace(score=score)
