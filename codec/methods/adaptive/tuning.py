"""What `tune` and `quality` mean. None of this is part of the format."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from codec.methods.adaptive.axes import Matrix, Metric
from codec.methods.common.base import Settings


class Masking(NamedTuple):
    """The fields of adaptive_masking, in csrc/adaptive/adaptive.h."""

    floor: float = 1
    fine: float = 0
    middle: float = 0
    coarse: float = 0
    fine_knee: float = 1
    knee: float = 1
    luma_masking: float = 0
    dark: float = 0
    edge: float = 0
    edge_knee: float = 1


class Tree(NamedTuple):
    """The settings of the luma tree or of the chroma tree."""

    step_offset: float  # in octaves, from the quantiser step of the quality
    rises: tuple[int, ...]  # of the step over each octave of frequency, in eighths of an octave
    inverse_lambda: float  # the bits that an error of one step is worth
    masking: Masking


class Tuning(NamedTuple):
    trees: tuple[Tree, Tree]
    q_offset_gains: tuple[int, int]  # of the step per quantiser offset, at low and high frequencies, in 1/32 octave
    restoration: int
    filters_at_high_quality: bool
    deblocking: int
    color_weights: tuple[float, float, float]  # of errors in luma, red against green, and blue; unweighted error has 1
    octaves: tuple[float, ...]  # the step in 8-bit values at each of QUALITIES, as a logarithm


# From 30 to 90 these are mean SSIMULACRA 2 scores of photographs. Only a search for a size or a PSNR goes beyond
# -30 and 100.
QUALITIES = (-90, -30, 1, 30, 50, 70, 80, 90, 100, 130)

TUNINGS = {
    "psnr": Tuning(
        trees=(Tree(0, (0,) * 6, 2.4, Masking()),) * 2,
        q_offset_gains=(0, 0),
        restoration=8,
        filters_at_high_quality=True,
        deblocking=2,
        color_weights=(0, 0, 0),
        octaves=(9.5, 6.4, 5.5, 4.68, 4.08, 3.14, 2.39, 1.25, -0.8, -6.5),
    ),
    "perceptual": Tuning(
        trees=(
            Tree(-1.08, (0, 0, 1, 4, 5, 2), 3.1, Masking(0.018, 0.5, 0.65, 0.12, 100, 28, 0, 0, 0.1, 40)),
            Tree(-1.37, (1, 1, 3, 5, 6, 3), 2.4, Masking(0.18, 0, 0.5, 0.4, 100, 8, 0.05, 0.7)),
        ),
        q_offset_gains=(6, 5),
        restoration=6,
        filters_at_high_quality=False,
        deblocking=2,
        color_weights=(1.8, 0.04, 0.28),
        octaves=(10.5, 6.5, 5.8, 5.03, 4.33, 3.24, 2.38, 1.15, -2.3, -7.5),
    ),
}

# Effort 1 drops more coefficients, and makes up for that with steps that are finer by this much at each of QUALITIES.
_EFFORT_1_OCTAVES = (0, 0.3, 0.3, 0.28, 0.26, 0.12, 0.08, 0.1, 0.3, 0.3)
# Restoration adds half to the time of decoding, and between these qualities its gain fades from sight.
_RESTORATION_FADE = (62, 72)
# The network was not trained on steps as fine or as coarse as these, and does harm there.
_LAST_FADE, _NO_RESTORATION_QUALITY = (92, 100), -30
# Deblocking adds a tenth. From this quality up, the block edges that it would remove are too small to see.
_NO_DEBLOCKING_QUALITY = 72

_OPPONENTS = np.array([(0.3, 0.6, 0.1), (1, -1, 0), (-0.3, -0.6, 0.9)])


def octaves(qualities: ArrayLike, settings: Settings) -> Matrix:
    """The logarithm of the step, in 8-bit values."""
    at_knots = np.array(TUNINGS[settings.tune].octaves) - np.array(_EFFORT_1_OCTAVES) * (settings.effort == 1)
    return np.asarray(np.interp(np.asarray(qualities, np.float64), QUALITIES, at_knots))


def filters(quality: float, settings: Settings) -> tuple[int, int]:
    """The strengths of restoration and of deblocking."""
    tuning = TUNINGS[settings.tune]
    always_filters = settings.effort == 3 or (settings.effort == 2 and tuning.filters_at_high_quality)
    low, high = _LAST_FADE if always_filters else _RESTORATION_FADE
    strength = min(max((high - quality) / (high - low), 0), 1) * (quality > _NO_RESTORATION_QUALITY)
    deblocks = always_filters or quality < _NO_DEBLOCKING_QUALITY
    return round(strength * tuning.restoration), tuning.deblocking * deblocks


def seam_step(quality: float) -> int:
    """Seams are corrected in a smaller fraction of the step as quality falls, until nothing would help."""
    return 1 if _NO_RESTORATION_QUALITY < quality < 60 else 2 if 60 <= quality < 80 else 4


@cache
def metric(tune: str, channels: int) -> Metric:
    form = np.eye(channels) / channels
    if channels == 3:
        form += (_OPPONENTS.T * TUNINGS[tune].color_weights) @ _OPPONENTS
    whiten = np.linalg.cholesky(form / form.sum()).T.astype(np.float64)
    return Metric(whiten, np.linalg.inv(whiten).astype(np.float64))
