import contextlib
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image
from scipy import fft
from support.simd import needs_two_targets

import codec
from codec.container.wire import Cursor
from codec.core.geometry import Box
from codec.kernels import cpu, polyline, transform, zones
from codec.methods import zonal
from codec.methods.common import color
from codec.methods.common.base import Settings
from codec.methods.zonal import groups, streams
from codec.methods.zonal.options import QUANTIZATIONS, Options, plan
from spec.reference import transforms as reference_transforms
from spec.reference import zonal as reference
from spec.reference.notation import Shape

ROW, COLUMN = np.mgrid[:8, :8]
EVERYTHING = {"zone": 64, "chroma_zone": 64, "accuracy": 0, "chroma_accuracy": 0}
images = arrays(np.uint8, st.tuples(st.integers(1, 35), st.integers(1, 35), st.integers(1, 5)))


def psnr(original, decoded):
    return 10 * np.log10(255**2 / np.mean((original - np.asarray(decoded, float)) ** 2))


def round_trip(pixels, **options):
    return codec.decode(codec.encode(pixels, method="zonal", **options))


def decoded_blocks(blocks, **options):
    """The coefficients, in sample values, that come back from those of one row of blocks."""
    options = Options(**options)
    planes = transform.inverse(np.array(2 * blocks[None], np.int16), options.transform)[None]
    payload = groups.encode_group(planes, plan(options, color.FIXED_SPACES["rgb"], None, "psnr")[0])
    groups.decode_group(Cursor(payload, "the group"), options.transform, planes)
    return transform.forward(planes[0], options.transform)[0] / 2


@given(images, st.sampled_from(transform.NAMES), st.sampled_from(color.NAMES))
def test_any_size_comes_back_closely_with_the_finest_steps(pixels, name, space):
    decoded = round_trip(pixels, transform=name, color=space, quantization="single", q=1, **EVERYTHING)
    assert np.mean((decoded - pixels.astype(int)) ** 2) < 2


@given(
    images,
    st.fixed_dictionaries(
        {},
        optional={
            "transform": st.sampled_from(transform.NAMES),
            "quantization": st.sampled_from(QUANTIZATIONS),
            "q": st.floats(1, 1000),
            "zone": st.integers(1, 64),
            "chroma_zone": st.integers(1, 64),
            "decimate": st.booleans(),
            "polylines": st.sampled_from([1, 3, 6]),
            "accuracy": st.floats(0, 255),
            "fitter": st.sampled_from(polyline.FITTERS),
        },
    ),
)
def test_the_coder_never_changes_the_pixels(pixels, options):
    first, *others = (round_trip(pixels, coder=coder, **options) for coder in streams.CODERS)
    assert first.shape == pixels.shape
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.parametrize(
    ("options", "table"),
    [
        ({"q": 7}, 1 + (1 + ROW + COLUMN) * 7),
        ({"q": 12, "quantization": "fine"}, 13 + (ROW + COLUMN) * 3),
        ({"q": 16, "transform": "hadamard"}, np.full((8, 8), 16)),
    ],
)
def test_coefficients_land_on_multiples_of_the_table(options, table):
    blocks = np.eye(64).reshape(64, 8, 8) * table * 3
    assert np.abs(decoded_blocks(np.rint(blocks * 1.1), **options, **EVERYTHING) - blocks).max() <= 2


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({}, ROW + COLUMN <= 7),
        ({"transform": "hadamard"}, ROW**2 + COLUMN**2 <= 20),
        ({"zone": 3, "polylines": 6}, ROW + COLUMN <= 1),
    ],
)
def test_zones_are_the_papers_triangle_and_sector(options, kept):
    assert np.array_equal(decoded_blocks(np.full((1, 8, 8), 40), **options)[0] > 20, kept)


def test_chroma_keeps_one_coefficient_by_default(photo):
    planes = color.FIXED_SPACES["yuv"].to_planes(round_trip(photo[:64, :64] // 2 + 64))
    assert np.ptp(planes[1:].reshape(2, 8, 8, 8, 8), axis=(2, 4)).max() <= 1


@pytest.mark.parametrize("fitter", polyline.FITTERS)
@pytest.mark.parametrize("accuracy", [1, 2.5, 10])
def test_accuracies_are_in_sample_values(photo, accuracy, fitter):
    pixels, yuv = photo[100:164] // 2 + 64, color.FIXED_SPACES["yuv"]
    decoded = round_trip(pixels, accuracy=accuracy, chroma_accuracy=2 * accuracy, polylines=6, fitter=fitter)
    error = (yuv.to_planes(decoded, 8, 4) - yuv.to_planes(pixels, 8, 4)).reshape(3, 8, 8, 64, 8) / 16
    worst = np.abs(fft.dctn(error, axes=(2, 4), norm="ortho")).max(axis=(1, 3)) / 8
    for used, allowed in ((worst[0][ROW + COLUMN <= 2].max(), accuracy), (worst[1:, 0, 0].max(), 2 * accuracy)):
        assert 0.7 * allowed < used <= allowed + 0.6  # the rest is the rounding of pixels


@given(st.integers(0, 2**32), st.sampled_from([0, 0.001, 0.05, 1]), st.sampled_from([9, 32767]), st.integers(1, 64))
def test_runs_hold_any_zone_of_any_blocks(seed, density, largest, size):
    random = np.random.default_rng(seed)
    blocks = random.integers(-largest, largest + 1, (50, 64), np.int16) * (random.random((50, 64)) < density)
    zone, steps, out = random.permutation(64)[:size].astype(np.uint8), np.full(64, 16, np.int32), np.zeros_like(blocks)
    zones.from_runs(*zones.to_runs(blocks, zone, steps), zone, steps, out)
    assert np.array_equal(out, blocks * np.isin(np.arange(64), zone))


@pytest.mark.parametrize("name", transform.NAMES)
@pytest.mark.parametrize(
    ("channels", "options"),
    [
        (3, {"color": "yuv", "polylines": 6, "accuracy": 3}),
        (3, {"color": "3fa", "decimate": True, "coder": "lzw", "chroma_zone": 9}),
        (3, {"color": "pal", "q": 1, "coder": "rle", **EVERYTHING}),
        (2, {"polylines": 3, "zone": 3}),
    ],
)
def test_a_decoder_written_from_the_spec_agrees(photo, name, channels, options):
    out = photo[100:139, 150:252, :channels].copy()
    payload = zonal.Coder(out, Options(transform=name, **options), Settings()).encode_tile(Box(0, 0, 102, 39), None)
    zonal.decode(memoryview(payload), out)
    assert np.array_equal(reference.decode(payload, Shape(102, 39, channels, "uint8")), out)


@pytest.mark.parametrize("name", transform.NAMES)
def test_the_spec_says_how_extreme_coefficients_overflow(name):
    blocks = np.random.default_rng(0).choice(np.array([-32768, -900, 0, 32767], np.int16), (3, 5, 8, 8))
    wanted = reference_transforms.inverse(blocks.astype(int), transform.NAMES.index(name))
    assert np.array_equal(transform.inverse(blocks, name), wanted)


def test_decimation_trades_detail_for_size(photo):
    whole, small = (codec.encode(photo, method="zonal", decimate=decimate) for decimate in (False, True))
    assert len(small) < len(whole) / 2.5
    assert 24 < psnr(photo, codec.decode(small)) < psnr(photo, codec.decode(whole))


@pytest.mark.parametrize("quality", [20, 75, 95])
def test_files_are_smaller_than_baseline_jpegs(photo, quality):
    Image.fromarray(photo).save(jpeg := io.BytesIO(), "JPEG", quality=quality)
    assert len(codec.encode(photo, method="zonal", psnr=psnr(photo, Image.open(jpeg)))) < len(jpeg.getvalue())


def test_chroma_shrinks_350_times(corpus):
    with Image.open(corpus / "kodak" / "kodim05.png") as image:
        pixels = np.asarray(image)[:, :512]
    chroma = zonal.Coder(pixels, Options(chroma_accuracy=10), Settings()).encode_groups(Box(0, 0, 512, 512), None)[1]
    assert 2 * 512 * 512 / len(chroma) > 350


def test_size_rises_with_quality(photo):
    sizes = [len(codec.encode(photo[:128, :128], method="zonal", quality=quality)) for quality in range(1, 101, 9)]
    assert sizes == sorted(set(sizes))


@needs_two_targets
@pytest.mark.parametrize("name", transform.NAMES)
def test_bytes_do_not_depend_on_the_simd_target(photo, name):
    files = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        files.add(codec.encode(photo[:50, :70], method="zonal", transform=name, color="3fa", quality=80))
    assert len(files) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"color": "lab"}, "color"),
        ({"transform": "fourier"}, "transform"),
        ({"q": -1}, "q must be"),
        ({"q": 0.5, "transform": "hadamard"}, "q must be a number from 1"),
        ({"q": 2, "quality": 50}, "q excludes quality"),
        ({"zone": 65}, "zone"),
        ({"polylines": 2}, "polylines"),
        ({"chroma_accuracy": -1}, "chroma_accuracy"),
        ({"coder": "zip"}, "coder"),
    ],
)
def test_bad_options_are_refused_by_name(photo, options, cause):
    with pytest.raises(ValueError, match=cause):
        codec.encode(photo, method="zonal", **options)


@pytest.mark.parametrize("dtype", ["uint16", "float32", "bool"])
def test_samples_that_it_cannot_hold_are_refused_by_name(dtype):
    with pytest.raises(ValueError, match=f"'zonal' cannot hold {dtype}"):
        codec.encode(np.zeros((8, 8), dtype), method="zonal")


@pytest.mark.parametrize("options", [{"coder": "rle", "color": "3fa"}, {"coder": "lzw", "decimate": True}, {}])
def test_damage_raises_only_decode_errors(photo, options):
    out = photo[200:217, 200:230].copy()
    payload = zonal.Coder(out, Options(q=6, **options), Settings()).encode_tile(Box(0, 0, 30, 17), None)
    for at in range(len(payload)):
        with pytest.raises(codec.DecodeError):
            zonal.decode(memoryview(payload[:at]), out)
        for byte in (0, 5, 255, payload[at] ^ 1):
            with contextlib.suppress(codec.DecodeError):
                zonal.decode(memoryview(payload[:at] + bytes([byte]) + payload[at + 1 :]), out)
    with pytest.raises(codec.DecodeError, match="too many"):
        zonal.decode(memoryview(payload + b"\0"), out)
