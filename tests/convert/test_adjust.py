"""With --region, --scale and --frame, metadata is corrected, or dropped and named."""

import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from support.files import png_chunks, png_file, put, samples

import codec

VIEWS = [("20,10,60,38", "1"), ("21,11,60,40", "1/2"), (None, "1/4"), ("3,5,9,9", "2")]
MATRIX = (10, 2, 0, 5e5, 1, -10, 0, 4e6, 0, 0, 0, 0, 0, 0, 0, 1)
GRID = [(33550, "d", 3, (10, 20, 0)), (33922, "d", 6, (4, 6, 0, 5e5, 4e6, 0))]


def flags(region, scale):
    return ["--scale", scale, *(["--region", region] if region else [])]


def to_world(path, column, row):
    """Where the centre of a pixel lies."""
    with tifffile.TiffFile(path) as tiff:
        tags = tiff.pages[0].tags
        if tags.valueof(34735)[-1] == 1:  # pixels are areas
            column, row = column + 0.5, row + 0.5
        if 34264 in tags:
            return (np.reshape(tags.valueof(34264), (4, 4)) @ [column, row, 0, 1])[:2]
        (width, height, _), (left, top, _, x, y, _) = tags.valueof(33550), tags.valueof(33922)
        return x + (column - left) * width, y - (row - top) * height


@pytest.mark.parametrize(("region", "scale"), VIEWS)
@pytest.mark.parametrize("raster_type", [1, 2])
@pytest.mark.parametrize("model", [GRID, [(34264, "d", 16, MATRIX)]])
def test_every_pixel_keeps_its_place_on_earth(region, scale, raster_type, model, trip):
    # Each pixel holds its own column and row, so a mean of some holds their centre.
    places = np.dstack(np.meshgrid(np.arange(60), np.arange(40))).astype(np.float32)
    tags = [*model, (34735, "H", 8, (1, 1, 0, 1, 1025, 0, 1, raster_type))]
    tifffile.imwrite("a.tif", places, photometric="minisblack", planarconfig="contig", extratags=tags)
    assert trip("a.tif", "b.tif", *flags(region, scale)) == ""
    side = 2 if scale == "2" else 1
    corner = tifffile.imread("b.tif")[2, 2]
    assert_allclose(to_world("b.tif", *[2 + (side - 1) / 2] * 2), to_world("a.tif", *corner.tolist()), rtol=1e-12)


def test_rational_polynomials_follow_the_crop(trip):
    tifffile.imwrite(
        "a.tif", samples((40, 60)), extratags=[(50844, "d", 92, [0, 0, 20.5, 30.5, 0, 0, 0, 20, 30] + [1] * 83)]
    )
    assert trip("a.tif", "b.tif", "--region", "20,10,60,40", "--scale", "1/2") == ""
    with tifffile.TiffFile("b.tif") as tiff:
        assert tiff.pages[0].tags.valueof(50844)[:9] == (0, 0, 5, 5, 0, 0, 0, 10, 15)


def test_georeferencing_in_the_exif_of_a_png_is_corrected_too(trip):
    tifffile.imwrite("a.tif", samples((40, 60)), extratags=GRID)
    trip("a.tif", "b.png", "--scale", "1/2")
    with Image.open("b.png") as image:
        assert image.getexif()[33550] == (20, 40, 0)


@pytest.mark.parametrize(("dtype", "nodata"), [("int16", -9999), ("float32", np.nan)])
def test_holes_are_not_averaged_into_the_data(dtype, nodata, trip):
    heights = np.array([[10, nodata, nodata, nodata], [20, nodata, nodata, nodata]], dtype)
    tifffile.imwrite("a.tif", heights, extratags=[(42113, "s", 0, str(nodata))])
    trip("a.tif", "b.tif", "--scale", "1/2")
    assert_array_equal(tifffile.imread("b.tif"), np.array([[15, nodata]], dtype), strict=True)


@pytest.mark.parametrize("dtype", ["uint64", "int64", "int8"])
def test_means_around_holes_are_exact_at_the_ends_of_a_dtype(dtype, trip):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    rows = [[high, high, high - 4, 9, low, low + 2, 8, 10], [high, high, high, high - 2, 9, 9, 9, 9]]
    tifffile.imwrite("a.tif", np.array(rows, dtype), extratags=[(42113, "s", 0, "9")])
    trip("a.tif", "b.tif", "--scale", "1/2")
    assert tifffile.imread("b.tif").tolist() == [[high, high - 2, low + 1, 10]]


def test_holes_are_not_coded_with_loss(refusal, run):
    tifffile.imwrite("a.tif", np.uint8([[10, 255]]), extratags=[(42113, "s", 0, "255")])
    assert "nodata value, 255" in refusal("a.tif", "--max-error", 2, "--nodata", 0)
    assert "nodata value, 255" in refusal("a.tif", "--method", "adaptive")
    run("encode", "a.tif", "--quality", 50, "--verify", "-o", "lossy.triad")
    assert_array_equal(codec.read("lossy.triad") == 255, tifffile.imread("a.tif") == 255)
    run("encode", "a.tif", "--max-error", 2)


def test_tags_that_are_not_understood_are_dropped_and_named(trip):
    statistics = '<GDALMetadata><Item name="STATISTICS_MEAN">5</Item><Item name="SCALE">2</Item></GDALMetadata>'
    tags = [(34682, "s", 0, "PixelWidth=1e-9"), (315, "s", 0, "someone"), (42112, "s", 0, statistics)]
    tifffile.imwrite("a.tif", samples((8, 8)), extratags=tags, resolution=(100, 100), resolutionunit="centimeter")
    assert trip("a.tif", "b.tif", "--scale", "1/2").endswith("of the image: GDAL's statistics, tag 34682")
    with tifffile.TiffFile("b.tif") as tiff:
        page = tiff.pages[0]
        assert (34682 in page.tags, page.tags.valueof(315)) == (False, "someone")
        assert (page.resolution, page.resolutionunit) == ((50, 50), 3)
        assert page.tags.valueof(42112) == '<GDALMetadata><Item name="SCALE">2</Item></GDALMetadata>'


@pytest.mark.parametrize("kind", ["shaped", "imagej", "ome"])
def test_a_stack_keeps_its_axes_and_its_scale(kind, trip):
    stack, metadata = samples((2, 5, 8, 12)), {"axes": "TZYX", "PhysicalSizeX": 0.5, "xorigin": 6, "unit": "um"}
    tifffile.imwrite("a.tif", stack, resolution=(2, 2), resolutionunit="none", metadata=metadata, **{kind: True})
    assert trip("a.tif", "b.tif", "--region", "2,0,12,4", "--scale", "2") == ""
    with tifffile.TiffFile("b.tif") as tiff:
        assert (tiff.series[0].kind, tiff.series[0].axes, tiff.pages[0].resolution) == (kind, "TZYX", (4, 4))
        assert_array_equal(tiff.asarray()[..., ::2, ::2], stack[..., :4, 2:])
        assert {"shaped": "unit", "imagej": "xorigin=8.0", "ome": 'SizeX="0.25"'}[kind] in tiff.pages[0].description
    assert ("the description" in trip("a.tif", "c.tif", "--frame", 0)) == (kind != "imagej")
    assert_array_equal(tifffile.imread("c.tif"), stack[0, 0])


def test_png_chunks(trip):
    chunks = [(b"pHYs", struct.pack(">IIB", 4000, 2000, 1)), (b"sCAL", b"\x011.5\x003"), (b"prVt", b""), (b"tIME", b"")]
    put("a.png", png_file(samples((8, 8, 3), "uint8"), 8, 2, [*chunks, (b"oFFs", struct.pack(">iiB", 10, 10, 0))]))
    assert trip("a.png", "b.png", "--region", "2,4,8,8", "--scale", "1/2").endswith("of the image: prVt")
    assert png_chunks(Path("b.png").read_bytes())[1:-2] == [
        (b"pHYs", struct.pack(">IIB", 2000, 1000, 1)),
        (b"sCAL", b"\x013.0\x006.0"),
        (b"tIME", b""),
        (b"oFFs", struct.pack(">iiB", 6, 7, 0)),
    ]


def test_a_cameras_exif_and_xmp(run):
    exif = Image.Exif()
    exif.update({274: 6, 282: 300.0, 34665: {40962: 8, 37396: (4, 4), 33434: 0.125}})
    codec.write("a.triad", samples((8, 8), "uint8"), exif=exif, xmp=b"<x GPano:CroppedAreaLeftPixels='0'/>")
    assert run("decode", "a.triad", "--scale", "1/2").errors[0].endswith("tag 37396, XMP")
    with Image.open("a.png") as image:
        back = image.getexif()
        assert (back[274], back[282], back.get_ifd(34665)) == (6, 150, {40962: 4, 33434: 0.125})


@pytest.mark.parametrize("dtype", ["int16", "float32"])
def test_a_mean_never_becomes_a_hole(dtype, trip):
    tifffile.imwrite("a.tif", np.array([[-1, 1]], dtype), extratags=[(42113, "s", 0, "0")])
    trip("a.tif", "b.tif", "--scale", "1/2")
    assert 0 < tifffile.imread("b.tif").item() <= 1


@pytest.mark.parametrize(("dtype", "tags"), [("uint16", []), ("uint8", [(42113, "s", 0, "0")])])
def test_indices_that_cannot_be_expanded_are_picked(dtype, tags, trip, refusal):
    indices = samples((8, 8), dtype)
    tifffile.imwrite("a.tif", indices, colormap=samples((3, 1 << 8 * indices.itemsize)), extratags=tags)
    assert trip("a.tif", "b.tif", "--scale", "1/2") == ""
    assert_array_equal(tifffile.imread("b.tif"), indices[::2, ::2], strict=True)
    assert "only lossless" in refusal("a.tif", "--max-error", 1)


def test_a_description_never_counts_pages_that_are_gone(trip):
    with tifffile.TiffWriter("a.tif", ome=True) as tiff:
        for side, kind in (32, 0), (8, 1), (32, 0):
            tiff.write(samples((side, side)), subfiletype=kind)
    assert trip("a.tif", "b.tif", "--scale", "1/2") == ""
    assert tifffile.imread("b.tif", series=2).shape == (16, 16)
    assert "the description" in trip("a.tif", "b.tif", "--region", "0,0,20,20")
    assert tifffile.imread("b.tif").shape == (2, 20, 20)


@pytest.mark.parametrize("truncate", [False, True])
def test_a_later_frame_keeps_the_scale_of_its_stack(truncate, trip):
    keys = {"resolution": (2, 2), "metadata": {"axes": "ZYX", "unit": "um"}}
    tifffile.imwrite("a.tif", samples((3, 8, 9)), imagej=True, truncate=truncate, **keys)
    assert trip("a.tif", "b.tif", "--frame", 2) == ""
    with tifffile.TiffFile("b.tif") as tiff:
        assert (tiff.imagej_metadata["unit"], tiff.pages[0].resolution, tiff.series[0].shape) == ("um", (2, 2), (8, 9))
