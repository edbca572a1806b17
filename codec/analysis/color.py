"""Vaganova's three-factor analysis of a picture's colours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from codec.core import checks
from codec.core.image import from_array, with_plain_colours
from codec.methods.common.color import Factors, factors
from codec.pil.images import from_image

_OTHER_COLOUR_MODES = ("CMYK", "YCbCr", "LAB", "HSV")


def three_factor(image: NDArray[Any] | Image.Image, *, weights: str = "distinct") -> Factors:
    """The `center`, falling `eigenvalues` and `axes` (rows) of the colours of an RGB, grey or palette picture.

    Each distinct colour counts once, as in the paper; with `weights="pixels"`, as often as it occurs. Alpha is
    ignored. The picture's factors are `(pixels - center) @ axes.T`.
    """
    distinct = checks.one_of("weights", weights, ("distinct", "pixels")) == "distinct"
    picture = from_image(image) if isinstance(image, Image.Image) else from_array(np.asanyarray(image))
    samples, form, _ = with_plain_colours(picture) if picture.form.has_palette else picture
    if form.coded_type not in ("uint8", "uint16"):
        raise TypeError(f"image has {form.sample_type} samples; they must be uint8 or uint16")
    if form.channels > 4 or form.mode in _OTHER_COLOUR_MODES:
        raise ValueError(f"image must be RGB, grey or palette, not {form.mode or f'{form.channels} channels'}")
    pixels = np.asarray(samples)
    return factors(pixels[:, :, :3] if form.channels >= 3 else pixels[:, :, [0, 0, 0]], distinct)
