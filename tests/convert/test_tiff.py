"""TIFF to TRIAD to TIFF gives tifffile the same arrays, layout and tags."""

import os
import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image
from support.files import put, samples

import codec

# How the samples are coded is the writer's own choice.
CODING = {256, 257, 258, 259, 266, 273, 278, 279, 284, 292, 293, 317, 324, 325, 330, 339, 347, 530, 32997, 32998, 50674}
COLOURS = {"minisblack": 1, "miniswhite": 1, "palette": 1, "rgb": 3, "separated": 4, "cielab": 3, "ycbcr": 3}
TAGS = [
    (34682, "s", 0, "[Scan]\r\nPixelWidth=1e-9\r\n"),
    (33723, "B", 11, b"\x1c\x02\x05\x00\x06abcdef"),
    (33550, "d", 3, (10, 10, 0)),
    (315, "s", 0, "Zoë".encode()),
    (65000, "h", 3, (-1, 2, 3)),
    (65001, "2i", 1, (-1, 3)),
    (65002, "f", 1, 0.25),
    (297, "H", 2, (0, 1)),
    (700, "B", 6, b"<xmp/>"),
    (34675, 7, 7, b"profile"),
]


def every_page(pages):
    for page in pages:
        yield page.aspage()
        yield from every_page(page.aspage().pages or ())


def described(path):
    with tifffile.TiffFile(path) as tiff:
        pages = [
            (
                page.asarray().tobytes(),
                (page.shape, page.dtype, page.bitspersample, page.axes, len(page.subifds or ()), page.is_tiled),
                sorted((tag.code, repr(tag.value)) for tag in page.tags if tag.code not in CODING),
            )
            for page in every_page(tiff.pages)
        ]
        levels = [level for series in tiff.series for level in series.levels]
        return pages, [(each.kind, each.axes, each.shape, each.asarray().tobytes()) for each in levels]


def assert_same(trip, source="a.tif"):
    assert trip(source, "b.tif", "--strict", encoding=["--strict"]) == ""
    assert described("b.tif") == described(source)


@st.composite
def series(draw):
    photometric = draw(st.sampled_from(list(COLOURS)))
    dtypes = {"palette": ["uint8", "uint16"], "ycbcr": ["uint8"], "cielab": ["uint8", "uint16"]}
    dtype = draw(st.sampled_from(dtypes.get(photometric, ["bool", "uint8", "uint16", "int16", "int32", "float32"])))
    is_plain = dtype == "bool" or photometric in ("palette", "ycbcr")
    photometric = "minisblack" if dtype == "bool" and COLOURS[photometric] > 1 else photometric
    kinds = st.sampled_from(["unspecified", "assocalpha", "unassalpha"])
    extra = [] if is_plain else draw(st.lists(kinds, max_size=2))
    channels, planar = COLOURS[photometric] + len(extra), draw(st.booleans())
    keys = {"photometric": photometric, "extratags": draw(st.lists(st.sampled_from(TAGS), max_size=3, unique=True))}
    shape = [draw(st.integers(2, 20)), draw(st.integers(5, 35))]
    if not is_plain and draw(st.integers(0, 5)) == 0:
        shape, keys["volumetric"] = [2, *shape], True
    if channels > 1:
        shape = [channels, *shape] if planar else [*shape, channels]
        keys |= {"planarconfig": "separate" if planar else "contig", "extrasamples": extra or None}
    data = samples([*draw(st.lists(st.integers(2, 3), max_size=2)), *shape], dtype, draw(st.integers(0, 9)))
    keys["compression"] = draw(st.sampled_from([None, "zlib", "lzw", "packbits", "zstd"]))
    keys["tile"] = draw(st.sampled_from([None, (16, 16)]))
    if photometric == "palette":
        keys["colormap"] = samples((3, 1 << 8 * data.itemsize))
    elif photometric == "ycbcr":
        keys["subsampling"] = (1, 1)
    elif dtype in ("uint8", "uint16") and keys["compression"] is None and not keys["tile"] and draw(st.booleans()):
        keys["bitspersample"] = 8 * data.itemsize - draw(st.sampled_from([2, 4, 6]))
        data >>= 8 * data.itemsize - keys["bitspersample"]
    if draw(st.booleans()):
        keys |= {"resolution": (300, 72.5), "resolutionunit": draw(st.sampled_from(["inch", "centimeter", "none"]))}
    return data, keys


@settings(max_examples=150)
@given(
    every=st.lists(series(), min_size=1, max_size=2),
    byteorder=st.sampled_from("<>"),
    bigtiff=st.booleans(),
    is_shaped=st.booleans(),
    has_overview=st.booleans(),
)
def test_any_tiff_comes_back(every, byteorder, bigtiff, is_shaped, has_overview, trip):
    with tifffile.TiffWriter("a.tif", byteorder=byteorder, bigtiff=bigtiff, shaped=is_shaped) as tiff:
        for data, keys in every:
            tiff.write(data, subifds=has_overview or None, **keys)
            if has_overview:
                tiff.write(data, subfiletype=1, **keys)
    assert_same(trip)
    with tifffile.TiffFile("a.tif") as tiff:
        page = tiff.pages[0]
        if page.photometric != 3:
            first = np.moveaxis(page.asarray().reshape(page.shaped), 0, -1)[0]
            assert_array_equal(codec.read("x.triad").ravel(), first.ravel(), strict=True)


@pytest.mark.parametrize(
    "keys",
    [
        {"imagej": True, "metadata": {"axes": "TZCYX", "Labels": list("abcdefghijkl"), "Info": "µ", "unit": "um"}},
        {"imagej": True, "byteorder": ">", "metadata": {"axes": "TZCYX", "Ranges": (1.0, 9.0) * 2}},
        {"imagej": True, "truncate": True, "byteorder": ">"},
        {"truncate": True, "photometric": "minisblack"},
        {"ome": True, "metadata": {"axes": "TZCYX", "PhysicalSizeX": 0.5}, "compression": "zlib"},
    ],
)
def test_stacks(keys, trip):
    tifffile.imwrite("a.tif", stack := samples((2, 3, 2, 8, 9)), **keys)
    assert_same(trip)
    assert_array_equal([codec.read("x.triad", frame=number) for number in range(12)], stack.reshape(12, 8, 9))
    trip("a.tif", "c.tif", encoding=["--dpi", "5"])
    assert_array_equal(tifffile.imread("c.tif"), stack)


def test_a_palette_stack_behind_one_directory(trip):
    greys = np.stack([np.arange(256) * 257] * 3).astype(np.uint16)
    tifffile.imwrite("a.tif", samples((5, 8, 9), "uint8"), imagej=True, truncate=True, colormap=greys)
    assert_same(trip)
    assert codec.info("x.triad").frames == 5


def test_a_stack_that_is_cut_short_is_refused(refusal):
    tifffile.imwrite("a.tif", samples((5, 20, 30)), imagej=True, truncate=True)
    os.truncate("a.tif", os.path.getsize("a.tif") - 700)
    assert "ends before the last of its 5 images" in refusal("a.tif")


def test_a_stale_description_is_only_text(trip):
    tifffile.imwrite("a.tif", plane := samples((8, 9)), description="ImageJ=1\nimages=9\nslices=9\n", metadata=None)
    assert trip("a.tif", "b.tif") == ""
    assert_array_equal(codec.read("x.triad"), plane)


def test_one_file_of_an_ome_set_holds_only_its_own_planes(trip):
    parts = "".join(
        f'<TiffData FirstZ="{z}" IFD="0"><UUID FileName="{z}.ome.tif">urn:uuid:{z}</UUID></TiffData>' for z in range(3)
    )
    for z in range(3):
        sizes = 'DimensionOrder="XYZCT" Type="uint16" SizeX="5" SizeY="4" SizeZ="3" SizeC="1" SizeT="1"'
        xml = f'<?xml version="1.0"?><OME UUID="urn:uuid:{z}"><Image><Pixels {sizes}>{parts}</Pixels></Image></OME>'
        tifffile.imwrite(f"{z}.ome.tif", np.full((4, 5), z, np.uint16), description=xml, metadata=None)
    whole = tifffile.imread("1.ome.tif")
    trip("1.ome.tif", "1.ome.tif")
    assert (codec.info("x.triad").frames, codec.read("x.triad").max()) == (1, 1)
    assert_array_equal(tifffile.imread("1.ome.tif"), whole)


def test_masks_and_overviews(trip, run):
    rgb = samples((16, 24, 3), "uint8")
    with tifffile.TiffWriter("a.tif", shaped=False) as tiff:
        tiff.write(rgb)
        tiff.write(rgb[..., 0] > 9, subfiletype=4, photometric="mask")
        tiff.write(rgb[::2, ::2], subfiletype=1)
    assert_same(trip)
    assert "reduced copies" in trip("a.tif", "c.tif", "--region", "14,2,20,12")
    assert [(page[1][0], page[2][0]) for page in described("c.tif")[0]][1] == ((10, 6), (254, "<FILETYPE.MASK: 4>"))
    assert len(described("c.tif")[0]) == 2


def with_private_block(**keys):
    """A tag that points, by its value, to bytes that nothing else refers to."""
    tifffile.imwrite(
        "a.tif", samples((3, 8, 9)), photometric="minisblack", extratags=[(37706, "I", 4, [0] * 4)], **keys
    )
    with open("a.tif", "ab") as file:
        file.write(b"the maker's own structure, with a serial number")


def test_private_structures_come_back_in_their_places(trip):
    with_private_block()
    assert trip("a.tif", "b.tif") == ""
    assert Path("b.tif").read_bytes() == Path("a.tif").read_bytes()
    assert "private structures" in trip("a.tif", "b.tif", "--scale", "2")
    assert "private structures" in trip("a.tif", "b.tif", encoding=["--exif", "none"])
    assert trip("a.tif", "b.tif", encoding=["--strip"]) == ""
    assert b"serial" not in Path("b.tif").read_bytes()


@pytest.mark.parametrize("keys", [{}, {"compression": "lzw", "predictor": True}])
def test_a_zeiss_stack_keeps_its_axes(keys, trip):
    info = np.zeros(1, tifffile.TIFF.CZ_LSMINFO)
    fields = {"MagicNumber": 67127628, "StructureSize": info.nbytes, "DimensionChannels": 3, "DimensionTime": 2}
    for name, value in (fields | {"DimensionX": 9, "DimensionY": 8, "DimensionZ": 3, "ScanType": 6}).items():
        info[name] = value
    stack, tags = samples((2, 3, 3, 8, 9)), [(34412, "B", info.nbytes, info.tobytes())]
    with tifffile.TiffWriter("a.lsm", shaped=False) as tiff:
        for planes in stack.reshape(6, 3, 8, 9):
            tiff.write(planes, photometric="minisblack", planarconfig="separate", extratags=tags, **keys)
            tiff.write(samples((3, 4, 4), "uint8"), photometric="rgb", planarconfig="separate", subfiletype=1)
            tags = []
    with tifffile.TiffFile("a.lsm", is_lsm=False, mode="r+b") as tiff:
        for page in tiff.pages[::2]:
            page.tags[279].overwrite((144,) * 3)  # LSM gives the lengths before compression
    assert trip("a.lsm", "b.tif") == ""
    with tifffile.TiffFile("b.tif") as tiff:
        assert (tiff.series[0].kind, tiff.series[0].axes) == ("lsm", "TZCYX")
        assert_array_equal(tiff.asarray(), stack)


def test_private_structures_beside_compressed_tiles_are_named(trip, refusal):
    with_private_block(compression="zlib", tile=(16, 16))
    assert "tag 37706, bytes that no tag refers to" in trip("a.tif", "b.tif")
    assert "--strict" in refusal("a.tif", "--strict")


def test_strip_keeps_only_what_the_samples_mean(trip):
    bands = samples((4, 8, 9), "uint8")
    tifffile.imwrite("a.tif", bands, photometric="miniswhite", planarconfig="separate", extratags=TAGS)
    assert trip("a.tif", "b.tif", encoding=["--strip"]) == ""
    with tifffile.TiffFile("b.tif") as tiff:
        assert {tag[0] for tag in TAGS} & set(tiff.pages[0].tags.keys()) == {34675}
        assert tiff.pages[0].photometric == 0
        assert_array_equal(tiff.asarray(), bands)


def test_tags_that_another_format_lacks_are_named(trip):
    tifffile.imwrite("a.tif", samples((8, 9)), extratags=TAGS[:2])
    assert "lacks this metadata: TIFF tag 33723, TIFF tag 34682" in trip("a.tif", "b.png")


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("channels", [2, 4])
def test_a_band_never_becomes_alpha(dtype, channels, run, listing):
    tifffile.imwrite("a.tif", samples((8, 9, channels), dtype), photometric="minisblack", planarconfig="contig")
    run("encode", "a.tif")
    assert codec.info("a.triad").mode is None
    for name in "b.png", "b.webp", "b.avif":
        assert "cannot hold" in run("decode", "a.triad", "-o", name, status=1).errors[0]
    run("decode", "a.triad", "-o", "out/")
    assert listing("out") == ["a.tif"]


@pytest.mark.parametrize(("dtype", "bits"), [("bool", None), ("uint8", None), ("uint8", 4)])
def test_white_is_zero_keeps_its_values_and_its_look_in_png(dtype, bits, trip):
    values = samples((8, 9), dtype) >> 4 if bits else samples((8, 9), dtype)
    tifffile.imwrite("a.tif", values, photometric="miniswhite", bitspersample=bits)
    assert trip("a.tif", "b.png") == ""
    with Image.open("a.tif") as tiff, Image.open("b.png") as png:
        assert_array_equal(png, values)
        assert_array_equal(png.convert("L"), tiff.convert("L"))


@pytest.mark.parametrize(
    ("mode", "compression"), [("1", "group4"), ("1", "group3"), ("RGB", "jpeg"), ("P", "tiff_lzw")]
)
def test_files_that_libtiff_wrote(mode, compression, trip, photo):
    Image.fromarray(photo[:40, :50]).convert(mode).save("a.tif", compression=compression)
    assert trip("a.tif", "b.tif") == ""
    assert_array_equal(tifffile.imread("b.tif"), tifffile.imread("a.tif"))
    with Image.open("a.tif") as one, Image.open("b.tif") as other:
        assert_array_equal(other.convert("RGB"), one.convert("RGB"))


def test_jpeg_tiles_of_ycbcr_come_back_as_rgb(trip, photo):
    tifffile.imwrite("a.tif", photo[:40, :50], compression="jpeg", tile=(16, 16))
    assert trip("a.tif", "b.tif") == ""
    with Image.open("b.tif") as image:
        assert_array_equal(image, tifffile.imread("a.tif"))


def test_lossy_samples_stay_within_their_bits(trip):
    values = np.where(samples((32, 32), "bool"), 4095, 0).astype(np.uint16)
    tifffile.imwrite("a.tif", values, bitspersample=12)
    trip("a.tif", "b.tif", encoding=["--max-error", 8])
    assert codec.read("x.triad").max() > 4095
    assert np.abs(tifffile.imread("b.tif").astype(int) - values).max() <= 8


def test_an_expanded_palette_loses_the_layout_that_no_longer_fits(trip):
    colours = samples((3, 256), "uint8").astype(np.uint16) * 257
    tifffile.imwrite("a.tif", indices := samples((8, 9), "uint8"), colormap=colours + 1)
    assert "another shape" in trip("a.tif", "b.tif", encoding=["--max-error", 1])
    assert np.abs(tifffile.imread("b.tif") - ((colours + 1).T[indices] >> 8).astype(int)).max() <= 1


@pytest.mark.parametrize(
    ("data", "keys", "words"),
    [
        (np.ones((4, 5), "complex64"), {}, "has complex64 samples"),
        (samples((4, 5)), {"extratags": [(50706, "B", 4, b"\1\4\0\0")]}, "camera raw"),
    ],
)
def test_what_cannot_be_kept_is_refused_by_name(data, keys, words, refusal):
    tifffile.imwrite("a.tif", data, **keys)
    assert words in (line := refusal("a.tif"))
    assert "damaged" not in line


def test_a_raw_file_is_not_taken_for_its_thumbnail(refusal):
    with tifffile.TiffWriter("a.nef", shaped=False) as tiff:
        tiff.write(samples((4, 4, 3), "uint8"), subfiletype=1, subifds=1)
        tiff.write(samples((20, 30)), photometric="cfa")
    assert "camera raw" in refusal("a.nef")


def test_lerc_holes_are_not_filled_in(refusal):
    segment = imagecodecs.lerc_encode(samples((16, 16), "float32"), masks=samples((16, 16), "bool"))
    tifffile.imwrite("a.tif", iter([segment]), shape=(16, 16), dtype="float32", tile=(16, 16), compression="lerc")
    assert "LERC's masks" in refusal("a.tif")


def test_a_lerc_mask_over_the_spare_part_of_a_tile_is_no_hole(trip):
    segment = imagecodecs.lerc_encode(samples((16, 16), "float32"), masks=np.tile(np.arange(16) < 9, (16, 1)))
    tifffile.imwrite("a.tif", iter([segment]), shape=(16, 9), dtype="float32", tile=(16, 16), compression="lerc")
    assert_same(trip)


def test_a_directory_that_an_editor_left_behind_is_no_loss(trip):
    Image.fromarray(samples((8, 8), "uint8")).save("a.tif")
    data = Path("a.tif").read_bytes()
    put("a.tif", data[:4] + struct.pack("<I", len(data)) + data[8:] + data[8 : 14 + 12 * data[8]])
    assert trip("a.tif", "b.tif", "--scale", "2") == ""
    with tifffile.TiffFile("b.tif") as tiff:
        assert 282 not in tiff.pages[0].tags


def test_missing_strips_are_not_filled_in(refusal):
    tifffile.imwrite("a.tif", samples((8, 9)), rowsperstrip=2, compression="zlib")
    with tifffile.TiffFile("a.tif") as tiff:
        entry = tiff.pages[0].tags[273].offset
    data = bytearray(Path("a.tif").read_bytes())
    struct.pack_into("<I", data, entry + 4, 3)
    assert "lacks some of its strips" in refusal(put("a.tif", data))


@pytest.mark.parametrize(("dtype", "nodata"), [("uint8", 255), ("float32", -3.402823e38)])
@pytest.mark.parametrize(
    ("keys", "kept"), [({"rowsperstrip": 16}, 1), ({"rowsperstrip": 32}, 0), ({"tile": (16, 16)}, 1)]
)
def test_what_a_sparse_file_leaves_out_is_nodata(dtype, nodata, keys, kept, trip):
    tifffile.imwrite("a.tif", values := samples((32, 16), dtype), extratags=[(42113, "s", 0, str(nodata))], **keys)
    with tifffile.TiffFile("a.tif", mode="r+b") as tiff:
        for tag in (tiff.pages[0].tags[code] for code in ((324, 325) if "tile" in keys else (273, 279))):
            tag.overwrite((*tag.value[:kept], 0))
    values[16 * kept :] = 255 if dtype == "uint8" else np.finfo(dtype).min
    trip("a.tif", "b.tif")
    assert_array_equal(tifffile.imread("b.tif"), values, strict=True)


@pytest.mark.parametrize("planar", ["contig", "separate"])
def test_bands_in_jpeg_are_not_taken_for_colours(planar, trip):
    bands = np.full((16, 16, 3), (200, 50, 20), np.uint8)
    if planar == "contig":
        segments, keys = (
            [imagecodecs.jpeg8_encode(bands, colorspace="RGB", outcolorspace="RGB")],
            {"shape": bands.shape},
        )
    else:
        segments, keys = [imagecodecs.jpeg8_encode(bands[..., n].copy()) for n in range(3)], {"shape": (3, 16, 16)}
    keys |= {"photometric": "minisblack", "planarconfig": planar, "compression": "zlib", "tile": (16, 16)}
    tifffile.imwrite("a.tif", iter(segments), dtype="uint8", **keys)
    with tifffile.TiffFile("a.tif", mode="r+b") as tiff:
        tiff.pages[0].tags[259].overwrite(7)
        tiff.pages[0].tags[262].overwrite(1 if planar == "contig" else 2)
    assert trip("a.tif", "b.tif") == ""
    assert np.abs(codec.read("x.triad").astype(int) - bands).max() <= 1


def test_several_truncated_series(run):
    with tifffile.TiffWriter("a.tif") as tiff:
        tiff.write(samples((5, 8, 8)), truncate=True)
        tiff.write(second := samples((6, 8, 9), seed=1), truncate=True)
    run("encode", "a.tif")
    assert_array_equal(codec.read("a.triad", frame=10), second[5])


def test_georeferencing_that_goes_with_exif_is_named(trip):
    tifffile.imwrite("a.tif", samples((8, 9)), extratags=TAGS[2:3], resolution=(9, 9), resolutionunit="centimeter")
    assert "georeferencing" in trip("a.tif", "b.tif", encoding=["--exif", "none"])
    assert trip("a.tif", "b.png") == ""
