"""The choices that method="auto" makes."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from support.graphics import labels, page

import codec
from codec import methods
from codec.core.geometry import Box
from codec.core.image import from_array
from codec.decoder.parts import decode_parts
from codec.encoder import auto
from codec.encoder.auto import candidates
from codec.encoder.auto.photographs import find_photographs
from codec.encoder.auto.survey import survey
from codec.methods.common.base import Settings


@pytest.fixture(scope="module")
def text():
    return page(640, 400)


@pytest.fixture(scope="module")
def screen(text, photo):
    pixels = np.full((420, 900, 3), 250, np.uint8)
    pixels[10:410, :640] = text
    pixels[101:331, 663:877] = photo[30:260, 120:334]
    return pixels


def choices(pixels, **settings):
    chosen = auto.encode_tile(np.atleast_3d(pixels), None, Settings(**settings))
    return [(methods.NAMES[part.method], part.channels, part.box) for part in chosen]


def single_sizes(pixels, **options):
    return [len(codec.encode(pixels, method=method, **options)) for method in ("graphics", "predictive")]


def test_clear_cases_get_one_method(text, photo):
    for pixels in (photo[:200, :200], photo[:200, :200, 1], photo[100:132, 200:232]):
        assert choices(pixels) == [("predictive", None, None)]
    for pixels in (text, text[:, :, 1], labels(), labels(dtype=np.int32), np.zeros((9, 9), np.float32)):
        assert choices(pixels) == [("graphics", None, None)]


def test_a_photograph_in_a_screenshot_is_found_to_the_pixel(screen):
    assert choices(screen) == [("graphics", None, None), ("predictive", None, Box(663, 101, 877, 331))]
    data = codec.encode(screen)
    assert len(data) < 0.97 * min(single_sizes(screen))
    assert np.array_equal(codec.decode(data), screen)


def test_by_default_only_small_photographs_on_a_screen_get_the_slow_predictor(text, photo):
    pixels = np.tile(text, (2, 2, 1))
    smooth = np.asarray(Image.fromarray(photo[50:200, 150:300]).resize((300, 300)))
    pixels[50:170, 50:170], pixels[300:600, 700:1000] = smooth[90:210, 90:210], smooth
    found = survey(pixels, 0)
    efforts = {
        effort: [each.settings.effort for each in find_photographs(pixels, None, found, Settings(effort=effort))]
        for effort in (2, 3)
    }
    assert efforts == {2: [2, 1], 3: [3, 3]}


def test_a_photograph_that_its_trial_covered_is_not_coded_again(text, photo, monkeypatch):
    pixels, names, encode_parts = np.tile(text, (2, 1, 1)), [], candidates.encode_parts
    pixels[100:300, 100:314] = photo[30:230, 120:334]
    monkeypatch.setattr(candidates, "encode_parts", lambda name, *rest: names.append(name) or encode_parts(name, *rest))
    data = codec.encode(pixels, effort=3)
    assert codec.info(data).methods == ("predictive", "graphics")
    assert set(names) == {"graphics"}
    assert np.array_equal(codec.decode(data), pixels)


def test_a_single_row_gets_the_better_method():
    signal = np.random.default_rng(0).integers(0, 3, (1, 5000)).cumsum(1).astype(np.uint16)
    assert len(codec.encode(signal)) == min(single_sizes(signal))


def test_a_photograph_of_few_colours_is_a_graphic(photo):
    pixels = np.asarray(Image.fromarray(photo[:256, :256]).quantize(64).convert("RGB"))
    assert choices(pixels) == [("graphics", None, None)]


def test_alpha_is_chosen_for_itself(photo):
    colours = photo[:120, :160]
    cut_out = np.dstack([colours, labels(dtype=np.uint8)])
    assert choices(cut_out) == [("predictive", range(3), None), ("graphics", range(3, 4), None)]
    opaque = np.dstack([colours, np.full((120, 160), 255, np.uint8)])
    assert len(codec.encode(opaque)) <= len(codec.encode(colours)) + 12


def test_groups_of_many_channels_are_chosen_for_themselves(photo):
    chosen = choices(np.dstack([labels(dtype=np.uint8)] * 4 + [photo[:120, :160]]))
    assert chosen == [("graphics", range(4), None), ("predictive", range(4, 7), None)]


def test_max_error_holds_and_pays_in_both_methods(screen):
    data = codec.encode(screen, max_error=3)
    assert np.abs(codec.decode(data).astype(int) - screen).max() == 3
    assert len(data) < 0.7 * len(codec.encode(screen))
    assert set(codec.info(data).methods) == {"graphics", "predictive"}


@given(data=st.data())
def test_any_collage_fits_the_container_and_comes_back(data, text, photo):
    height, width = data.draw(st.sampled_from([(1, 300), (300, 1), (2, 2), (14, 200), (90, 40), (130, 170)]))
    channels, max_error = data.draw(st.integers(1, 6)), data.draw(st.sampled_from([0, 0, 2]))
    pixels, source = (np.dstack([a, a[::-1]])[:height, :width, :channels].copy() for a in (text, photo))
    for _ in range(data.draw(st.integers(0, 4))):
        y, x = data.draw(st.integers(0, height - 1)), data.draw(st.integers(0, width - 1))
        pixels[y : y + 70, x : x + 70] = source[y : y + 70, x : x + 70]
    tile = auto.encode_tile(pixels, None, Settings(effort=1, max_error=max_error))
    decoded = decode_parts(tile, pixels.shape, "uint8")
    assert np.abs(decoded.astype(int) - pixels).max() <= max_error


def test_only_a_screen_is_one_large_tile(text, photo):
    images = np.tile(text, (5, 6, 1)), np.tile(text, (8, 6, 1)), np.hstack([photo, photo[::-1]])
    assert [auto.choose_grid(from_array(pixels), "auto", Settings()).tiles for pixels in images] == [1, 28, 2]


def test_with_quality_a_graphic_is_lossless_where_that_is_smaller(text, photo):
    data = codec.encode(text, quality=75, effort=1)
    assert np.array_equal(codec.decode(data), text)
    assert len(data) < len(codec.encode(text, quality=75, effort=1, method="adaptive"))
    assert len(codec.encode(text, quality=100)) <= len(codec.encode(text))
    speckled = np.full((200, 200, 3), 128, np.uint8)
    speckled[:, :100] += np.random.default_rng(0).integers(0, 2, (200, 100, 1), np.uint8) * np.uint8(3)
    for pixels in (photo[:128, :128], speckled):
        assert codec.info(codec.encode(pixels, quality=30)).lossy


def test_screenshots_are_within_a_percent_of_the_better_method_and_half_their_png(corpus):
    for name in ("graph", "windows95"):
        pixels = np.asarray(Image.open(corpus / "screen" / f"{name}.png").convert("RGB"))
        Image.fromarray(pixels).save(png := io.BytesIO(), "PNG")
        assert len(codec.encode(pixels)) <= min(1.01 * min(single_sizes(pixels)), png.tell() / 2)


def test_a_mosaic_of_one_photograph_keeps_the_tiles_that_crops_need(photo, text):
    def tiles(pixels):
        return auto.choose_grid(from_array(np.tile(pixels, (2, 2, 1))), "auto", Settings()).tiles

    assert (tiles(photo), tiles(text)) == (4, 1)


def test_measurements_with_holes_get_the_better_method():
    rng = np.random.default_rng(0)
    field = (1000 + rng.normal(size=(120, 150)).cumsum(0).cumsum(1) / 100).astype(np.float32)
    field[rng.random(field.shape) < 0.05] = np.nan
    as_graphic, as_photograph = single_sizes(field)
    assert len(codec.encode(field)) < as_graphic < as_photograph


def test_a_photo_cd_scan_gets_the_colour_cache(corpus):
    pixels = np.asarray(Image.open(corpus / "kodak" / "kodim03.png"))[:256]
    as_graphic, as_photograph = single_sizes(pixels)
    assert len(codec.encode(pixels)) == as_graphic < 0.95 * as_photograph
