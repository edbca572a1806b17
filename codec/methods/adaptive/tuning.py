"""What `tune` and `quality` mean. None of this is part of the format."""

from typing import NamedTuple

import numpy as np

from codec.methods.adaptive.axes import Matrix


class Masking(NamedTuple):
    """The fields of adaptive_masking, in csrc/adaptive/adaptive.h."""

    floor: float = 1
    fine: float = 0
    middle: float = 0
    coarse: float = 0
    fine_knee: float = 1
    knee: float = 1
    from_luma: float = 0
    dark: float = 0


class Layer(NamedTuple):
    """For the first plane, or for the others."""

    octaves: float  # how much coarser its steps are than the quality's
    rises: tuple[int, ...]  # of the step over each octave of frequency, in eighths of an octave
    error_bits: float
    masking: Masking


class Tuning(NamedTuple):
    layers: tuple[Layer, Layer]
    gains: tuple[int, int]  # of the step for each grade of coarseness, at low and high frequencies, in 1/32 octave
    smoothing: int
    color_weights: tuple[float, float, float]  # of errors in luma, red against green, and blue; plain error has 1
    octaves: tuple[float, ...]  # the step in 8-bit levels at each of QUALITIES, as a logarithm


QUALITIES = (-60, 1, 30, 50, 70, 80, 90, 100)

TUNINGS = {
    "psnr": Tuning(
        layers=(Layer(0, (0,) * 6, 2, Masking()),) * 2,
        gains=(0, 0),
        smoothing=4,
        color_weights=(0, 0, 0),
        octaves=(9, 5.4, 4.6, 4, 3.2, 2.6, 1.6, -1),
    ),
    "perceptual": Tuning(
        layers=(
            Layer(-1.4, (0, 0, 1, 3, 4, 2), 2, Masking(0.05, 0.1, 0.5, 0.35, 100, 36, 0, 0.5)),
            Layer(-1.4, (0, 0, 2, 4, 5, 3), 2, Masking(0.1, 0, 0.5, 0.4, 100, 10, 0.05, 0.5)),
        ),
        gains=(8, 4),
        smoothing=4,
        color_weights=(1, 0.3, 0.1),
        octaves=(9, 5.4, 4.6, 4, 3.2, 2.6, 1.6, -1),
    ),
}

_OPPONENTS = np.array([(0.3, 0.6, 0.1), (1, -1, 0), (-0.3, -0.6, 0.9)])


def metric(tuning: Tuning, channels: int) -> Matrix:
    """How bad an error of a colour is, as a quadratic form that gives 1 for one level in every channel."""
    form = np.eye(channels) / channels
    if channels == 3:
        form += (_OPPONENTS.T * tuning.color_weights) @ _OPPONENTS
    normalised: Matrix = form / form.sum()
    return normalised


X = [
    0,
    2,
    0.9,
    0.2,
    3,
    7,
    10,
    1,
    2,
    0.02,
    0.15,
    1.0,
    8,
    1.1,
    0.8,
    1,
    4,
    0,
    0.02,
    0.03,
    2,
    1,
    2422,
    2522,
    3,
    1,
    1,
    7,
    1,
    0,
    0,
    0,
]
