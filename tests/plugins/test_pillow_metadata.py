import io

import pytest
from PIL import ExifTags, Image, ImageCms, PngImagePlugin

import codec

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b"<x:xmpmeta xmlns:x='adobe:ns:meta/'/>"


def camera_exif():
    exif = Image.Exif()
    exif[ExifTags.Base.Make] = "Pinhole"
    exif[ExifTags.IFD.Exif] = {ExifTags.Base.ISOSpeedRatings: 200}
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitudeRef: "N"}
    return exif.tobytes()


@pytest.mark.parametrize("source", ["JPEG", "PNG", "WEBP", "TIFF"])
def test_profile_and_exif_of_every_source_are_kept(source, noise, reopened):
    back = reopened(reopened(noise(), source, icc_profile=PROFILE, exif=camera_exif()))
    exif = back.getexif()
    assert back.info["icc_profile"] == PROFILE
    assert exif[ExifTags.Base.Make] == "Pinhole"
    assert exif.get_ifd(ExifTags.IFD.Exif) == {ExifTags.Base.ISOSpeedRatings: 200}
    assert exif.get_ifd(ExifTags.IFD.GPSInfo) == {ExifTags.GPS.GPSLatitudeRef: "N"}
    assert ExifTags.Base.StripOffsets not in exif


def test_a_bare_tiff_brings_no_metadata(noise, reopened):
    assert reopened(reopened(noise(), "TIFF")).info == {}


def test_xmp_dpi_and_comment_of_a_jpeg(noise, reopened):
    back = reopened(reopened(noise(), "JPEG", xmp=XMP, dpi=(300, 150), comment="café"))
    assert back.info == {"xmp": XMP, "dpi": (300, 150), "comment": "café"}


def test_png_text_may_have_any_name(noise, reopened):
    text = {"Title": "日本", "Empty": "", "transparency": "none at all", "dpi": "high"}
    chunks = PngImagePlugin.PngInfo()
    for key, value in text.items():
        chunks.add_text(key, value)
    back = reopened(reopened(noise(), "PNG", pnginfo=chunks))
    assert back.text == text
    assert back.info == {"Title": "日本", "Empty": ""}


def test_the_colour_space_of_a_png_is_kept(noise, reopened):
    image = noise()
    points = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
    image.info = {"gamma": 0.45455, "chromaticity": points, "srgb": 0, "cicp": (9, 16, 0, 1)}
    assert reopened(image).info == image.info == codec.info(codec.encode(image)).metadata


@pytest.mark.parametrize("key", ["gamma", "chromaticity", "srgb", "cicp", "dpi"])
@pytest.mark.parametrize("value", [-1, float("nan"), 1e30, (1, 2, 3), (0.5,) * 4, None, b"x"])
def test_nonsense_in_info_is_passed_over(key, value, noise, reopened):
    image = noise()
    image.info[key] = value
    assert reopened(image).info == {}


def test_keywords_replace_and_omit(noise, reopened):
    image = noise()
    image.info = {"icc_profile": PROFILE, "exif": camera_exif(), "xmp": XMP, "Title": "old"}
    back = reopened(image, exif=None, icc_profile=None, dpi=(72, 72), text={"Title": "new"})
    assert back.info == {"xmp": XMP, "dpi": (72, 72), "Title": "new"}


def test_exif_hidden_in_png_text_counts_as_exif(noise, reopened):
    image, exif = noise(), camera_exif()
    image.info["Raw profile type exif"] = f"\nexif\n{len(exif):8}\n{exif.hex()}\n"
    assert reopened(image).info == {"exif": exif}
    assert reopened(image, exif=None).info == {}


def test_metadata_travels_on_to_other_formats(noise, reopened):
    back = reopened(noise(), icc_profile=PROFILE)
    file = io.BytesIO()
    back.save(file, "PNG")
    assert Image.open(file).info["icc_profile"] == PROFILE
