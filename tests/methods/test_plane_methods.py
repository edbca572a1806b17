"""What the fractal, spherical and subband methods all promise, and what is special to the last two."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio as psnr
from support.simd import needs_two_targets

import codec
from codec import methods
from codec.core.geometry import Box
from codec.kernels import cpu
from codec.methods.common.base import Settings

each_method = pytest.mark.parametrize("method", ["fractal", "spherical", "subband"])
scalable = pytest.mark.parametrize("method", ["fractal", "spherical"])


@pytest.fixture
def face(photo):
    return photo[40:190, 150:313]


def payload_of(method, samples):
    loaded = methods.load(method)
    return loaded.prepare(samples, loaded.options(), Settings()).encode_tile(Box(0, 0, *samples.shape[1::-1]), 60)


def jpeg_size_at(gray, goal):
    points = []
    for quality in range(10, 100, 5):
        file = io.BytesIO()
        Image.fromarray(gray).save(file, "JPEG", quality=quality, optimize=True)
        points.append((psnr(gray, np.asarray(Image.open(io.BytesIO(file.getvalue())))), file.tell()))
    return np.interp(goal, *zip(*sorted(points), strict=True))


@each_method
@settings(max_examples=25)
@given(height=st.integers(1, 70), width=st.integers(1, 70), channels=st.integers(1, 5))
def test_any_size_comes_back_close(photo, method, height, width, channels):
    image = photo[200 : 200 + height, 100 : 100 + width, np.arange(channels) % 3]
    decoded = codec.decode(codec.encode(image, method=method, quality=100))
    assert decoded.shape == image.shape
    assert np.mean((decoded - image.astype(float)) ** 2) < 4


@each_method
def test_long_thin_image(photo, method):
    line = np.tile(photo[200:203, :, 1], 70)
    assert psnr(line, codec.decode(codec.encode(line, method=method, quality=90))) > 38


@each_method
@pytest.mark.parametrize("color", ["3fa", "pal", "yuv", "rgb"])
def test_size_and_fidelity_rise_with_quality(face, method, color):
    files = [codec.encode(face, method=method, color=color, quality=quality) for quality in (1, 30, 75, 100)]
    fidelity = [psnr(face, codec.decode(file)) for file in files]
    assert (np.diff([len(file) for file in files]) > 0).all()
    assert (np.diff(fidelity) > 2).all()
    assert fidelity[2] > 33


@each_method
def test_goals_are_met(face, method):
    assert 32 <= psnr(face, codec.decode(codec.encode(face, method=method, psnr=32))) < 32.3
    assert 1400 < len(codec.encode(face, method=method, max_bytes=1500)) <= 1500


@each_method
def test_pillow_saves_with_the_method(face, method):
    file = io.BytesIO()
    Image.fromarray(face).save(file, "TRIAD", method=method, color="pal")
    assert codec.info(file.getvalue()).methods == (method,)
    assert psnr(face, np.asarray(Image.open(file))) > 33


@needs_two_targets
@each_method
@pytest.mark.parametrize("effort", [1, 2, 3])
def test_bytes_do_not_depend_on_the_simd_target(photo, method, effort):
    image = np.hstack([photo[100:170], photo[300:370, :90]])
    files = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        files.add(codec.encode(image, method=method, effort=effort))
    assert len(files) == 1


@each_method
def test_bytes_do_not_depend_on_threads(photo, method):
    image = np.hstack([photo[100:170], photo[300:370, :90]])
    assert codec.encode(image, method=method, threads=1) == codec.encode(image, method=method, threads=2)


@each_method
def test_deblocking_lowers_the_error(face, method):
    plain, deblocked = (codec.encode(face, method=method, quality=20, deblock=deblock) for deblock in (False, True))
    assert psnr(face, codec.decode(deblocked)) > psnr(face, codec.decode(plain))


@each_method
def test_coarser_chroma_saves_bytes(face, method):
    assert len(codec.encode(face, method=method, chroma_step=4)) < 0.95 * len(codec.encode(face, method=method))


@scalable
@pytest.mark.parametrize("scale", [2, 4])
def test_enlarging_draws_new_detail_of_the_same_image(face, method, scale):
    file = codec.encode(face, method=method, quality=50, deblock=False)
    cells = codec.decode(file, scale=scale).reshape(150, scale, 163, scale, 3).astype(float)
    assert np.mean((cells.mean(axis=(1, 3)) - codec.decode(file)) ** 2) < 0.3
    assert cells.std(axis=(1, 3)).mean() > 0.3


@scalable
def test_enlarging_a_disc_is_truer_than_repeating_pixels(method):
    y, x = np.mgrid[:384, :384]
    large = np.where(np.hypot(y - 190, x - 197) < 150, 200, 40).astype(np.uint8)
    file = codec.encode(Image.fromarray(large).reduce(4), method=method, quality=30)
    repeated = codec.decode(file).repeat(4, axis=0).repeat(4, axis=1)
    assert psnr(large, codec.decode(file, scale=4)) > psnr(large, repeated) + 1


@each_method
def test_region_at_a_scale_is_part_of_the_whole(face, method):
    file = codec.encode(face, method=method)
    part = codec.decode(file, region=(10, 21, 90, 70), scale=2)
    np.testing.assert_array_equal(part, codec.decode(file, scale=2)[42:140, 20:180])
    assert codec.decode(file, scale=1 / 2).shape == (75, 82, 3)


@each_method
def test_damaged_payloads_raise_only_decode_error(face, method):
    samples, random = face[:70, :67], np.random.default_rng(0)
    payload, out, refused = payload_of(method, samples), np.empty((70, 67, 3), np.uint8), 0
    for damaged in [payload[:size] for size in range(0, len(payload), 7)] + [payload + b"\0"]:
        with pytest.raises(codec.DecodeError):
            methods.load(method).decode(memoryview(damaged), out)
    for place in range(len(payload)):
        damaged = bytearray(payload)
        damaged[place] ^= random.integers(1, 256)
        try:
            methods.load(method).decode(memoryview(damaged), out)
        except codec.DecodeError:
            refused += 1
    assert refused > len(payload) / 8


@each_method
def test_step_of_zero_is_refused(method):
    with pytest.raises(codec.DecodeError, match="step of zero"):
        methods.load(method).decode(memoryview(b"\0\0\0\1\0"), np.empty((1, 1, 1), np.uint8))


@pytest.mark.parametrize(
    ("method", "option", "value", "error"),
    [
        ("spherical", "color", "lab", ValueError),
        ("spherical", "chroma_step", 0, ValueError),
        ("spherical", "deblock", "yes", ValueError),
        ("spherical", "classifier", "fisher", TypeError),
        ("fractal", "classifier", "best", ValueError),
        ("subband", "energy", 1.5, ValueError),
        ("subband", "energy", "all", TypeError),
    ],
)
def test_bad_options_are_named(face, method, option, value, error):
    with pytest.raises(error, match=option):
        codec.encode(face, method=method, **{option: value})


@each_method
def test_high_bit_depth_is_refused(method):
    with pytest.raises(ValueError, match="uint16"):
        codec.encode(np.zeros((8, 8), np.uint16), method=method)


@pytest.mark.parametrize("energy", [0, 0.5, 0.9, 0.99])
def test_subband_keeps_little_more_than_the_share_asked_for(photo, energy):
    gray = photo[64:192, 160:288, 1]
    decoded = codec.decode(codec.encode(gray, method="subband", quality=100, energy=energy, deblock=False))
    lost, held = (p.reshape(4, 32, 4, 32).var(axis=(1, 3)) for p in (gray - decoded.astype(float), gray))
    assert (lost <= (1 - energy) * held + 0.6).all()
    assert lost.sum() > 0.3 * (1 - energy) * held.sum()


def test_subband_is_smaller_than_jpeg_on_a_photograph_and_far_smaller_on_a_weave(photo):
    y, x = np.mgrid[:256, :256]
    weave = np.rint(128 + 50 * np.sin(0.93 * x) + 50 * np.sin(1.37 * y)).astype(np.uint8)
    for gray, share in (photo[:, :, 1].copy(), 1.15), (weave, 0.8):
        assert len(codec.encode(gray, method="subband", psnr=36)) < share * jpeg_size_at(gray, 36)


@pytest.mark.parametrize(("method", "ratio"), [("fractal", 45), ("spherical", 54)])
def test_lena_shrinks_as_the_papers_say(corpus, method, ratio):
    lena = np.asarray(Image.open(corpus / "papers" / "lena.png").convert("RGB"))
    file = codec.encode(lena, method=method, psnr=30)
    assert psnr(lena, codec.decode(file)) >= 30
    assert lena.size / len(file) >= ratio
