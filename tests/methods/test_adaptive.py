"""The adaptive method through the public functions."""

import io
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from skimage.data import chelsea, coffee
from support.simd import needs_two_targets
from support.strategies import images

import codec
from codec.analysis import block_partition
from codec.bench.metrics import ssimulacra2
from codec.core.resample import resample
from codec.kernels import cpu
from codec.methods.adaptive import tuning
from codec.methods.adaptive.calibration import own_quality

TUNES = ("perceptual", "psnr")


def psnr(original, decoded):
    error = np.mean((original.astype(float) - decoded) ** 2)
    return 10 * np.log10(np.iinfo(original.dtype).max ** 2 / max(error, 1e-9))


def encode(pixels, **options):
    return codec.encode(pixels, method="adaptive", **options)


@pytest.fixture(scope="module")
def face(photo):
    return photo[32:224, 128:320]


def test_quality_alone_picks_this_method(face):
    assert codec.info(codec.encode(face, quality=75)).methods == ("adaptive",)
    assert encode(face) == encode(face, quality=75)


@pytest.mark.parametrize("tune", TUNES)
@pytest.mark.parametrize("effort", [1, 2])
def test_size_and_fidelity_rise_with_quality(face, tune, effort):
    files = [encode(face, quality=quality, tune=tune, effort=effort) for quality in (1, *range(10, 101, 10))]
    scores = [psnr(face, codec.decode(data)) for data in files]
    assert all(len(low) < len(high) for low, high in pairwise(files))
    assert all(low < high for low, high in pairwise(scores))
    assert scores[-1] > 50


@pytest.mark.parametrize("quality", [30, 60, 90])
def test_quality_is_the_mean_score_of_photographs(photo, quality):
    crops = photo[:256, 100:356], chelsea()[20:276, 100:356], coffee()[100:356, 200:456]
    scores = [ssimulacra2(pixels, codec.decode(encode(pixels, quality=quality))) for pixels in crops]
    assert np.mean(scores) == pytest.approx(quality, abs=5)


def test_faint_texture_gets_finer_steps_and_strong_edges_coarser():
    rng = np.random.default_rng(0)
    texture = rng.integers(120, 136, (64, 64, 3), dtype=np.uint8)
    edges = rng.integers(2, size=(8, 8, 1), dtype=np.uint8).repeat(8, 0).repeat(8, 1) * np.uint8(255)
    assert own_quality(edges, 40) < 35 < 45 < own_quality(texture, 40)
    for pixels in (texture, edges):
        qualities = [own_quality(pixels, quality) for quality in range(1, 101)]
        assert all(low < high for low, high in pairwise(qualities))
        assert qualities[74:] == list(range(75, 101))


def test_texture_beside_a_flat_ground_gets_finer_steps_than_within(monkeypatch):
    y, x = np.mgrid[:192, :192]
    depth = 60 - np.hypot(y - 96, x - 96)
    pixels = np.where(depth > 0, np.random.default_rng(0).integers(0, 120, y.shape), 200).astype(np.uint8)

    def rim_over_centre():
        squares = (codec.decode(encode(pixels, quality=75)) - pixels.astype(float)) ** 2
        return squares[np.abs(depth) < 4].mean() / squares[depth > 20].mean()

    guarded, tuned = rim_over_centre(), tuning.TUNINGS["perceptual"]
    trees = tuple(tree._replace(masking=tree.masking._replace(edge=0)) for tree in tuned.trees)
    monkeypatch.setitem(tuning.TUNINGS, "perceptual", tuned._replace(trees=trees))
    assert guarded < 0.95 * rim_over_centre()


@pytest.mark.parametrize("effort", [2, 3])
def test_chroma_that_follows_luma_is_nearly_free(face, effort):
    grey = face[..., 1:2].astype(float)
    plain, tinted = (np.rint(grey * tint).astype(np.uint8) for tint in ((0.8, 0.8, 0.8), (1, 0.77, 0.42)))
    sizes = [len(encode(pixels, quality=85, effort=effort, color="yuv")) for pixels in (plain, tinted)]
    assert sizes[1] < 1.08 * sizes[0]


@pytest.mark.parametrize("effort", [1, 2])
@pytest.mark.parametrize("colour", [(1, 1, 1), (1, 0, -1)])
def test_stripes_of_one_pixel_are_kept(effort, colour):
    """The fast searches look only at low frequencies, and must notice when that is not enough."""
    ramp = np.linspace(60, 190, 72)[:, None, None].repeat(128, 1)
    pixels = (ramp + np.resize([12, -12], 128)[:, None] * colour).astype(np.uint8)
    assert psnr(pixels, codec.decode(encode(pixels, quality=90, effort=effort, color="yuv"))) > 36


@pytest.mark.parametrize("effort", [1, 2])
def test_tiles_meet_without_a_seam(effort):
    y, x = np.mgrid[:128, :640]
    sky = 110 + x / 20 + y / 9 + 12 * np.sin(x / 23 + y / 31) * np.cos(y / 17)
    pixels = np.rint(np.dstack([sky - 40, sky, sky + 50])).astype(np.uint8)
    error = codec.decode(encode(pixels, quality=30, effort=effort)) - pixels.astype(float)
    jumps = np.abs(np.diff(error, axis=1)).mean(axis=(0, 2))
    assert jumps[511] < 1


def test_each_effort_is_smaller_than_the_one_before(face):
    sizes = [len(encode(face, psnr=36, effort=effort)) for effort in (1, 2, 3)]
    assert sizes[0] > sizes[1] > sizes[2]


def test_the_psnr_tune_is_smaller_at_equal_psnr(face):
    assert len(encode(face, psnr=36, tune="psnr")) < 0.97 * len(encode(face, psnr=36, tune="perceptual"))


def test_smaller_than_jpeg_by_far(face):
    jpeg = io.BytesIO()
    Image.fromarray(face).save(jpeg, "JPEG", quality=80, optimize=True)
    assert len(encode(face, psnr=psnr(face, np.asarray(Image.open(jpeg))))) < 0.6 * len(jpeg.getvalue())


@pytest.mark.parametrize("target", [24, 33, 45])
def test_psnr_is_met_closely(photo, target):
    assert target <= psnr(photo, codec.decode(codec.encode(photo, psnr=target))) < target + 0.2


@pytest.mark.parametrize("budget", [1500, 30_000])
def test_max_bytes_is_nearly_used(photo, budget):
    assert 0.97 * budget <= len(codec.encode(photo, max_bytes=budget)) <= budget


@given(images(("uint8", "uint16"), longest=80), st.sampled_from(TUNES), st.integers(1, 2))
def test_any_image_is_above_50_db_at_quality_100(pixels, tune, effort):
    decoded = codec.decode(encode(pixels, quality=100, tune=tune, effort=effort))
    assert (decoded.shape, decoded.dtype) == (pixels.shape, pixels.dtype)
    assert psnr(pixels, decoded) > 50 or np.abs(pixels.astype(int) - decoded).max() <= 1


@needs_two_targets
@given(images(("uint8", "uint16"), longest=72), st.floats(1, 100), st.sampled_from(TUNES), st.integers(1, 3))
def test_bytes_and_pixels_are_the_same_on_every_simd_target(pixels, quality, tune, effort):
    results = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        data = encode(pixels[: 72 // effort], quality=quality, tune=tune, effort=effort)
        results.add((data, codec.decode(data).tobytes(), codec.decode(data, scale=1 / 4).tobytes()))
    assert len(results) == 1


@needs_two_targets
@pytest.mark.parametrize("effort", [1, 2, 3])
def test_a_photograph_is_the_same_on_every_simd_target(face, effort):
    results = set()
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        data = encode(face[:150, :141], effort=effort)
        results.add((data, codec.decode(data).tobytes()))
    assert len(results) == 1


def test_bytes_do_not_depend_on_threads(photo):
    wide = np.hstack([photo[:90], photo[200:290], photo[400:490]])
    assert encode(wide, threads=1) == encode(wide, threads=3)


@pytest.mark.parametrize("color", ["auto", "3fa", "yuv", "pal", "rgb"])
def test_every_colour_space_survives_degenerate_images(face, color):
    two_colours = np.where(face[:, :, :1] > 128, np.uint8([255, 0, 0]), np.uint8([0, 0, 255]))
    for pixels in (face, face[:, :, [1, 1, 1]], np.full((40, 50, 3), (9, 200, 77), np.uint8), two_colours):
        assert psnr(pixels, codec.decode(encode(pixels[:, :], color=color, quality=90))) > 33


def test_fitted_axes_beat_rgb(face):
    assert len(encode(face, psnr=38)) < len(encode(face, psnr=38, color="rgb"))


def test_an_unknown_colour_space_is_named(face):
    with pytest.raises(ValueError, match=r"color.*'3fa'"):
        encode(face, color="lab")


def test_grey_stored_as_colour_stays_grey(face):
    decoded = codec.decode(encode(face[:, :, [1, 1, 1]], quality=40))
    assert (decoded == decoded[:, :, :1]).all()


def test_all_four_inks_of_cmyk_are_lossy(face):
    inks = np.dstack([255 - face, face.min(axis=2) // 2])
    data = codec.encode(Image.frombytes("CMYK", face.shape[1::-1], inks.tobytes()), quality=80)
    assert codec.info(data).methods == ("adaptive",)
    assert psnr(inks, codec.decode(data)) > 35


def test_a_palette_is_expanded(face):
    image = Image.fromarray(face).quantize(200)
    assert encode(image) == encode(image.convert("RGB"))


def test_alpha_stays_lossless(face):
    pixels = np.dstack([face, face[::-1, :, 0]])
    assert np.array_equal(codec.decode(codec.encode(pixels, quality=30))[:, :, 3], pixels[:, :, 3])


def test_quality_follows_the_range_that_16_bit_samples_use(face):
    grey = face[:, :, 1].copy()
    grey[0, :2] = 0, 255
    narrow_psnr = psnr(grey, codec.decode(encode(grey)))
    wide = (codec.decode(encode(grey * np.uint16(16) + np.uint16(3000))) - 3000.0) / 16
    assert psnr(grey, wide) == pytest.approx(narrow_psnr, abs=0.5)


def test_16_bit_samples_can_be_kept_far_beyond_8_bits(face):
    wide = face * np.uint16(256) + np.random.default_rng(0).integers(256, size=face.shape, dtype=np.uint16)
    data = encode(wide, psnr=72)
    assert codec.info(data).methods == ("adaptive",)
    assert 72 <= psnr(wide, codec.decode(data)) < 72.2


@pytest.fixture(scope="module")
def four_tiles(photo):
    return encode(np.pad(photo, [(0, 75), (0, 133), (0, 0)], "reflect"), quality=60, effort=1)


@pytest.mark.parametrize("region", [(0, 0, 1, 1), (500, 505, 530, 519), (512, 0, 645, 512), (511, 586, 645, 587)])
def test_a_region_is_a_crop(four_tiles, region):
    left, top, right, bottom = region
    assert np.array_equal(codec.decode(four_tiles, region=region), codec.decode(four_tiles)[top:bottom, left:right])


@pytest.mark.parametrize("scale", [1 / 2, 1 / 4, 1 / 8])
def test_a_reduced_image_is_close_to_the_means(four_tiles, scale):
    means, reduced = resample(codec.decode(four_tiles), scale), codec.decode(four_tiles, scale=scale)
    assert reduced.shape == means.shape
    assert psnr(means, reduced) > 40
    assert not np.array_equal(means, reduced)  # it took the short way


def test_blocks_tile_the_image_and_are_small_where_it_is_busy(photo):
    pixels = np.hstack([np.full((101, 512, 3), 90, np.uint8), photo[100:201, 150:301]])
    blocks = block_partition(pixels)
    coats = np.zeros(pixels.shape[:2], int)
    for left, top, width, height in blocks:
        coats[top : top + height, left : left + width] += 1
    assert (coats == 1).all()
    assert blocks[:, 2:].prod(axis=1).sum() == coats.size
    assert 2 * (blocks[:, 0] < 512).sum() < (blocks[:, 0] >= 512).sum()


def test_a_preview_serves_scale_one_eighth_and_nothing_else(photo):
    pixels = np.hstack([photo[:203], photo[300:503, :61]])
    plain, previewed = (encode(pixels, effort=1, preview=preview) for preview in (False, True))
    assert len(plain) < len(previewed) < 1.15 * len(plain)
    for scale in (1, 1 / 4):
        assert np.array_equal(codec.decode(plain, scale=scale), codec.decode(previewed, scale=scale))
    small = codec.decode(previewed, scale=1 / 8)
    assert not np.array_equal(small, codec.decode(plain, scale=1 / 8))
    assert psnr(resample(pixels, 1 / 8), small) > 30


@pytest.mark.parametrize(("height", "has_preview"), [(3999, False), (4000, True)])
def test_large_images_get_a_preview(height, has_preview):
    flat = np.full((height, 1000), 70, np.uint8)
    assert encode(flat, effort=1) == encode(flat, effort=1, preview=has_preview)


def test_preview_is_a_switch(face):
    with pytest.raises(TypeError, match="preview must be True, False or None"):
        encode(face, preview="yes")
