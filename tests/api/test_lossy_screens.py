"""Screenshots under `quality`, `psnr` and `max_bytes`: reduced colours in `graphics`, photographs in `adaptive`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import maximum_filter, minimum_filter
from support.graphics import page
from support.simd import needs_two_targets

import codec
from codec.core.geometry import Box
from codec.encoder.auto import grid
from codec.encoder.screen import layout
from codec.kernels import cpu, screen

PHOTOGRAPH = Box(101, 45, 229, 141)


@pytest.fixture(scope="module")
def article(photo):
    """A page with a photograph in a margin of its own."""
    pixels = page()
    pixels[34:152, 90:240] = pixels[-1, 0]
    pixels[PHOTOGRAPH.slices] = photo[100:196, 160:288]
    return pixels


def errors(pixels, data):
    return np.abs(codec.decode(data).astype(int) - pixels)


def psnr(pixels, data):
    return 10 * np.log10(255**2 / max(np.mean(errors(pixels, data) ** 2), 1e-9))


def test_text_and_photograph_each_get_their_method(article):
    data = codec.encode(article, quality=75)
    assert set(codec.info(data).methods) == {"graphics", "adaptive"}
    plain = codec.encode(article, psnr=psnr(article, data), method="adaptive")
    assert len(data) < 0.7 * len(plain)


@pytest.mark.parametrize("quality", [30, 75])
def test_the_ground_beside_letters_and_photographs_stays_exact(article, quality):
    is_flat = (maximum_filter(article, (7, 7, 1)) == minimum_filter(article, (7, 7, 1))).all(axis=2)
    assert is_flat.mean() > 0.1
    assert not errors(article, codec.encode(article, quality=quality))[is_flat].any()


def test_a_gradient_gets_no_bands():
    pixels = page()
    pixels[120:] = (np.hypot(*np.mgrid[:80, :320]) / 3 + 90)[:, :, None]
    reduced, _ = screen.reduce(pixels, 0.1, True)
    assert np.abs(reduced[122:].astype(int) - pixels[122:]).max() <= 2
    assert np.abs(reduced[122:].astype(int) - pixels[122:]).mean() < 0.6


def test_a_block_copy_carries_no_error_into_a_flat_area():
    pixels = page()
    pixels[100:] = 200
    pixels[100:, ::40] = pixels[100, ::3] = 0
    pixels[101, 1::40] = 190
    reduced, _ = screen.reduce(pixels, 0.02, True)
    assert (reduced[108:, 4:36] == 200).all()


@pytest.mark.parametrize("colour", [(255, 0, 0), (0, 160, 0), (255, 190, 0)])
def test_a_small_coloured_mark_keeps_its_colour(colour):
    pixels = page()[:, :, 1:2].repeat(3, axis=2)
    pixels[58:60, 150:152] = colour
    assert errors(pixels, codec.encode(pixels, quality=50))[58:60, 150:152].max() < 40


def test_size_and_psnr_rise_with_quality(article):
    files = [codec.encode(article, quality=quality) for quality in (1, 50, 80, 100)]
    scores = [psnr(article, data) for data in files]
    assert files == sorted(files, key=len)
    assert scores == sorted(scores)
    assert scores[-1] > 50


@pytest.mark.parametrize("goal", [33, 45])
def test_a_psnr_is_reached_in_fewer_bytes_than_by_adaptive(article, goal):
    data = codec.encode(article, psnr=goal)
    assert psnr(article, data) >= goal
    assert len(data) < len(codec.encode(article, psnr=goal, method="adaptive"))


@pytest.mark.parametrize("share", [0.05, 0.2, 0.5, 0.97])
def test_a_budget_is_kept_and_used(article, share):
    budget = int(share * len(codec.encode(article)))
    assert 0.97 * budget <= len(codec.encode(article, max_bytes=budget)) <= budget


def test_an_impossible_budget_names_one_that_works(article):
    with pytest.raises(ValueError, match=r"at least \d+") as caught:
        codec.encode(article, max_bytes=20)
    least = int(str(caught.value).split()[5])
    assert len(codec.encode(article, max_bytes=least)) <= least


@pytest.mark.parametrize("colours", [slice(1, 2), slice(3)], ids=["grey", "rgb"])
def test_alpha_stays_lossless(article, colours):
    pixels = np.dstack([article[:, :, colours], article[::-1, :, 0] & 0xC0])
    data = codec.encode(pixels, quality=60)
    found = errors(pixels, data)
    assert not found[:, :, -1].any()
    assert 0 < found.mean() < 4
    assert len(data) < len(codec.encode(pixels, quality=60, method="adaptive"))


@pytest.mark.parametrize("options", [{"method": "adaptive"}, {"preview": True}, {"effort": 1}], ids=str)
def test_some_options_ask_for_adaptive_alone(article, options):
    assert codec.info(codec.encode(article, quality=30, **options)).methods == ("adaptive",)


def test_a_screenshot_of_several_tiles(article, monkeypatch):
    monkeypatch.setattr(grid, "_MAX_SINGLE_TILE_BYTES", 0)
    pixels = np.full((720, 1350, 3), 250, np.uint8)
    pixels[520:, 1030:] = pixels[:200, :320] = article
    data = codec.encode(pixels, quality=75, threads=1)
    assert data == codec.encode(pixels, quality=75, threads=3)
    assert set(codec.info(data).methods) == {"graphics", "adaptive"}
    assert errors(pixels, data)[520:, 1030:].mean() < 4


def test_a_rectangle_is_fitted_to_its_photograph(article):
    graphics_costs = np.zeros((25, 40), np.float32)
    graphics_costs[6:18, 13:29] = 500
    assert layout.choose(article, graphics_costs, np.ones_like(graphics_costs)).photographs == [PHOTOGRAPH]


@settings(max_examples=40)
@given(st.integers(1, 70), st.integers(1, 70), st.integers(0, 1000))
def test_rectangles_lie_inside_the_tile_and_apart(height, width, seed):
    rng = np.random.default_rng(seed)
    pixels = (rng.random((height, width, 1)) < 0.05).astype(np.uint8)
    costs = rng.random((2, -(-height // 8), -(-width // 8)), np.float32) ** 4 * [[[9000]], [[2000]]]
    boxes = layout.choose(pixels, *costs).photographs
    covered = np.zeros((height, width), int)
    for box in boxes:
        assert 0 <= box.left < box.right <= width
        assert 0 <= box.top < box.bottom <= height
        covered[box.slices] += 1
    assert covered.max() <= 1


@settings(max_examples=40)
@given(st.integers(1, 40), st.integers(1, 70), st.booleans())
def test_the_reduction_of_any_shape_is_lossless_at_its_finest(article, height, width, is_perceptual):
    pixels = article[20 : 20 + height, 60 : 60 + width].copy()
    assert np.array_equal(screen.reduce(pixels, 1e9, is_perceptual)[0], pixels)


@needs_two_targets
def test_the_file_does_not_depend_on_the_cpu(article):
    files = set()
    for target in cpu.targets():
        cpu.use(target)
        files.add((codec.encode(article, quality=60), codec.encode(article, quality=60, tune="psnr")))
    assert len(files) == 1
