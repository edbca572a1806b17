"""Arrays with axes, every dtype, and any number of bands, through the command."""

import json

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

import codec
from codec.core.image import SAMPLE_TYPES

NODATA = 42113


def noise(*shape, dtype="u2"):
    return np.random.default_rng(0).integers(0, 2 if dtype == "bool" else 120, shape).astype(dtype)


def ramps(*shape, dtype="u2"):
    """Neighbours are close along every axis, and closest along the first."""
    slopes = [0, *range(3, 2 + len(shape))]
    return (np.tensordot(slopes, np.indices(shape), 1) + noise(1, *shape[1:]) // 8).astype(dtype)


def read_tiff(path):
    with tifffile.TiffFile(path) as tiff:
        return tiff.asarray(), tiff.series[0].axes


@pytest.mark.parametrize("dtype", [*SAMPLE_TYPES, ">f8", ">u4"])
def test_every_dtype_goes_through_npy_and_tiff(dtype, trip):
    bits = np.random.default_rng(0).bytes(2 * 9 * 70 * np.dtype(dtype).itemsize)
    stack = noise(2, 9, 70, dtype=dtype) if dtype == "bool" else np.frombuffer(bits, dtype).reshape(2, 9, 70)
    np.save("a.npy", stack)
    assert not trip("a.npy", "b.tif") + trip("b.tif", "c.tif") + trip("a.npy", "d.npy", encoding=["--axes", "ZYX"])
    assert np.load("d.npy").dtype == stack.dtype
    for back in np.load("d.npy"), tifffile.imread("c.tif"):
        assert (back.shape, back.dtype.name) == (stack.shape, stack.dtype.name)
        assert back.astype(stack.dtype).tobytes() == stack.tobytes()


LAYOUTS = [
    ("ZYX", (3, 64, 70)),  # a frame for each slice
    ("ZYX", (40, 5, 6)),  # slices share a frame
    ("ZYX", (20, 17, 18)),  # frames run along Y
    ("TZYX", (3, 2, 64, 70)),  # predicted along T
    ("ZCYX", (2, 3, 64, 70)),
    ("TYXC", (2, 64, 70, 3)),
    ("YXZ", (64, 70, 3)),
    ("YXCT", (9, 8, 5, 2)),
    ("XYZ", (70, 64, 2)),
    ("YZX", (9, 1, 8)),
    ("XY", (9, 8)),
]


@pytest.mark.parametrize(("axes", "shape"), LAYOUTS)
def test_an_array_goes_back_whole_with_its_axes(axes, shape, trip, run):
    np.save("a.npy", array := ramps(*shape))
    assert not trip("a.npy", "b.npy", encoding=["--axes", axes])
    assert_array_equal(np.load("b.npy"), array, strict=True)
    run("decode", "x.triad")
    assert read_tiff("x.tif")[1] == axes
    assert_array_equal(read_tiff("x.tif")[0], array, strict=True)
    for source, flags in ("x.tif", ["--axes", axes]), ("x.triad", []):
        run("encode", source, "-o", "y.triad", "-f", "--verify", "--strict", *flags)
        assert codec.info("y.triad").axes == axes
        assert_array_equal(codec.read("y.triad"), array, strict=True)
    for output, load in ("c.npy", np.load), ("c.tif", tifffile.imread):
        run("decode", "x.triad", "--region", "1,2,5,5", "--scale", "1/2", "-o", output)
        assert_array_equal(load(output), codec.read("x.triad", region=(1, 2, 5, 5), scale=1 / 2), strict=True)


def test_an_array_too_large_for_memory_is_put_in_order_on_the_disk(trip, monkeypatch):
    monkeypatch.setattr("codec.convert.scratch._MOST_HELD_BYTES", 0)
    np.save("a.npy", array := noise(64, 70, 5))
    trip("a.npy", "b.npy", encoding=["--axes", "YXZ"])
    assert_array_equal(np.load("b.npy"), array)


@pytest.mark.parametrize(
    ("shape", "frames", "axes"),
    [
        ((5, 6, 64), 1, "YXC"),
        ((5, 6, 65), 5, "YX"),
        ((2, 5, 6, 64), 2, "YXC"),
        ((2, 5, 6, 65), 1, "QQYX"),
        ((2, 2, 5, 6, 3), 1, "QQYXC"),
    ],
)
def test_without_axes_npy_is_frames_wherever_they_can_hold_it(shape, frames, axes, trip):
    np.save("a.npy", array := noise(*shape))
    assert not trip("a.npy", "b.npy")
    assert (codec.info("x.triad").frames, codec.info("x.triad").axes) == (frames, axes)
    assert_array_equal(np.load("b.npy"), array)


def test_several_arrays(run):
    arrays = noise(3, 2, 64, 70)
    with open("a.triad", "wb") as file:
        file.write(codec.encode_frames(arrays, axes="ZYX", text={"a": "b"}))
    run("encode", "a.triad", "-o", "b.triad", "--verify", "--effort", 1)
    run("decode", "b.triad")
    run("decode", "b.triad", "--frame", 2, "-o", "c.npy")
    assert codec.info("b.triad", frame=2).metadata == {"text": {"a": "b"}}
    assert read_tiff("b.tif")[1] == "TZYX"
    assert_array_equal(read_tiff("b.tif")[0], arrays)
    assert_array_equal(np.load("c.npy"), arrays[2])


@pytest.mark.parametrize(
    ("layout", "shape"), [("separate", (70, 8, 9)), ("contig", (8, 9, 70)), ("contig", (2, 8, 9, 65))]
)
def test_any_number_of_bands(layout, shape, trip):
    tifffile.imwrite("a.tif", array := noise(*shape), photometric="minisblack", planarconfig=layout, software="a")
    assert not trip("a.tif", "b.tif")
    assert codec.info("x.triad").shape[:2] == (8, 9)
    assert_array_equal(tifffile.imread("b.tif"), array)
    with tifffile.TiffFile("a.tif") as before, tifffile.TiffFile("b.tif") as after:
        for name in "planarconfig", "description", "software":
            assert getattr(after.pages[0], name) == getattr(before.pages[0], name)


@pytest.mark.parametrize("is_overview", [True, False])
def test_other_pages_beside_many_bands(is_overview, trip, refusal):
    with tifffile.TiffWriter("a.tif") as tiff:
        keys = {"photometric": "minisblack", "planarconfig": "contig", "metadata": None}
        tiff.write(noise(8, 8, 65), **keys)
        tiff.write(noise(4, 4, 65), subfiletype=int(is_overview), **keys)
    assert "reduced copies" in trip("a.tif", "b.tif") if is_overview else "pages that differ" in refusal("a.tif")


@pytest.mark.parametrize(
    ("axes", "shape", "keys"),
    [
        ("TZCYX", (2, 3, 2, 8, 9), {"imagej": True, "metadata": {"axes": "TZCYX"}}),
        ("TCYX", (2, 5, 8, 9), {"ome": True, "metadata": {"axes": "TCYX"}}),
        ("ZSYX", (2, 3, 8, 9), {"photometric": "rgb", "planarconfig": "separate", "metadata": None}),
        ("ZYXS", (2, 8, 9, 3), {"photometric": "rgb", "metadata": None}),
    ],
)
def test_a_tiff_stack_with_axes(axes, shape, keys, trip):
    tifffile.imwrite("a.tif", array := noise(*shape), **keys)
    assert not trip("a.tif", "b.tif", encoding=["--axes", axes])
    assert_array_equal(codec.read("x.triad"), array, strict=True)
    assert read_tiff("b.tif")[1] == axes
    assert_array_equal(read_tiff("b.tif")[0], array)


def test_axes_that_do_not_fit_are_refused(refusal, run):
    np.save("a.npy", noise(4, 5))
    np.save("b.npy", noise(4))
    Image.fromarray(noise(4, 5, 3, dtype="u1")).save("a.png")
    Image.new("P", (4, 4)).save("b.png")
    assert "(4, 5)" in refusal("a.npy", "--axes", "ZYX")
    assert "2 to 8 axes" in refusal("b.npy")
    assert "(4, 5, 3)" in refusal("a.png", "--axes", "CYX")
    assert "palette" in refusal("b.png", "--axes", "YX")
    assert "Y and X" in run("encode", "a.npy", "--axes", "ZY", status=2).errors[-1]


def test_image_formats_get_true_planes_or_nothing(run):
    array = ramps(20, 17, 18, dtype="u1")
    codec.write("a.triad", array, axes="ZYX")
    assert "the axes ZYX" in run("decode", "a.triad", "-o", "a.png").errors[0]
    with Image.open("a.png") as image:
        image.seek(19)
        assert_array_equal(image, array[19])
    codec.write("b.triad", array, axes="XYZ")
    assert "axes XYZ; use TIFF" in run("decode", "b.triad", "-o", "b.png", status=1).errors[0]
    assert "axes ZYX; use TIFF" in run("decode", "a.triad", "-o", "a.jpg", status=1).errors[0]


def test_info_and_verify(run, tmp_path):
    codec.write("a.triad", noise(3, 64, 70), axes="ZYX")
    assert "3x64x70, axes ZYX, uint16" in run("info", "a.triad").text
    facts = json.loads(run("info", "a.triad", "--json").text)
    assert (facts["shape"], facts["axes"], facts["frames"], facts["is_array"]) == ([3, 64, 70], "ZYX", 1, True)
    run("verify", "a.triad")
    data = (tmp_path / "a.triad").read_bytes()
    (tmp_path / "a.triad").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    assert "frame 2" in run("verify", "a.triad", status=1).errors[0]


@pytest.mark.parametrize(
    ("dtype", "nodata", "bound", "bands"),
    [("i2", -9999, 3, 1), ("f4", -9999, 0.7, 1), ("u8", 2**64 - 1, 3, 1), ("f8", -9999, 0.7, 65)],
)
def test_a_geotiff_s_nodata_is_kept_apart(dtype, nodata, bound, bands, trip, run):
    heights = np.array(nodata, dtype) - noise(12, 16, bands, dtype=dtype).squeeze() // 20
    heights[:2, :2] = nodata
    keys = {"photometric": "minisblack", "planarconfig": "contig" if bands > 1 else None, "metadata": None}
    tifffile.imwrite("a.tif", heights, extratags=[(NODATA, "s", 0, str(nodata))], **keys)
    assert not trip("a.tif", "b.tif", encoding=["--max-error", bound])
    back = tifffile.imread("b.tif")
    assert_array_equal(back == nodata, heights == nodata)
    assert 0 < (np.maximum(back, heights) - np.minimum(back, heights)).max() <= bound
    run("decode", "x.triad", "--scale", "1/2", "-o", "c.npy")
    assert_array_equal(np.load("c.npy") == nodata, (back == nodata).reshape(6, 2, 8, 2, -1).all((1, 3)).squeeze())


def test_a_float_bound_and_nodata_as_flags(trip):
    field = ramps(3, 9, 70, dtype="f4") / 7
    field[1, :3, 0] = np.nan, -np.inf, -3.4e38
    np.save("a.npy", field)
    trip("a.npy", "b.npy", encoding=["--max-error", "1e-2", "--nodata=-3.4e38", "--axes", "ZYX"])
    np.testing.assert_allclose(np.load("b.npy"), field, rtol=0, atol=0.01)
    assert codec.info("x.triad").lossy


@pytest.mark.parametrize(("change", "named"), [(np.nan, "off by nan"), (0.4, "off by 0.39"), (1.0, "nodata value")])
def test_verification_sees_a_broken_promise(change, named, refusal, monkeypatch):
    from codec.encoder import frames

    def faulty(array, *arguments):
        return frames.code_array(array + np.float32(change), *arguments)

    monkeypatch.setattr("codec.cli.encode.code_array", faulty)
    np.save("a.npy", np.zeros((2, 8, 8), "f4"))
    assert named in refusal("a.npy", "--axes", "ZYX", "--max-error", 0.1, "--nodata", 1, "--verify")


@pytest.mark.parametrize("flags", [[], ["--axes", "ZYX"]])
def test_a_psnr_of_floats_is_verified_without_their_holes(flags, trip, photo):
    heights = np.float32([photo[:64, 200:264, 0] / 9, photo[:64, 200:264, 1]])
    heights[:, :5] = -9999
    tifffile.imwrite("a.tif", heights, extratags=[(NODATA, "s", 0, "-9999")], metadata=None)
    trip("a.tif", "b.tif", encoding=["--psnr", 40, *flags])
    errors = (tifffile.imread("b.tif") - heights).astype(float)
    assert not errors[:, :5].any()
    assert 40 <= 10 * np.log10(np.ptp(heights[:, 5:]) ** 2 / np.mean(errors[:, 5:] ** 2)) < 45
