import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from codec import DecodeError
from codec.analysis import three_factor
from codec.kernels import color as kernel
from codec.methods.common import color

sides = st.integers(1, 40)


def images(dtype=np.uint8):
    return arrays(dtype, st.tuples(st.integers(1, 3), st.integers(1, 70), st.just(3)))


def round_trip(name, pixels, fraction_bits):
    space = color.choose(name, pixels)
    received, rest = color.read(memoryview(space.to_bytes() + b"rest"), pixels.shape[2])
    assert rest == b"rest"
    out = np.empty_like(pixels)
    received.to_samples(space.to_planes(pixels, 8, fraction_bits), out, fraction_bits)
    return out


def test_every_colour_comes_back_from_yuv_within_one():
    slab = np.empty((256, 256, 3), np.uint8)
    slab[..., 1], slab[..., 2] = np.mgrid[:256, :256]
    back, worst = np.empty_like(slab), 0
    for red in range(256):
        slab[..., 0] = red
        kernel.to_pixels(kernel.to_planes(slab), back)
        worst = max(worst, (np.maximum(slab, back) - np.minimum(slab, back)).max())
    assert worst == 1


def test_yuv_is_the_papers_formula(simd_target):
    pixels = np.random.default_rng(0).integers(0, 256, (9, 101, 3), np.uint8)
    r, g, b = pixels.transpose(2, 0, 1).astype(int)
    y = (9798 * r + 19235 * g + 3735 * b + 16384) >> 15
    u = (16384 * b - 10855 * g - 5529 * r + 16384) >> 15
    v = (16384 * r - 13720 * g - 2664 * b + 16384) >> 15
    planes = kernel.to_planes(pixels)
    assert np.array_equal(planes, [y - 128, u, v])
    kernel.to_pixels(planes, pixels)
    sums = np.dstack([11485 * v, -2819 * u - 5850 * v, 14516 * u])
    assert np.array_equal(pixels, (y[..., None] + ((sums + 4096) >> 13)).clip(0, 255))


@given(arrays(np.int16, (3, 2, 37)), st.binary(min_size=12, max_size=12), st.integers(0, 4))
def test_any_planes_and_matrix_decode_as_the_spec_says(simd_target, planes, header, bits):
    out = np.empty((2, 37, 3), np.uint8)
    color.read(memoryview(b"\3" + header), 3)[0].to_samples(planes, out, bits)
    matrix = 128 * np.frombuffer(header[3:], np.int8).reshape(3, 3).astype(int)
    sums = planes.transpose(1, 2, 0) @ matrix.T
    assert np.array_equal(out, (list(header[:3]) + ((sums + (4096 << bits)) >> (13 + bits))).clip(0, 255))


@given(images(), st.sampled_from(color.NAMES))
def test_three_fraction_bits_lose_nothing(pixels, name):
    assert np.array_equal(round_trip(name, pixels, 3), pixels)


@pytest.mark.parametrize("colours", [[(9, 9, 9)], [(0, 0, 0), (255, 255, 255)], [(255, 0, 0), (0, 0, 255)], None])
def test_three_factors_survive_flat_two_colour_and_grey_images(colours):
    pixels = np.array([colours or [(v, v, v) for v in range(256)]], np.uint8)
    assert np.array_equal(round_trip("3fa", pixels, 2), pixels)
    assert np.abs(color.choose("3fa", pixels).to_planes(pixels)[1:]).max() <= 1
    found = three_factor(pixels)
    assert np.allclose(found.axes @ found.axes.T, np.eye(3))
    assert np.allclose(found.eigenvalues[1:], 0, atol=1e-6)


@given(arrays(np.uint8, st.tuples(sides, sides, st.sampled_from([1, 2, 4]))), st.integers(0, 4))
def test_other_channel_counts_stay_as_they_are(pixels, bits):
    assert np.array_equal(round_trip("3fa", pixels, bits), pixels)


@given(images() | images(np.uint16))
def test_colour_differences_are_the_specs_and_reversible(simd_target, pixels):
    back, size = np.empty_like(pixels), np.iinfo(pixels.dtype).max + 1
    r, g, b = pixels.transpose(2, 0, 1).astype(int)
    red, blue = (r - g + size // 2) % size, (b - g + size // 2) % size
    assert np.array_equal(kernel.to_differences(pixels), [(g + (red + blue) // 4 - size // 4) % size, red, blue])
    kernel.from_differences(kernel.to_differences(pixels), back)
    assert np.array_equal(back, pixels)


@pytest.mark.parametrize(("header", "channels"), [(b"", 3), (b"\4", 3), (b"\1", 1), (b"\3" + bytes(11), 3)])
def test_bad_headers_are_refused(header, channels):
    with pytest.raises(DecodeError):
        color.read(memoryview(header), channels)


def test_three_factor_gives_vaganovas_figures(corpus):
    with Image.open(corpus / "papers" / "lena.png") as lena:
        center, eigenvalues, axes = three_factor(lena)
    assert center.round(2).tolist() == [181.89, 104.32, 110.79]
    assert (eigenvalues * 8324 / eigenvalues[0]).round().tolist() == [8324, 908, 106]
    assert axes.round(2).tolist() == [[0.59, 0.70, 0.40], [-0.71, 0.21, 0.67], [0.38, -0.68, 0.62]]


@pytest.mark.parametrize("dtype", ["u1", "<u2", ">u2"])
@pytest.mark.parametrize("weights", ["distinct", "pixels"])
def test_three_factor_diagonalises_the_scatter(photo, dtype, weights):
    pixels = (photo[::8, ::8].astype(int) // 16 * (np.iinfo(dtype).max // 15)).astype(dtype)
    colours = pixels.reshape(-1, 3).astype(float)
    colours = np.unique(colours, axis=0) if weights == "distinct" else colours
    center, eigenvalues, axes = three_factor(pixels, weights=weights)
    spread = (colours - colours.mean(axis=0)) @ axes.T
    assert np.allclose(center, colours.mean(axis=0))
    assert np.allclose(spread.T @ spread / eigenvalues[0], np.diag(eigenvalues / eigenvalues[0]))
    assert eigenvalues[0] > eigenvalues[1] > eigenvalues[2]


def test_three_factor_reads_palettes_and_refuses_other_colour_models(photo):
    image = Image.fromarray(photo[::8, ::8]).quantize(16)
    assert np.array_equal(three_factor(image).axes, three_factor(image.convert("RGB")).axes)
    with pytest.raises(ValueError, match="CMYK"):
        three_factor(image.convert("CMYK"))
    with pytest.raises(TypeError, match="float32"):
        three_factor(np.zeros((2, 2, 3), np.float32))
    with pytest.raises(ValueError, match="weights"):
        three_factor(image, weights="area")
