"""Whole images give the same file on every SIMD target. Property tests' images are too small for the searches."""

import numpy as np
import pytest
from support.graphics import page
from support.simd import needs_two_targets

import codec
from codec import methods
from codec.kernels import cpu

OPTIONS = [
    *({"effort": effort} for effort in (1, 2, 3)),
    *({"effort": effort, "quality": 70, "method": "adaptive"} for effort in (1, 2, 3)),
    *({"method": name} for name in ("predictive", "graphics", "aperture", "zonal", "fractal", "spherical", "subband")),
    {"max_error": 2},
    {"psnr": 38},
    {"max_bytes": 9000},
]


@pytest.fixture(scope="module")
def images(photo):
    text, face = page(483, 301), photo[20:251, 130:371]
    illustrated = text.copy()
    illustrated[90:260, 200:440] = face[:170, :240]
    return {"text": text, "illustrated": illustrated, "photograph": face, "16-bit": face[:, :, 1] * np.uint16(251)}


@needs_two_targets
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_a_file_does_not_depend_on_the_cpu(images, options):
    for name, pixels in images.items():
        if pixels.dtype.name in methods.load(options.get("method", "predictive")).dtypes:
            files = set()
            for simd_target in cpu.targets():
                cpu.use(simd_target)
                files.add(codec.encode(pixels, **options))
            assert len(files) == 1, name
