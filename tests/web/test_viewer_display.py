"""What the viewer puts on the screen, and into a PNG."""

import io

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps
from support.forging import file_of
from support.web import CONFORMANCE

import codec
from codec.container.wire import sized

MAGENTA = [255, 0, 255]


def noise(shape, dtype="u1"):
    return np.random.default_rng(0).integers(0, 2 if dtype == "?" else np.iinfo(dtype).max, shape).astype(dtype)


def distance(one, other):
    assert np.shape(one) == np.shape(other)
    return np.abs(np.asarray(one, int) - np.asarray(other, int)).max()


def saved_image(viewer, button="save"):
    name, data = viewer.save(button)
    return name, Image.open(io.BytesIO(data))


def test_a_photograph_is_shown_exactly(viewer, photo):
    viewer.open(codec.encode(photo))
    assert np.array_equal(viewer.shown(), photo)
    assert viewer.rows("properties")["Samples"] == "3 × uint8 (RGB)"  # noqa: RUF001


def test_patches_of_a_large_image_meet_without_a_seam(viewer):
    pixels = noise((9, 4096, 3))
    viewer.open(codec.encode(pixels))
    shown = viewer.shown()
    assert np.array_equal(shown, pixels[:, 2048 - shown.shape[1] // 2 :][:, : shown.shape[1]])
    viewer.open(codec.encode(np.full((300, 5000), 40, "u1")))
    left, top, right, bottom = viewer.bounds()
    assert (viewer.canvas()[top:bottom, left:right] == [40, 40, 40, 255]).all()


@pytest.mark.parametrize("mode", ["1", "L", "P", "CMYK", "YCbCr", "HSV", "LAB", "RGBX"])
def test_modes_look_as_pillow_converts_them(viewer, photo, mode):
    image = Image.fromarray(photo[::8, ::6]).convert(mode)
    viewer.open(codec.encode(image))
    assert distance(viewer.shown(), image.convert("RGB")) <= (6 if mode == "LAB" else 1)  # LittleCMS interpolates


def test_transparency_shows_a_checkerboard(viewer):
    keyed = Image.new("RGB", (32, 32), (1, 2, 3))
    keyed.info["transparency"] = (1, 2, 3)
    for image in (Image.new("RGBA", (32, 32), (255, 0, 0, 0)), Image.new("LA", (32, 32)), keyed):
        viewer.open(codec.encode(image))
        assert set(viewer.shown().ravel()) == {0x99, 0xBB}


def test_premultiplied_alpha_is_undone(viewer):
    viewer.open(codec.encode(Image.new("RGBa", (4, 4), (51, 17, 0, 85))))
    assert saved_image(viewer)[1].getpixel((0, 0)) == (153, 51, 0, 85)


def test_every_exif_orientation_is_applied(viewer):
    for orientation in range(1, 9):
        image = Image.fromarray(noise((5, 8, 3)))
        image.getexif()[0x112] = orientation
        viewer.open(codec.encode(image, exif=image.getexif().tobytes()))
        upright = np.asarray(ImageOps.exif_transpose(image))
        assert np.array_equal(viewer.shown(), upright), orientation
        viewer.click("#fit")
        left, top, *_ = viewer.bounds()
        viewer.tab.mouse.move(*viewer.on_page(left + 8, top + 8))
        viewer["samples"].filter(has_text=", ".join(map(str, upright[0, 0]))).wait_for()


def test_a_colour_profile_is_applied_and_a_damaged_one_ignored(viewer):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    red_for_blue = srgb.replace(b"rXYZ", b"....").replace(b"bXYZ", b"rXYZ").replace(b"....", b"bXYZ")
    pixels = noise((150, 200, 3))  # more than one stored block of zlib
    viewer.open(codec.encode(pixels, icc_profile=red_for_blue))
    assert distance(viewer.shown(), pixels[:, :, ::-1]) <= 3
    viewer.open(codec.encode(pixels, icc_profile=b"no profile", exif=b"Exif\0\0II*\0\xff\xff\xff\xff"))
    assert np.array_equal(viewer.shown(), pixels)


def test_a_high_bit_depth_opens_windowed_and_the_controls_move_the_window(viewer):
    ramp = np.tile(np.arange(1000, 1256, dtype="u2"), (40, 1))
    ramp[0, 0] = 60000
    viewer.open(codec.encode(ramp))
    assert (viewer["black"].input_value(), viewer["white"].input_value()) == ("1000", "1255")
    assert viewer.shown()[5, :, 0].tolist() == list(range(256))
    for preset, white in (("extremes", "60000"), ("full", "65535")):
        viewer.click(f"[value={preset}]")
        assert viewer["white"].input_value() == white
    viewer["black"].fill("1100")
    viewer["white"].fill("1151")
    viewer.settle()
    assert viewer.shown()[5, :, 0].tolist() == np.clip(5 * (np.arange(256) - 100), 0, 255).tolist()
    viewer["black-slider"].fill("0")
    viewer.settle()
    assert (viewer["black"].input_value(), viewer["white"].input_value()) == ("1000", "1151")
    assert viewer.shown()[5, 100, 0] == round(100 * 255 / 151)


def test_floats_show_nan_in_magenta_and_infinities_at_the_ends(viewer):
    viewer.open(codec.encode(np.array([[-1e-3, 2e-3, 0, np.nan, np.inf, -np.inf]], "f4")))
    assert viewer.shown()[0].tolist() == [[0] * 3, [255] * 3, [85] * 3, MAGENTA, [255] * 3, [0] * 3]
    assert (viewer["black"].input_value(), viewer["nan-count"].text_content()) == ("-0.001", "1")
    name, image = saved_image(viewer)
    assert (name, np.asarray(image)[0, 3].tolist()) == ("image-shown.png", MAGENTA)
    assert "PNG cannot hold" in viewer["notice"].text_content()


@pytest.mark.parametrize(("value", "colour"), [(np.nan, MAGENTA), (3e38, [128] * 3), (0, [128] * 3)])
def test_a_flat_image_is_visible(viewer, value, colour):
    viewer.open(codec.encode(np.full((3, 3), value, "f4")))
    assert distance(viewer.shown()[1, 1], colour) <= 1


@pytest.mark.parametrize(("name", "value", "grey"), [("maximum", "15", 51), ("inverted", "", 252)])
def test_the_source_s_layout_records_say_what_a_sample_means(viewer, name, value, grey):
    source = b"".join(sized(field.encode()) for field in ("TIFF", name, value))
    viewer.open(file_of(b"\x00\x03", chunks=[(269 << 2, source)]))
    assert viewer.shown().tolist() == [[[grey] * 3]]
    assert viewer.rows("metadata") == {"Converted from": "TIFF", name: value}
    assert viewer.save()[0] == "image-shown.png"


def test_bands_are_shown_one_at_a_time(viewer):
    cube = noise((6, 7, 9))
    viewer.open(codec.encode(cube))
    assert np.array_equal(viewer.shown()[:, :, 1], cube[:, :, 0])
    viewer["channel"].select_option("8")
    viewer.settle()
    assert np.array_equal(viewer.shown()[:, :, 1], cube[:, :, 8])
    assert np.array_equal(np.asarray(saved_image(viewer, "save-shown")[1].convert("L")), cube[:, :, 8])


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_a_saved_png_has_every_sample_whatever_the_window(viewer, dtype):
    for shape in ((600, 2000), (9, 11, 2), (9, 11, 3), (9, 11, 4)):
        pixels = noise(shape, dtype)
        viewer.open(codec.encode(pixels, effort=1), "scan.TRIAD")
        viewer["white"].fill("99")
        name, data = viewer.save()
        assert name == "scan.png"
        assert np.array_equal(imagecodecs.png_decode(data), pixels)


@pytest.mark.parametrize(("mode", "key"), [("L", 7), ("I;16", 700), ("RGB", (1, 2, 3))])
def test_a_saved_png_keeps_the_transparent_colour(viewer, mode, key):
    image = Image.new(mode, (4, 4), key)
    image.info["transparency"] = key
    viewer.open(codec.encode(image))
    _, saved = saved_image(viewer)
    assert (saved.mode, saved.info["transparency"]) == (mode, key)


def test_a_saved_png_keeps_bilevel_samples_and_metadata(viewer):
    image, exif = Image.fromarray(noise((5, 13), "?")), Image.Exif()
    exif[0x112] = 6
    metadata = {"icc_profile": b"profile", "exif": exif.tobytes(), "xmp": b"<x/>"}
    viewer.open(codec.encode(image, dpi=(254, 127), text={"Título": "雪", "雪": "left out"}, **metadata))
    _, saved = saved_image(viewer)
    assert (saved.mode, saved.tobytes()) == ("1", image.tobytes())
    assert {name: saved.info[name] for name in metadata} == metadata
    assert (saved.info["dpi"], saved.info["Título"], len(saved.text)) == (pytest.approx((254, 127)), "雪", 2)


def test_every_mode_and_chunk_of_the_conformance_files_opens(viewer):
    files = [path for kind in ("mode", "array", "chunks", "palette") for path in CONFORMANCE.glob(f"valid/{kind}-*")]
    assert len(files) > 30
    for path in files:
        viewer.open(path.read_bytes())
        assert viewer["save"].is_enabled(), (path.name, viewer["error-message"].text_content())


def test_an_array_is_shown_by_its_planes(viewer):
    array = noise((18, 2, 17, 20)) // 16 + np.arange(17, dtype="u1")[:, None]
    viewer.open(codec.encode(array, axes="XTYZ"))
    viewer.click("#previous")
    assert np.array_equal(viewer.shown()[:, :, 0], array[:, 1, :, 19].T)
    rows = viewer.rows("properties")
    assert (rows["Array"], rows["Shown"]) == ("18 × 2 × 17 × 20, axes XTYZ", "the Y–X plane at T 1, Z 19")  # noqa: RUF001
    assert viewer["frame-number"].text_content().startswith("plane 39")


@pytest.mark.parametrize(
    ("dtype", "low", "high"),
    [("i1", -128, 127), ("u4", 0, 2**32 - 1), ("u8", 5, 2**64 - 1), ("f2", -2.5, 0.375), ("f8", 1, 1 + 2**-40)],
)
def test_the_wider_and_narrower_sample_types(viewer, dtype, low, high):
    viewer.open(codec.encode(np.array([[low, high]], dtype).repeat(20, axis=0).repeat(20, axis=1)))
    assert viewer.shown()[0, [0, -1], 0].tolist() == [0, 255]
    left, top, _, _ = viewer.bounds()
    viewer.tab.mouse.move(*viewer.on_page(left + 30.5, top + 5.5))
    viewer.tab.wait_for_selector("#samples:not(:empty)")
    assert viewer["samples"].text_content().endswith(f": {high}")
