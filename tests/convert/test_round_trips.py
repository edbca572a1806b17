"""Nothing is lost on the way from another format and back."""

import io
import os
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import ExifTags, Image
from support.files import frames_of, samples

import codec
from codec.core.image import MODES


def test_all_of_pngsuite(run, corpus):
    paths = sorted((corpus / "pngsuite").glob("*.png"))
    assert f"encoded {len(paths)} files" in run("encode", corpus / "pngsuite", "-o", "coded").text
    run("verify", "coded")
    assert run("decode", "coded", "-o", "back").errors == []
    for path in paths:
        back = Path("back", path.name)
        assert_array_equal(
            imagecodecs.png_decode(back.read_bytes()), imagecodecs.png_decode(path.read_bytes()), path.name
        )
        with Image.open(path) as one, Image.open(back) as other:
            assert (one.mode, one.text, one.getpalette()) == (other.mode, other.text, other.getpalette())
            for key in "gamma", "chromaticity", "exif", "dpi":
                assert one.info.get(key) == other.info.get(key)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_all_16_bits_in_both_directions(channels, suffix, run):
    pixels = samples((9, 14, channels)).squeeze()
    if suffix == "png":
        Path("a.png").write_bytes(imagecodecs.png_encode(pixels))
    else:
        photometric = "rgb" if channels > 2 else "minisblack"
        tifffile.imwrite("a.tif", pixels, photometric=photometric, planarconfig="contig", compression="lzw")
    run("encode", f"a.{suffix}")
    assert_array_equal(codec.read("a.triad"), pixels, strict=True)
    run("decode", "a.triad", "-o", f"b.{suffix}")
    back = tifffile.imread("b.tif") if suffix == "tif" else imagecodecs.png_decode(Path("b.png").read_bytes())
    assert_array_equal(back, pixels, strict=True)


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_metadata_there_and_back(dtype, suffix, run):
    exif = Image.Exif()
    exif.update({ExifTags.Base.Orientation: 6, ExifTags.Base.Software: "lab", ExifTags.Base.WhitePoint: (0.25, 0.5)})
    exif.update({ExifTags.IFD.Exif: {ExifTags.Base.ExposureTime: 0.125}, ExifTags.IFD.GPSInfo: {1: "N"}})
    pixels, metadata = samples((5, 7, 3), dtype), {"icc_profile": b"profile", "xmp": b"<xmp/>", "dpi": (254, 508)}
    codec.write("a.triad", pixels, exif=exif, **metadata)
    assert run("decode", "a.triad", "-o", f"b.{suffix}").errors == []
    run("encode", f"b.{suffix}")
    back, back_exif = codec.info("b.triad").metadata, Image.Exif()
    back_exif.load(back.pop("exif"))
    assert back == metadata
    assert [back_exif[tag] for tag in (274, 305, 318)] == [6, "lab", (0.25, 0.5)]
    assert back_exif.get_ifd(ExifTags.IFD.Exif) == {ExifTags.Base.ExposureTime: 0.125}
    assert back_exif.get_ifd(ExifTags.IFD.GPSInfo) == {1: "N"}
    assert_array_equal(codec.read("b.triad"), pixels)


def test_the_colour_space_of_a_png_there_and_back(run):
    image = Image.new("RGB", (3, 3))
    image.info = {"gamma": 0.45455, "chromaticity": (0.5,) * 8, "srgb": 1, "cicp": (9, 16, 0, 1)}
    codec.write("a.triad", image)
    run("decode", "a.triad", "-o", "b.png")
    run("encode", "b.png")
    assert codec.info("b.triad").metadata == image.info
    assert "lacks this metadata: gamma, chromaticity" in run("decode", "a.triad", "-o", "b.tif").errors[0]


@pytest.mark.parametrize("mode", sorted(MODES.keys() - {"HSV"}))
def test_every_mode_through_the_format_that_is_chosen_for_it(mode, run, listing):
    image = Image.frombytes(mode, (9, 5), samples((5, 9, 4), "uint8").tobytes())
    if mode in ("P", "PA"):
        image.putpalette(samples(768, "uint8").tobytes())
    codec.write("a.triad", image)
    run("decode", "a.triad", "-o", "out/")
    run("encode", f"out/{listing('out')[0]}", "-o", "b.triad")
    assert_array_equal(codec.read("b.triad"), codec.read("a.triad"))
    assert codec.info("b.triad").mode == ("I;16" if mode.startswith("I;16") else "RGBA" if mode == "PA" else mode)


@pytest.mark.parametrize("suffix", ["tif", "npy"])
@pytest.mark.parametrize(
    ("dtype", "shape"),
    [
        ("bool", (5, 9)),
        ("bool", (5, 9, 2)),
        ("int16", (5, 9)),
        ("int32", (3, 4, 2)),
        ("float32", (4, 3, 3)),
        ("uint8", (3, 5, 7)),
    ],
)
def test_samples_that_png_cannot_hold(dtype, shape, suffix, run):
    codec.write("a.triad", pixels := samples(shape, dtype))
    run("decode", "a.triad", "-o", f"b.{suffix}")
    assert_array_equal((tifffile.imread if suffix == "tif" else np.load)(f"b.{suffix}"), pixels, strict=True)
    run("encode", f"b.{suffix}")
    assert_array_equal(codec.read("b.triad"), pixels, strict=True)


@pytest.mark.parametrize("suffix", ["png", "jpg", "webp", "gif", "avif", "bmp"])
def test_samples_are_never_cut_down(suffix, run, listing):
    codec.write("a.triad", samples((4, 4, 3), "float32" if suffix == "png" else "uint16"))
    assert "cannot hold" in run("decode", "a.triad", "-o", f"b.{suffix}", status=1).errors[0]
    assert listing() == ["a.triad"]


@pytest.mark.parametrize(
    ("suffix", "is_exact"), [("webp", 1), ("bmp", 1), ("ppm", 1), ("jp2", 1), ("jpg", 0), ("gif", 0)]
)
def test_a_format_that_changes_pixels_is_pointed_out(suffix, is_exact, run, photo):
    codec.write("a.triad", photo[:40, :50])
    errors = run("decode", "a.triad", "--format", suffix).errors
    assert ["exact pixels" in line for line in errors] == ([] if is_exact else [True])
    run("encode", f"a.{suffix}", "-o", "b.triad")
    assert np.array_equal(codec.read("b.triad"), photo[:40, :50]) == is_exact


@pytest.mark.parametrize("source", ["gif", "png", "webp"])
@pytest.mark.parametrize("target", ["png", "webp"])
def test_animations(source, target, run):
    first, *rest = (Image.fromarray(samples((8, 9, 3), "uint8", seed)) for seed in range(3))
    first.save(f"a.{source}", save_all=True, append_images=rest, duration=[20, 50, 70], loop=2)
    run("encode", f"a.{source}")
    info = codec.info("a.triad")
    assert (info.durations, info.loop) == ((20, 50, 70), 3 if source == "gif" else 2)
    assert run("decode", "a.triad", "-o", f"b.{target}").errors == []
    assert frames_of(f"b.{target}") == frames_of(f"a.{source}")
    assert "--frame" in run("decode", "a.triad", "-o", "b.jpg", status=1).errors[0]


def test_a_16_bit_animation(run):
    stack = samples((3, 6, 7, 3))
    Path("a.png").write_bytes(imagecodecs.apng_encode(stack))
    run("encode", "a.png")
    run("decode", "a.triad")
    assert_array_equal(
        [page.asarray() for page in tifffile.TiffFile(io.BytesIO(Path("a.tif").read_bytes())).pages], stack
    )


def test_pages_of_every_kind(run):
    pages = [samples((5, 6), "bool"), samples((3, 8, 3)), samples((7, 2), "float32"), samples((4, 4, 3), "uint8")]
    Path("a.triad").write_bytes(codec.encode_frames(pages))
    run("decode", "a.triad")
    run("encode", "a.tif", "-o", "b.triad")
    for number, page in enumerate(pages):
        assert_array_equal(codec.read("b.triad", frame=number), page, strict=True)


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"bigtiff": True, "byteorder": ">"},
        {"imagej": True, "truncate": True},
        {"volumetric": True, "tile": (16, 16)},
    ],
)
def test_a_stack_keeps_all_its_planes(layout, run):
    stack = samples((5, 16, 32))
    tifffile.imwrite("a.tif", stack, **layout)
    run("encode", "a.tif")
    run("decode", "a.triad", "--format", "npy")
    assert_array_equal(np.load("a.npy"), stack)


def test_a_microscopes_axes_and_scale_there_and_back(run):
    stack = samples((2, 3, 8, 9))
    tifffile.imwrite("a.tif", stack, imagej=True, resolution=(2.5, 2.5), metadata={"axes": "TZYX", "unit": "um"})
    run("encode", "a.tif")
    run("decode", "a.triad", "-o", "b.tif")
    with tifffile.TiffFile("b.tif") as back:
        assert (back.series[0].axes, back.pages[0].resolution) == ("TZYX", (2.5, 2.5))
        assert_array_equal(back.asarray(), stack)


def test_separate_planes(run):
    planes = samples((3, 5, 6))
    tifffile.imwrite("a.tif", planes, photometric="rgb", planarconfig="separate")
    run("encode", "a.tif")
    assert_array_equal(codec.read("a.triad"), np.moveaxis(planes, 0, -1))


@pytest.mark.parametrize("orientation", range(1, 9))
def test_tiff_pixels_are_never_turned(orientation, run):
    image = Image.fromarray(samples((5, 9), "bool"))
    image.save("a.tif", tiffinfo={ExifTags.Base.Orientation: orientation})
    run("encode", "a.tif")
    with Image.open("a.triad") as back:
        assert (back.getexif()[ExifTags.Base.Orientation], back.tobytes()) == (orientation, image.tobytes())


def test_a_tiff_that_has_lost_pages_is_an_error(run):
    with tifffile.TiffWriter("a.tif") as tiff:
        for seed in range(4):
            tiff.write(samples((20, 20), seed=seed), metadata=None)
    with tifffile.TiffFile("a.tif") as tiff:
        end = tiff.pages[2].offset
    os.truncate("a.tif", end)
    assert "damaged" in run("encode", "a.tif", status=1).errors[0]


@pytest.mark.parametrize("layout", [{}, {"bigtiff": True, "byteorder": ">"}])
def test_a_tiffs_text_and_geography_there_and_back(layout, run):
    tags = [(33550, "d", 3, (0.5, 0.5, 0.0)), (34735, "H", 4, (1, 1, 0, 0))]
    tifffile.imwrite(
        "a.tif", samples((4, 5)), description="5 µm, 日本".encode(), extratags=tags, metadata=None, **layout
    )
    run("encode", "a.tif")
    run("decode", "a.triad", "-o", "b.tif")
    with tifffile.TiffFile("b.tif") as back:
        assert back.pages[0].description == "5 µm, 日本"
        assert [back.pages[0].tags[tag[0]].value for tag in tags] == [tag[3] for tag in tags]


@pytest.mark.parametrize(("suffix", "count"), [("png", 1), ("jpg", 1), ("png", 3), ("gif", 3), ("tif", 3)])
def test_large_frames_are_read_before_their_file_moves_on(run, photo, monkeypatch, suffix, count):
    mode = "CMYK" if suffix == "tif" else "RGB"  # a TIFF page that Pillow reads
    first, *rest = (Image.fromarray(photo[top : top + 40, :60]).convert(mode) for top in (0, 100, 200)[:count])
    first.save(f"a.{suffix}", **({"save_all": True, "append_images": rest} if rest else {}))
    whole = run("encode", f"a.{suffix}", "-o", "-").data
    monkeypatch.setattr("codec.core.lazy.PIECE_PIXELS", 500)
    assert run("encode", f"a.{suffix}", "-o", "-").data == whole
