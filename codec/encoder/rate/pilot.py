"""A small mosaic that compresses like a whole image, on which a search can afford many tries."""

import math

import numpy as np

from codec.core.image import Image

PATCH = 64  # no method has larger blocks
_AREA_FRACTION = 1 / 10
_FEWEST_PATCHES, _MOST_PATCHES = 3, 64
_MOST_CANDIDATES = 32  # along a side
_PROBE_STEP = 8


def mosaic(image: Image) -> Image | None:
    """Patches from the flattest to the most detailed, side by side; None if the image is too small to gain by it."""
    samples, spec, _ = image
    rows, columns = spec.height // PATCH, spec.width // PATCH
    if rows * columns < 4 * _FEWEST_PATCHES:
        return None
    count = min(max(round(rows * columns * _AREA_FRACTION), _FEWEST_PATCHES), _MOST_PATCHES)
    tops = range(0, rows * PATCH, PATCH * math.ceil(rows / _MOST_CANDIDATES))
    lefts = range(0, columns * PATCH, PATCH * math.ceil(columns / _MOST_CANDIDATES))
    probed = samples[:, : columns * PATCH, (spec.channels - 1) // 2 :][:, :, :1]
    activity = []
    for top in tops:
        lines = np.asarray(probed[top + _PROBE_STEP // 2 : top + PATCH : _PROBE_STEP]).reshape(-1, columns, PATCH)
        probes = lines[:, :: lefts.step // PATCH].astype(np.float32)
        activity.append(np.abs(np.diff(probes)).sum(axis=(0, 2), dtype=np.float64))
    ranked = np.argsort(activity, axis=None, kind="stable")
    chosen = (
        divmod(int(number), len(lefts)) for number in ranked[(2 * np.arange(count) + 1) * len(ranked) // (2 * count)]
    )
    strip = np.hstack([np.asarray(samples[tops[row] :, lefts[column] :][:PATCH, :PATCH]) for row, column in chosen])
    return Image(strip, spec._replace(width=count * PATCH, height=PATCH), {})
