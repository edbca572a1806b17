"""The grey image that an analysis looks at."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

Floats = NDArray[np.float64]

_MODES_WITHOUT_RGB_SAMPLES = ("P", "PA", "CMYK", "YCbCr", "HSV", "RGBa")


def as_gray(name: str, image: ArrayLike | Image.Image) -> Floats:
    """An image as a matrix of floats. Colour becomes BT.601 luma, and alpha is left out."""
    if isinstance(image, Image.Image) and image.mode in _MODES_WITHOUT_RGB_SAMPLES:
        image = image.convert("RGBA")
    pixels = np.asarray(image)
    if pixels.dtype.kind not in "buif":
        raise TypeError(f"{name} must be a Pillow image or an array of real numbers, not of {pixels.dtype}")
    if pixels.ndim not in (2, 3) or not pixels.size or (pixels.ndim == 3 and pixels.shape[2] > 4):
        raise ValueError(f"{name} must have shape (height, width) or (height, width, 1 to 4), not {pixels.shape}")
    if not np.isfinite(pixels).all():
        raise ValueError(f"{name} must hold only finite numbers")
    channels = np.atleast_3d(pixels).transpose(2, 0, 1)
    if len(channels) < 3:
        return np.array(channels[0], np.float64)
    red, green, blue = (channel.astype(np.float64) for channel in channels[:3])
    return np.asarray((299 * red + 587 * green + 114 * blue) / 1000)
