"""Moves a low quality up or down, so that each image scores about what was asked.

Coarse steps wipe out faint texture, which SSIMULACRA 2 punishes, and leave strong edges standing. So at one step a
landscape may score 15 points under a studio photograph.
"""

import math

import numpy as np

from codec.core.lazy import AnySamples
from codec.methods.adaptive.axes import extent

# The score at the steps of quality 30, as a sum of 1 and the two features. Made by tools/adaptive/calibration.py.
_WEIGHTS = (49.9, -167.3, 256.6)
_TYPICAL_SCORE, _MIN_SCORE, _MAX_SCORE = 28, 8, 44
_FAINT, _STRONG = 6, 50  # in 8-bit values
_FADE = (50, 75)  # at higher qualities, images score much alike
_SAMPLED_PIXELS = 1 << 11


def features(samples: AnySamples) -> tuple[float, float]:
    """The fractions of an image of at least 3x3 that have texture, and that have strong edges."""
    height, width, _ = samples.shape
    step = math.ceil(math.sqrt(height * width / _SAMPLED_PIXELS))
    unit = extent(samples)[1] / 128
    before, middle, after = (
        np.asarray(samples[shift : height - 2 + shift : step, shift : width - 2 + shift : step]).mean(axis=2) / unit
        for shift in range(3)
    )
    curvatures, gradients = (middle - (before + after) / 2) ** 2, (after - before) ** 2
    return float(np.mean(curvatures / (curvatures + _FAINT**2))), float(np.mean(gradients / (gradients + _STRONG**2)))


def own_quality(samples: AnySamples, quality: float) -> float:
    fade = min((_FADE[1] - quality) / (_FADE[1] - _FADE[0]), 1)
    if fade <= 0 or min(samples.shape[:2]) < 3:
        return quality
    texture, edges = features(samples)
    # Rounded, so that the last bits of a sum cannot change a file.
    score = round(_WEIGHTS[0] + _WEIGHTS[1] * texture + _WEIGHTS[2] * edges)
    ease = (100 - _TYPICAL_SCORE) / (100 - min(max(score, _MIN_SCORE), _MAX_SCORE))
    return 100 - (100 - quality) * (1 + (ease - 1) * fade)
