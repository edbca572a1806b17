"""A bad argument is refused by name."""

import io

import numpy as np
import pytest

import codec

PIXELS = np.arange(60, dtype=np.uint8).reshape(4, 5, 3)


@pytest.mark.parametrize(
    ("image", "error", "words"),
    [
        (np.zeros((2, 2), np.complex64), TypeError, "complex64"),
        (np.zeros((2, 2), "datetime64[s]"), TypeError, "datetime64"),
        (np.zeros((3, 80, 90), np.uint8), ValueError, 'axes="CYX"'),
        (np.zeros((2, 3, 4, 5), np.uint8), ValueError, 'axes="CZYX"'),
        (np.zeros((0, 2), np.uint8), ValueError, "empty"),
        (np.zeros(4, np.uint8), ValueError, r"shape \(4,\)"),
        (np.zeros((2, 2, 65), np.uint8), ValueError, "65 channels"),
        (np.ma.masked_equal(PIXELS, 3), TypeError, "masked"),
        ([[1, 2]], TypeError, "list"),
        ("a.png", TypeError, "str"),
    ],
)
def test_bad_images(image, error, words):
    with pytest.raises(error, match=words):
        codec.encode(image)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"effort": 4}, ValueError, "effort .* from 1 to 3"),
        ({"effort": True}, TypeError, "effort"),
        ({"quality": 0}, ValueError, "quality .* from 1 to 100"),
        ({"quality": float("nan")}, ValueError, "quality"),
        ({"quality": 50, "psnr": 40}, ValueError, "quality and psnr exclude"),
        ({"max_error": -1}, ValueError, "max_error"),
        ({"max_error": 0.5}, TypeError, "max_error must be a whole number from 0 to 65535, not 0.5"),
        ({"max_error": 65536}, ValueError, "max_error must be a whole number from 0 to 65535"),
        ({"nodata": -9999}, ValueError, "nodata is -9999, which uint8 samples cannot hold"),
        ({"nodata": float("nan")}, ValueError, "nodata is nan"),
        ({"nodata": "0"}, TypeError, "nodata must be a number"),
        ({"max_error": 1, "method": "zonal"}, ValueError, "max_error"),
        ({"quality": 50, "method": "predictive"}, ValueError, "'predictive' is lossless"),
        ({"method": "jpeg"}, ValueError, "method must be one of 'auto'"),
        ({"tune": "ssim"}, ValueError, "tune must be one of"),
        ({"threads": 0}, ValueError, "threads"),
        ({"qualty": 50}, TypeError, "unknown option 'qualty'"),
        ({"exif": "text"}, TypeError, "exif"),
        ({"dpi": 300}, TypeError, "dpi"),
    ],
)
def test_bad_options(options, error, words):
    with pytest.raises(error, match=words):
        codec.encode(PIXELS, **options)


def test_max_error_needs_numbers():
    with pytest.raises(ValueError, match="bool"):
        codec.encode(PIXELS > 0, max_error=1)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"region": (0, 0, 6, 4)}, ValueError, r"within \(0, 0, 5, 4\)"),
        ({"region": (2, 0, 2, 4)}, ValueError, "not empty"),
        ({"region": (0, 0, 2)}, TypeError, "region"),
        ({"frame": 1}, ValueError, "frame .* from 0 to 0"),
        ({"scale": 1 / 3}, ValueError, "scale"),
        ({"out": np.zeros((4, 5), np.uint8)}, ValueError, r"must be \(4, 5, 3\)"),
        ({"out": np.zeros((4, 5, 3), np.int16)}, ValueError, "must be uint8"),
        ({"out": np.broadcast_to(np.uint8(0), (4, 5, 3))}, ValueError, "writable"),
        ({"out": bytearray(60)}, TypeError, "bytearray"),
        ({"max_pixels": 19}, codec.LimitError, "max_pixels"),
    ],
)
def test_bad_options_of_decode(options, error, words):
    with pytest.raises(error, match=words):
        codec.decode(codec.encode(PIXELS), **options)


@pytest.mark.parametrize(
    ("frames", "options", "words"),
    [([], {}, "empty"), ([PIXELS] * 2, {"durations": [1]}, "1 entries"), ([PIXELS], {"loop": -1}, "loop")],
)
def test_bad_sequences(frames, options, words):
    with pytest.raises(ValueError, match=words):
        codec.encode_frames(frames, **options)


def test_data_and_files_of_the_wrong_kind():
    with pytest.raises(TypeError, match=r"codec\.read"):
        codec.decode("a.triad")
    with pytest.raises(TypeError, match="binary mode"):
        codec.write(io.StringIO(), PIXELS)
