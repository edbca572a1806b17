"""The blocks into which the adaptive method cuts an image."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from codec import methods
from codec.core import checks
from codec.core.image import with_plain_colours
from codec.encoder.tiling import grid_for
from codec.methods import adaptive
from codec.methods.common.base import Settings
from codec.pil.inputs import as_image


def block_partition(image: NDArray[Any] | Image.Image, quality: float = 75) -> NDArray[np.int32]:
    """A row of (left, top, width, height) for each block of the first plane. Together they tile the image."""
    quality = checks.number("quality", quality, 1, 100)
    given = as_image(image)
    samples, spec, _ = with_plain_colours(given)
    methods.check_holds("adaptive", spec)
    colours = min(spec.channels - spec.has_alpha, adaptive.METHOD.max_channels)
    coder = adaptive.Coder(samples[:, :, :colours], adaptive.Options(), Settings())
    quality = adaptive.METHOD.own_quality(samples[:, :, :colours], quality)
    found = []
    for box in grid_for(spec).boxes():
        rows = coder.trace(box, quality, with_symbols=False).rows
        blocks = rows[rows[:, 1] == 0, 3:7]
        blocks[:, 2:] = np.minimum(blocks[:, 2:], (box.width, box.height) - blocks[:, :2])
        blocks[:, :2] += box.left, box.top
        found.append(blocks[(blocks[:, 2:] > 0).all(axis=1)])
    return np.concatenate(found)
