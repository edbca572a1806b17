"""Vaganova's three-factor analysis of an image's colours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from codec.core import checks
from codec.core.image import with_plain_colours
from codec.methods.common.color import Factors, factors
from codec.pil.inputs import as_image

_OTHER_COLOUR_MODES = ("CMYK", "YCbCr", "LAB", "HSV")


def three_factor(image: NDArray[Any] | Image.Image, *, weights: str = "distinct") -> Factors:
    """The `center`, falling `eigenvalues` and `axes` (rows) of the colours of an RGB, grey or palette image.

    Each distinct colour counts once, as in the paper; with `weights="pixels"`, as often as it occurs. Alpha is
    ignored. The image's factors are `(pixels - center) @ axes.T`.
    """
    distinct = checks.one_of("weights", weights, ("distinct", "pixels")) == "distinct"
    given = as_image(image)
    samples, spec, _ = with_plain_colours(given) if given.spec.has_palette else given
    if spec.coded_type not in ("uint8", "uint16"):
        raise TypeError(f"image has {spec.sample_type} samples; they must be uint8 or uint16")
    if spec.channels > 4 or spec.mode in _OTHER_COLOUR_MODES:
        raise ValueError(f"image must be RGB, grey or palette, not {spec.mode or f'{spec.channels} channels'}")
    pixels = np.asarray(samples)
    return factors(pixels[:, :, :3] if spec.channels >= 3 else pixels[:, :, [0, 0, 0]], distinct)
