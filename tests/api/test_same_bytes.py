"""Whole images give the same file on every SIMD target and platform. Property tests' are too small for the searches."""

import os

import numpy as np
import pytest
from support.recording import OPTIONS, RECORDED_OPTIONS, images_of, takes
from support.simd import needs_two_targets

import codec
from codec.kernels import cpu


@pytest.fixture(scope="module")
def images(photo):
    return images_of(photo)


@needs_two_targets
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_a_file_does_not_depend_on_the_cpu(images, options):
    for name, pixels in images.items():
        if takes(options, pixels):
            files = set()
            for simd_target in cpu.targets():
                cpu.use(simd_target)
                files.add(codec.encode(pixels, **options))
            assert len(files) == 1, name


@pytest.mark.skipif("CODEC_RECORDING" not in os.environ, reason="CODEC_RECORDING names no files of another platform")
def test_a_file_does_not_depend_on_the_platform():
    with np.load(os.environ["CODEC_RECORDING"]) as recorded:
        images = {key.removeprefix("image "): recorded[key] for key in recorded if key.startswith("image ")}
        expected = {key: recorded[key].tobytes() for key in recorded if key.startswith("file ")}
    written = {
        f"file {name} {options}": codec.encode(pixels, **options)
        for options in RECORDED_OPTIONS
        for name, pixels in images.items()
        if takes(options, pixels)
    }
    assert written
    assert [key for key in written | expected if written.get(key) != expected.get(key)] == []
