import io
import pickle

import numpy as np
import pytest
from PIL import Image

import codec
from codec.core.image import MODES


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_comes_back(mode, noise, reopened):
    image = noise(mode)
    back = reopened(image)
    assert (back.format, back.mode, back.size) == ("TRIAD", mode, image.size)
    assert back.tobytes() == image.tobytes()
    assert back.getpalette() == image.getpalette()


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB", "RGBA", "I;16", "F"])
def test_a_loaded_image_can_be_drawn_on(mode, noise, reopened):
    back = reopened(noise(mode))
    back.load()[3, 4] = back.getpixel((0, 0))
    back.paste(back.crop((0, 0, 2, 2)), (10, 10))
    assert back.getpixel((3, 4)) == back.getpixel((10, 10)) == back.getpixel((0, 0))


@pytest.mark.parametrize(
    ("mode", "transparency"),
    [("P", 0), ("P", 7), ("P", bytes(range(40))), ("L", 0), ("1", 255), ("I;16", 40000), ("RGB", (1, 2, 3))],
)
def test_transparency_keeps_its_form(mode, transparency, noise, reopened):
    image = noise(mode)
    image.info["transparency"] = transparency
    back = reopened(image)
    assert back.info["transparency"] == transparency
    assert back.convert("RGBA").tobytes() == image.convert("RGBA").tobytes()


def test_transparency_as_a_keyword_leaves_the_image_alone(noise, reopened):
    image = noise("P")
    assert reopened(image, transparency=0).info["transparency"] == 0
    assert image.info == {}


def test_palette_with_alpha_is_there_before_loading_and_after_pickling(noise, reopened):
    image = noise("P")
    image.putpalette(np.random.default_rng(1).bytes(1024), "RGBA")
    back = reopened(image)
    assert back.palette.mode == "RGBA"
    assert back.has_transparency_data
    assert pickle.loads(pickle.dumps(back)).convert("RGBA").tobytes() == image.convert("RGBA").tobytes()


@pytest.mark.parametrize("palette", [None, [1, 2, 3, 4, 5, 6]])
def test_short_and_missing_palettes(palette, reopened):
    image = Image.frombytes("P", (3, 1), bytes([0, 1, 200]))
    if palette:
        image.putpalette(palette)
    back = reopened(image)
    assert back.getpalette() == image.getpalette()
    assert back.convert("RGB").tobytes() == image.convert("RGB").tobytes()
    np.testing.assert_array_equal(codec.decode(codec.encode(image)), image.convert("RGB"))


def test_colour_under_alpha_0_is_kept(noise, reopened):
    image = noise("RGBA")
    image.putalpha(0)
    assert reopened(image).tobytes() == image.tobytes()


@pytest.mark.parametrize(("dtype", "mode"), [(">u2", "I;16"), ("<i2", "I"), (">i4", "I"), (">f4", "F")])
def test_arrays_open_with_their_values(dtype, mode):
    array = np.arange(-6, 6).reshape(3, 4, 1).astype(dtype)
    image = Image.open(io.BytesIO(codec.encode(array)))
    assert image.mode == mode
    np.testing.assert_array_equal(image, array[:, :, 0])


def test_16_bit_colour_is_refused_rather_than_cut():
    with pytest.raises(codec.DecodeError, match=r"3 channels of uint16; use codec\.read"):
        Image.open(io.BytesIO(codec.encode(np.zeros((2, 2, 3), np.uint16))))


def test_all_of_pngsuite(corpus, reopened):
    paths = sorted((corpus / "pngsuite").glob("*.png"))
    assert len(paths) > 150
    for path in paths:
        with Image.open(path) as image:
            back = reopened(image)
            assert (back.mode, back.tobytes(), back.getpalette()) == (image.mode, image.tobytes(), image.getpalette())
            assert back.info == {key: value for key, value in image.info.items() if key not in ("interlace", "aspect")}
