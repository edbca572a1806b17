"""The formats beside PNG and TIFF: stored values, timing, metadata, and refusals by name."""

import io
import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from support.files import frames_of, put, samples

import codec

PIXELS = ["--method", "predictive"]  # a JPEG is then decoded
RGB = samples((16, 24, 3), "uint8")


def saved(image, format_name, **keys):
    image.save(file := io.BytesIO(), format_name, **keys)
    return file.getvalue()


def box(name, body):
    return struct.pack(">I", 8 + len(body)) + name + body


@pytest.mark.parametrize("maximum", [1, 100, 255, 256, 4095, 65535])
@pytest.mark.parametrize(("magic", "channels"), [(2, 1), (3, 3), (5, 1), (6, 3)])
def test_netpbm_keeps_its_values_and_its_maximum(magic, channels, maximum, trip):
    values = (samples((3, 5, channels)).astype(int) % (maximum + 1)).astype("u1" if maximum < 256 else "u2")
    binary = values.astype(values.dtype.newbyteorder(">")).tobytes()
    body = binary if magic > 3 else " ".join(map(str, values.ravel())).encode()
    assert trip(put("a.pnm", b"P%d\n# one\n5 # two\n3 %d\n" % (magic, maximum) + body), "b.pnm") == ""
    assert_array_equal(codec.read("x.triad"), values.squeeze(), strict=True)
    assert Path("b.pnm").read_bytes() == b"P%d\n# one\n# two\n5 3\n%d\n" % (5 + (channels > 1), maximum) + binary


def test_a_maximum_that_png_lacks_is_named(trip):
    assert "maximum of 4095" in trip(put("a.pgm", b"P5 1 1 4095\n\x0f\xff"), "b.png")
    assert imagecodecs.png_decode(Path("b.png").read_bytes()).tolist() == [[4095]]


@pytest.mark.parametrize(
    "data",
    [
        b"P4\n3 2\n\xa0\x40",
        b"P5\n2 1\n255\n\n P5\n1 1\n9\n\x09",
        b"PF\n1 2\n-2.5\n" + samples(6, "float32").tobytes(),
        b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 1000\nTUPLTYPE RGB_ALPHA\nENDHDR\n\0\1\0\2\0\3\3\4",
        b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nTUPLTYPE FLOW\nENDHDR\nab",
    ],
)
def test_netpbm_files_come_back(data, trip):
    target = "b.pam" if data.startswith(b"P7") else "b.pnm"
    assert trip(put("a", data), target) == ""
    assert Path(target).read_bytes() == data


def test_bitmaps_and_floats_have_the_values_that_pillow_gives(run):
    for data in b"P1 3 2 101\n0 1 0", b"P4 3 2\n\xa0\x40", b"Pf 1 2 1.0\n" + np.array([1, 2], ">f4").tobytes():
        run("encode", put("a.pnm", data), "-f")
        assert_array_equal(codec.read("a.triad"), np.asarray(Image.open(io.BytesIO(data))), strict=True)


@pytest.mark.parametrize("data", [b"P5 2 2 255\nabc", b"P5 1 1 9\n\x0a", b"P2 2 1 9 1", b"P6 0 1 255\n", b"P5 2"])
def test_damaged_netpbm(data, refusal):
    assert "Netpbm file is damaged" in refusal(put("a.pgm", data))


@pytest.mark.parametrize("container", ["jp2", "j2k"])
@pytest.mark.parametrize(
    ("dtype", "bits", "channels"),
    [("uint16", 12, 1), ("uint16", 16, 3), ("uint8", 4, 1), ("int16", 12, 1), ("uint8", 8, 4), ("uint16", 10, 5)],
)
def test_jpeg_2000_keeps_its_values_and_its_depth(container, dtype, bits, channels, trip):
    values = (samples((16, 24, channels), dtype) >> 8 * np.dtype(dtype).itemsize - bits).squeeze()
    source = imagecodecs.jpeg2k_encode(values, 0, codecformat=container, bitspersample=bits)
    assert trip(put("a", source), f"b.{container}") == ""
    assert_array_equal(codec.read("x.triad"), values, strict=True)
    back = Path(f"b.{container}").read_bytes()
    assert_array_equal(imagecodecs.jpeg2k_decode(back), values, strict=True)
    assert len({data[data.index(b"\xff\x4f\xff\x51") + 42] for data in (source, back)}) == 1


def test_the_boxes_of_jpeg_2000(trip, run):
    source = imagecodecs.jpeg2k_encode(RGB, 0, codecformat="jp2")
    start, xml = source.index(b"jp2c") - 4, box(b"xml ", b"<gml/>")
    assert trip(put("a.jp2", source[:start] + xml + source[start:]), "b.jp2") == ""
    assert xml in Path("b.jp2").read_bytes()
    codec.write("c.triad", RGB, icc_profile=b"profile", xmp=b"<xmp/>", dpi=(254, 127))
    assert run("decode", "c.triad", "-o", "d.jp2").errors == []
    run("encode", "d.jp2")
    assert codec.info("d.triad").metadata == {
        "icc_profile": b"profile",
        "xmp": b"<xmp/>",
        "dpi": pytest.approx((254, 127)),
    }


@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_avif_of_high_bit_depth(bits, channels, trip):
    values = (samples((16, 24, channels)) >> 16 - bits).squeeze()
    source = imagecodecs.avif_encode(values, bitspersample=bits, primaries=9, transfer=16, speed=10)
    assert trip(put("a.avif", source), "b.avif") == ""
    assert_array_equal(codec.read("x.triad"), values, strict=True)
    assert codec.info("x.triad").metadata == {"cicp": (9, 16, 0, 1)}
    assert_array_equal(imagecodecs.avif_decode(back := Path("b.avif").read_bytes()), values)
    assert b"nclx\0\x09\0\x10" in back


def test_an_avif_with_a_depth_map_is_refused(refusal):
    source = saved(Image.fromarray(samples((16, 16, 4), "uint8")), "AVIF", speed=10)
    assert "depth map" in refusal(put("a.avif", source.replace(b"auxiliary:alpha", b"auxiliary:depth")))


@pytest.mark.parametrize(
    ("shape", "dtype", "keys"),
    [
        ((9, 20, 3), "uint8", {}),
        ((9, 20, 4), "uint16", {}),
        ((16, 24), "uint16", {"bitspersample": 12}),
        ((300, 7, 3), "float32", {"usecontainer": True}),
        ((5, 9, 20), "uint8", {"planar": True, "photometric": "gray"}),
    ],
)
def test_jpeg_xl(shape, dtype, keys, run):
    values = samples(shape, dtype) >> 4 if "bitspersample" in keys else samples(shape, dtype)
    run("encode", put("a.jxl", imagecodecs.jpegxl_encode(values, lossless=True, effort=1, **keys)), "--strict")
    assert_array_equal(codec.read("a.triad"), np.moveaxis(values, 0, -1) if "planar" in keys else values, strict=True)


def test_the_frames_of_jpeg_xl_are_kept_and_their_timing_is_named(run):
    frames = samples((3, 9, 20, 3), "uint8")
    assert "durations" in run("encode", put("a.jxl", imagecodecs.jpegxl_encode(frames, lossless=True))).errors[0]
    assert_array_equal([codec.read("a.triad", frame=number) for number in range(3)], frames)


def test_the_metadata_of_a_recompressed_jpeg(run):
    exif = Image.Exif()
    exif[274] = 6
    source = imagecodecs.jpegxl_encode_jpeg(saved(Image.fromarray(RGB), "JPEG", exif=exif, xmp=b"<xmp/>"))
    assert "rebuild its JPEG" in run("encode", put("a.jxl", source)).errors[0]
    with Image.open("a.triad") as image:
        assert (image.size, image.getexif()[274], image.info["xmp"]) == ((24, 16), 6, b"<xmp/>")


@pytest.mark.parametrize("keys", [{"bitspersample": 12}, {"bitspersample": 16, "lossless": True}])
def test_jpeg_of_high_bit_depth(keys, run):
    source = imagecodecs.jpeg8_encode(samples((16, 24)) >> 16 - keys["bitspersample"], **keys)
    run("encode", put("a.jpg", source))
    assert_array_equal(codec.read("a.triad"), imagecodecs.jpeg8_decode(source), strict=True)


def test_the_segments_of_a_jpeg_come_back(trip):
    bodies = [b"\xedPhotoshop 3.0\x008BIM\4\4\0\0\0\0\0\0", b"\xe9maker", b"\xfeone", b"\xfetwo"]
    segments = [b"\xff" + body[:1] + struct.pack(">H", len(body) + 1) + body[1:] for body in bodies]
    source = saved(Image.fromarray(RGB), "JPEG", extra=b"".join(segments), icc_profile=bytes(70_000)) + b"a film"
    assert trip(put("a.jpg", source), "b.jpg", encoding=PIXELS).endswith(
        "does not hold the exact pixels; PNG and TIFF do"
    )
    back = Path("b.jpg").read_bytes()
    assert [segment for segment in (*segments, b"\xff\xd9a film") if segment not in back] == []
    assert Image.open(io.BytesIO(back)).info["icc_profile"] == bytes(70_000)
    assert "JPEG IPTC, JPEG APP9, JPEG trailing data" in trip("a.jpg", "b.png")
    trip("a.jpg", "b.jpg", encoding=["--strip", *PIXELS])
    assert [segment for segment in segments if segment in Path("b.jpg").read_bytes()] == []


@pytest.mark.parametrize(("side", "count"), [(16, 2), (8, 1)])
def test_the_further_images_of_a_jpeg_are_kept(side, count, trip):
    first, second = Image.new("RGB", (16, 16), "red"), Image.new("RGB", (side, side), "blue")
    trip(put("a.jpg", saved(first, "MPO", save_all=True, append_images=[second])), "b.jpg", encoding=PIXELS)
    assert codec.info("x.triad").frames == count
    with Image.open("b.jpg") as image:
        image.seek(1)
        assert (image.size, image.getpixel((0, 0))[2] > 250) == ((side, side), True)


@pytest.mark.parametrize("source", ["webp", "png", "avif", "jpg"])
@pytest.mark.parametrize("target", ["webp", "png", "avif", "jpg", "tif"])
def test_orientation_travels_between_formats(source, target, trip):
    exif = Image.Exif()
    exif[274] = 6
    Image.fromarray(RGB).save(f"a.{source}", exif=exif)
    trip(f"a.{source}", f"b.{target}")
    with Image.open(f"b.{target}") as image:
        assert image.getexif()[274] == 6


def plays_in(path):
    """As Pillow and the formats' specifications count them."""
    if path.endswith("avif"):
        data = Path(path).read_bytes()
        total, once = data[data.index(b"tkhd") + 32 :][:8], data[data.index(b"elst") + 12 :][:8]
        return 0 if total == b"\xff" * 8 else int.from_bytes(total) // int.from_bytes(once)
    with Image.open(path) as image:
        loop = image.info.get("loop")
    return loop if not path.endswith("gif") else 1 if loop is None else loop and loop + 1


@pytest.mark.parametrize("plays", [0, 1, 2, 7])
@pytest.mark.parametrize("suffix", ["gif", "png", "webp", "avif"])
def test_plays_durations_and_equal_frames(plays, suffix, run):
    frames = [np.full((16, 16, 3), value, np.uint8) for value in (0, 0, 200)]
    put("a.triad", codec.encode_frames(frames, [20, 50, 70], plays))
    said = run("decode", "a.triad", "--format", suffix).errors
    assert [line for line in said if suffix != "avif" or "exact pixels" not in line] == []
    assert plays_in(f"a.{suffix}") == plays
    run("encode", f"a.{suffix}", "-o", "b.triad")
    assert (codec.info("b.triad").loop, codec.info("b.triad").durations) == (plays, (20, 50, 70))


@pytest.mark.parametrize("keys", [{}, {"disposal": 2, "transparency": 0}])
def test_a_gif_comes_back(keys, trip):
    first, *rest = (Image.fromarray(samples((20, 20, 3), "uint8", seed)).quantize(200) for seed in range(3))
    first.save("a.gif", save_all=True, append_images=rest, duration=30, comment="hello", **keys)
    extension = b"!\xff\x0bMYOWNAPP1.0\3abc\0"
    put("a.gif", Path("a.gif").read_bytes()[:-1] + extension + b";")
    assert trip("a.gif", "b.gif") == ""
    assert extension in Path("b.gif").read_bytes()
    for (one, _), (other, _) in zip(frames_of("a.gif"), frames_of("b.gif"), strict=True):
        one, other = (np.frombuffer(pixels, np.uint8).reshape(-1, 4) for pixels in (one, other))
        assert_array_equal(one * (one[:, 3:] > 0), other * (other[:, 3:] > 0))


@pytest.mark.parametrize("count", [1, 2])
def test_the_background_of_a_gif_comes_back(count, trip):
    first, *rest = (Image.fromarray(samples((20, 20, 3), "uint8", seed)).quantize(200) for seed in range(count))
    first.save("a.gif", save_all=True, append_images=rest, duration=20, background=77, optimize=False)
    assert trip("a.gif", "b.gif") == trip("a.gif", "b.png") == ""
    with Image.open("a.gif") as one, Image.open("b.gif") as other:
        assert other.info["background"] == 77
        assert other.global_palette.palette[231:234] == one.global_palette.palette[231:234]
    assert frames_of("a.gif") == frames_of("b.gif")


def test_hidden_colours_that_a_gif_lacks_are_named(run):
    put("a.triad", codec.encode(np.dstack([RGB[:8, :8], np.eye(8, dtype=np.uint8) * 255])))
    assert "the colours of transparent pixels" in run("decode", "a.triad", "--format", "gif").errors[0]
    assert not run("decode", "a.triad", "--format", "webp").errors


def test_a_second_exif_chunk_of_a_webp_is_named(refusal):
    data = saved(Image.fromarray(RGB), "WEBP", exif=b"II*\0first") + b"EXIF\x08\0\0\0II*\0next"
    data = data[:4] + struct.pack("<I", len(data) - 8) + data[8:]
    assert "a second EXIF chunk" in refusal(put("a.webp", data), "--strict")


def test_timing_that_a_format_lacks_is_named(run):
    put("a.triad", codec.encode_frames([RGB[:4, :4]] * 2, 15, 100_000))
    assert run("decode", "a.triad", "--format", "gif").errors[0].endswith("the exact durations, the loop count")


def test_the_chunks_of_a_webp_come_back(trip):
    source = saved(Image.fromarray(RGB), "WEBP", lossless=True, xmp=b"<xmp/>") + b"MINE\2\0\0\0ab"
    assert trip(put("a.webp", source[:4] + struct.pack("<I", len(source) - 8) + source[8:]), "b.webp") == ""
    assert Path("b.webp").read_bytes().endswith(b"<xmp/>MINE\2\0\0\0ab")


@pytest.mark.parametrize("suffix", ["bmp", "tga", "qoi"])
def test_alpha_in_the_simple_formats(suffix, trip):
    Image.fromarray(pixels := samples((5, 7, 4), "uint8")).save(f"a.{suffix}")
    assert trip(f"a.{suffix}", f"b.{suffix}") == ""
    assert_array_equal(codec.read("x.triad"), pixels)


@pytest.mark.parametrize("shape", [(1, 4, 5, 3), (1, 4, 70), (2, 4, 5, 1), (4, 5, 1)])
def test_an_array_keeps_its_shape(shape, trip):
    np.save("a.npy", values := samples(shape))
    assert trip("a.npy", "b.npy") == ""
    assert_array_equal(np.load("b.npy"), values, strict=True)


def two_arrays():
    file = io.BytesIO()
    np.save(file, RGB), np.save(file, RGB)
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"SIMPLE  =                    T".ljust(2880), "FITS"),
        (b"II*\0" + bytes(124) + b"DICM", "DICOM"),
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIC"),
        (b"v/1\1\2\0\0\0", "OpenEXR"),
        (b"II*\0\x10\0\0\0CR\2\0", "camera raw"),
        (b"FUJIFILMCCD-RAW ", "camera raw"),
        (imagecodecs.jpegls_encode(RGB), "JPEG-LS"),
        (saved(Image.fromarray(RGB), "DDS"), "DDS"),
        (saved(Image.new("RGB", (32, 32)), "ICO"), "several icons"),
        (saved(Image.fromarray(RGB), "SGI", bpc=2), "16-bit"),
        (two_arrays(), "more data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_format_and_the_way_round(data, words, refusal):
    line = refusal(put("a", data))
    assert (words in line, "pass the array" in line, "damaged" in line) == (True, True, False), line


@pytest.mark.parametrize("suffix", ["gif", "tga", "avif", "webp", "jpg"])
def test_a_side_that_is_too_long_is_named(suffix, run):
    codec.write("a.triad", np.zeros((2, 35000, 3), np.uint8))
    assert "70000x4 pixels" in run("decode", "a.triad", "--format", suffix, "--scale", 2, status=1).errors[0]


def test_real_jpeg_files_lose_nothing_in_silence(corpus, trip):
    for path in sorted((corpus / "jpeg").glob("[lp]*.jpg"), key=lambda path: path.stat().st_size)[:8]:
        assert "left out" not in (said := trip(path, "b.jpg", encoding=["-e", 1]))
        assert "lacks" not in said
        with Image.open(path) as one, Image.open("b.jpg") as other:
            assert_array_equal(codec.read("x.triad"), one)
            assert (getattr(other, "n_frames", 1), other.getexif()) == (getattr(one, "n_frames", 1), one.getexif())


@pytest.mark.parametrize("name", ["a.gif", "a.png"])
def test_an_animation_that_barely_changes_does_not_grow(name, photo, run):
    frames = [Image.fromarray(photo[:64, 200:296]).quantize(64) for _ in range(20)]
    for number, frame in enumerate(frames):
        frame.paste(0, (0, 0, 2 * number + 2, 3))
    frames[0].save(name, save_all=True, append_images=frames[1:], duration=40)
    assert not run("encode", name, "--verify").errors
    assert_array_equal(codec.read("a.triad", frame=19), frames[19].convert("RGB"))
    assert "larger than the input" in run("encode", name, "--key-interval", 1, "-f").errors[0]
