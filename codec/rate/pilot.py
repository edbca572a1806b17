"""A small mosaic that compresses like a whole picture, on which a search can afford many tries."""

import math

import numpy as np

from codec.picture import Picture

PATCH = 64  # no method has larger blocks
_SHARE = 1 / 10
_FEWEST_PATCHES, _MOST_PATCHES = 3, 64
_MOST_CANDIDATES = 32  # along a side
_PROBE_STEP = 8


def mosaic(picture: Picture) -> Picture | None:
    """Patches from the calmest to the busiest, side by side; None if that would not be much less than the picture."""
    samples, form, _ = picture
    rows, columns = form.height // PATCH, form.width // PATCH
    if rows * columns < 4 * _FEWEST_PATCHES:
        return None
    count = min(max(round(rows * columns * _SHARE), _FEWEST_PATCHES), _MOST_PATCHES)
    patches = samples[: rows * PATCH, : columns * PATCH].reshape(rows, PATCH, columns, PATCH, -1).swapaxes(1, 2)
    patches = patches[:: math.ceil(rows / _MOST_CANDIDATES), :: math.ceil(columns / _MOST_CANDIDATES)]
    probes = patches[:, :, _PROBE_STEP // 2 :: _PROBE_STEP, :, (form.channels - 1) // 2].astype(np.float32)
    ranked = np.argsort(np.abs(np.diff(probes)).sum(axis=(2, 3), dtype=np.float64), axis=None, kind="stable")
    chosen = ranked[(2 * np.arange(count) + 1) * len(ranked) // (2 * count)]
    strip = np.hstack([patches[divmod(int(number), patches.shape[1])] for number in chosen])
    return Picture(strip, form._replace(width=count * PATCH, height=PATCH), {})
