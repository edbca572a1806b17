"""Files that Pillow or imagecodecs would misread, crash on or read in part, if they were handed over as they are."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import GifImagePlugin, Image
from support.files import png_chunk, png_chunks, put, samples

import codec

RGB = samples((16, 24, 3), "uint8")
GREYS = bytes(grey for grey in range(256) for _ in range(3))
COLOURS = bytes([255, 0, 0, 0, 255, 0, 0, 0, 255]).ljust(768, b"\x09")


def bmp(bits, width, greys, row):
    palette = bytes(value for grey in greys for value in (grey, grey, grey, 0))
    header = struct.pack("<I4xIIiiHH4xI8xI4x", 0, 54 + len(palette), 40, width, 1, 1, bits, len(row), len(greys))
    return put("a.bmp", b"BM" + header + palette + row)


def tga(bits, pixel):
    return put("a.tga", struct.pack("<2xB9xHHBB", 2, 2, 2, bits, 0x20) + pixel * 4)


def gif(palette, *frames):
    """Each frame is an index, the side of its square, a transparent index, a disposal and its own palette."""
    data = b"GIF89a" + struct.pack("<HHBxx", 4, 4, 0xF7) + palette
    for index, side, key, disposal, own in frames:
        data += b"!\xf9\4" + struct.pack("<BHBx", disposal << 2 | (key is not None), 10, key or 0)
        data += b"," + struct.pack("<4xHHB", side, side, 0x87 if own else 0) + own
        data += b"".join(GifImagePlugin.getdata(Image.new("L", (side, side), index)))[10:]
    return put("a.gif", data + b";")


@pytest.mark.parametrize(
    ("bits", "greys", "row", "wanted"),
    [(8, (0, 255), b"\1\0\1\1", [255, 0, 255, 255]), (4, range(16), b"\x12\x34\0\0", [1, 2, 3, 4])],
)
def test_a_bmp_with_a_palette_of_greys(bits, greys, row, wanted, run):
    run("encode", bmp(bits, 4, greys, row))
    assert codec.read("a.triad")[0, :, 0].tolist() == wanted


def test_channels_of_5_bits_are_not_rescaled(run, refusal):
    assert "5 or 6 bits" in refusal(bmp(16, 2, (), bytes(4)))
    assert "5 bits" in refusal(tga(16, b"\1\0"))


def test_a_fourth_byte_that_is_no_alpha(run):
    run("encode", tga(32, b"\1\2\3\0"))
    assert codec.read("a.triad")[0, 0].tolist() == [3, 2, 1]


@pytest.mark.parametrize("suffix", ["bmp", "tga", "qoi", "pcx", "sgi"])
def test_data_after_an_image_is_named(suffix, run, refusal):
    Image.fromarray(RGB).save(name := f"a.{suffix}")
    run("encode", name, "--strict")
    assert "data after the image" in refusal(put(name, Path(name).read_bytes() + b"more" * 500), "--strict")


@pytest.mark.parametrize(
    ("palette", "frames", "corners"),
    [
        (GREYS, [(100, 4, None, 1, b""), (0, 2, None, 1, COLOURS)], [[255, 0, 0], [100, 100, 100]]),
        (COLOURS, [(1, 4, None, 1, GREYS), (2, 2, None, 1, b"")], [[0, 0, 255], [1, 1, 1]]),
        (COLOURS, [(1, 4, 3, 2, b""), (2, 4, 3, 0, b""), (0, 2, 3, 0, b"")], [[255, 0, 0], [0, 0, 255]]),
    ],
    ids=["grey first", "grey local", "no disposal"],
)
def test_gif_frames_are_composited_by_the_rules(palette, frames, corners, run):
    run("encode", gif(palette, *frames))
    assert codec.read("a.triad", frame=len(frames) - 1)[[0, 3], [0, 3], :3].tolist() == corners


def test_an_avif_animation_of_high_bit_depth(run):
    frames = samples((3, 16, 24, 3)) >> 6
    run("encode", put("a.avif", imagecodecs.avif_encode(frames, bitspersample=10, speed=10)))
    assert_array_equal([codec.read("a.triad", frame=number) for number in range(3)], frames)


def test_a_film_in_an_avif_is_named(run, refusal):
    source = bytes(imagecodecs.avif_encode(RGB, speed=10)) + b"\0\0\0\x0cmpvdfilm"
    assert "the box mpvd" in refusal(put("a.avif", source), "--strict")


def test_the_comment_of_a_jpeg_2000(trip):
    Image.fromarray(RGB).save("a.jp2", comment="by someone")
    assert trip("a.jp2", "b.jp2") == ""
    with Image.open("b.jp2") as image:
        assert image.info["comment"] == b"by someone"


def test_a_jpeg_without_a_resolution_gets_none(trip):
    exif = Image.Exif()
    exif[271] = "a camera"
    Image.fromarray(RGB).save("a.jpg", exif=exif)
    assert trip("a.jpg", "b.webp") == ""
    assert "dpi" not in codec.info("x.triad").metadata


def test_an_animation_of_one_frame(trip):
    Image.fromarray(RGB).save("a.gif", duration=500, loop=3)
    assert trip("a.gif", "b.gif") == ""
    with Image.open("b.gif") as image:
        assert (image.info["duration"], image.info["loop"]) == (500, 3)
    timing = [(b"acTL", struct.pack(">II", 1, 2)), (b"fcTL", struct.pack(">IIIIIHHBB", 0, 24, 16, 0, 0, 1, 2, 0, 0))]
    still = bytes(imagecodecs.png_encode(RGB))
    assert trip(put("a.png", still[:33] + b"".join(png_chunk(*each) for each in timing) + still[33:]), "b.png") == ""
    assert png_chunks(Path("b.png").read_bytes())[1:3] == timing


def test_a_poster_that_becomes_a_frame_is_named(trip):
    poster, *frames = (Image.new("RGB", (8, 8), colour) for colour in ("red", "green", "blue"))
    poster.save("a.png", save_all=True, append_images=frames, default_image=True, duration=100)
    assert "poster" in trip("a.png", "b.gif")


def test_a_wide_pgm_is_decoded_to_tiff_by_default(run, listing):
    run("encode", put("a.pgm", b"P5 1 1 65535\n\1\2"))
    run("decode", "a.triad")
    assert (listing()[1], np.asarray(Image.open("a.tif")).item()) == ("a.tif", 258)
