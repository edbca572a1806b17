import io

import numpy as np
import pytest
from PIL import Image

from codec.picture import MODES


@pytest.fixture
def noise():
    """Makes an image of any mode, full of random bytes."""

    def make(mode="RGB", size=(37, 21), seed=0):
        sample_type, channels = MODES[mode]
        random = np.random.default_rng(seed)
        image = Image.frombytes(mode, size, random.bytes(size[0] * size[1] * channels * np.dtype(sample_type).itemsize))
        if mode in ("P", "PA"):
            image.putpalette(random.bytes(768))
        return image

    return make


@pytest.fixture
def reopened():
    """Saves an image and opens the result, unloaded."""

    def reopen(image, format="TRIAD", **keys):
        file = io.BytesIO()
        image.save(file, format, **keys)
        return Image.open(file)

    return reopen
