"""The command keeps JPEG files byte for byte."""

import io
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from support.files import put

import codec
from codec.encoder import jpeg
from fuzz.jpeg_writer import segment

PROFILE = b"a profile" * 9
SECRETS = [b"secret exif", b"secret xmp", b"secret comment", b"secret iptc", b"secret trailer"]


def exif_of(text):
    exif = Image.Exif()
    exif[0x10F] = text
    return exif.tobytes()


def saved(pixels, kind="JPEG", **options):
    Image.fromarray(pixels).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


@pytest.fixture
def original(photo):
    extra = segment(0xED, b"Photoshop 3.0\0secret iptc")
    keys = {"exif": exif_of("secret exif"), "xmp": b"secret xmp", "comment": "secret comment", "dpi": (300, 300)}
    return saved(photo[:96, :128], icc_profile=PROFILE, extra=extra, **keys) + b"secret trailer"


def test_a_mixed_folder_is_restored_under_its_names(run, listing, original, photo):
    os.mkdir("in")
    names = ["a.jpg", "b.JPG", "b.png", "c.jpeg", "d.mpo", "e.png"]
    for name in names:
        put(f"in/{name}", saved(photo[:9, :9], "PNG") if name == "b.png" else original)
    run("encode", "in", "-o", "packed", "--verify", "--strict")
    assert Path("packed/a.triad").stat().st_size < 0.9 * len(original)
    run("verify", "packed")
    assert run("decode", "packed", "-o", "back", "--restore", "--strict").errors == []
    assert listing("back") == names
    assert {Path("back", name).read_bytes() for name in names if name != "b.png"} == {original}


@pytest.mark.parametrize(
    ("flags", "name"), [(["-o", "x.jpg"], "x.jpg"), (["--format", "jpg"], "a.jpeg"), (["--restore", "-o", "x"], "x")]
)
def test_each_way_to_ask_for_the_bytes(run, original, flags, name):
    run("encode", put("a.jpeg", original))
    os.remove("a.jpeg")
    assert run("decode", "a.triad", *flags).errors == []
    assert Path(name).read_bytes() == original


def test_plain_decoding_writes_png_and_names_what_it_lacks(run, original):
    run("encode", put("a.jpg", original))
    said = " ".join(run("decode", "a.triad").errors)
    assert "--restore" in said
    assert "JPEG IPTC, JPEG trailing data" in said
    with Image.open("a.png") as image:
        assert_array_equal(image, Image.open("a.jpg"))
        assert (image.info["icc_profile"], image.info["comment"]) == (PROFILE, "secret comment")


def test_a_region_is_coded_anew_and_cannot_be_restored(run, original):
    run("encode", put("a.jpg", original))
    assert "exact pixels" in " ".join(run("decode", "a.triad", "-o", "b.jpg", "--region", "0,0,9,9").errors)
    assert "whole files" in run("decode", "a.triad", "--restore", "--scale", "1/2", status=2).errors[0]
    assert "ends in .png" in run("decode", "a.triad", "--restore", "-o", "c.png", status=1).errors[0]


@pytest.mark.parametrize("flags", [["-q", 50], ["-m", "predictive"], ["--max-error", 2]])
def test_a_goal_or_a_method_codes_the_pixels(run, original, flags):
    run("encode", put("a.jpg", original), *flags)
    assert "jpeg" not in codec.info("a.triad").methods


def test_flags_for_other_inputs_keep_the_bytes_or_say_that_they_do_not(run, original):
    run("encode", put("a.jpg", original), "--nodata", 0, "--key-interval", 4)
    assert codec.decode_jpeg(Path("a.triad").read_bytes()) == original
    for flags in (["--axes", "YXC"], ["--loop", 0]):
        assert "rebuild this JPEG" in run("encode", "a.jpg", "-o", "b.triad", "--strict", *flags, status=1).errors[0]


def test_encoding_the_triad_file_again_keeps_the_jpeg_or_says_that_it_is_lost(run, original):
    run("encode", put("a.JPG", original), "--text", "note=mine")
    run("encode", "a.triad", "-o", "b.triad", "--strict", "--verify")
    assert Path("b.triad").read_bytes() == Path("a.triad").read_bytes()
    run("encode", "a.triad", "-o", "c.triad", "--strip")
    assert b"secret" not in codec.decode_jpeg(Path("c.triad").read_bytes())
    assert not codec.info("c.triad").metadata.keys() & {"text", "dpi", "exif"}
    lossy = run("encode", "a.triad", "-o", "d.triad", "-q", 50, "--strict", status=1)
    assert "rebuild its JPEG" in lossy.errors[0]


def test_strip_removes_stray_bytes_between_segments(run, original):
    run("encode", put("a.jpg", original[:20] + b"secret stray" + original[20:]), "--strip")
    assert b"secret" not in codec.decode_jpeg(Path("a.triad").read_bytes())
    assert_array_equal(codec.read("a.triad"), Image.open("a.jpg"))


@pytest.mark.parametrize(
    ("flags", "gone"),
    [
        (["--strip"], SECRETS),
        (["--exif", "none"], [b"secret exif"]),
        (["--xmp", "none", "--text", "none"], [b"secret xmp", b"secret comment"]),
        (["--icc-profile", "none"], [PROFILE]),
    ],
)
def test_flags_remove_segments_and_keep_the_coefficients(run, original, flags, gone):
    run("encode", put("a.jpg", original), "--verify", *flags)
    back = codec.decode_jpeg(Path("a.triad").read_bytes())
    assert [each for each in (*SECRETS, PROFILE) if each not in back] == gone
    assert original[original.index(b"\xff\xdb") : original.rindex(b"\xff\xd9")] in back
    assert ("dpi" in codec.info("a.triad").metadata) == (flags != ["--strip"])
    assert_array_equal(codec.read("a.triad"), Image.open("a.jpg"))


def test_flags_replace_segments(run, original):
    flags = "--exif", put("exif", exif_of("new")), "--dpi", "72,96", "--text", "comment=hello", "--text", "by=me"
    run("encode", put("a.jpg", original), *flags)
    assert codec.info("a.triad").metadata["text"] == {"comment": "hello", "by": "me"}
    assert "the text 'by'" in run("decode", "a.triad", "-o", "b.jpg").errors[0]
    with Image.open("b.jpg") as image:
        assert (image.getexif()[0x10F], image.info["dpi"], image.info["comment"]) == ("new", (72, 96), b"hello")
    assert "do not fit" in run("encode", "a.jpg", "-f", "--xmp", put("xmp", bytes(70_000)), status=1).errors[0]


def test_further_images_stay_in_reach_or_go_with_the_exif(run, photo):
    second = Image.fromarray(photo[:32, :32])
    put("a.jpg", saved(photo[:64, :64], "MPO", save_all=True, append_images=[second], comment="words"))
    run("encode", "a.jpg", "--text", "none", "--xmp", put("xmp", b"<xmp/>"))
    with Image.open(io.BytesIO(codec.decode_jpeg(Path("a.triad").read_bytes()))) as image:
        image.seek(1)
        assert np.asarray(image).shape == (32, 32, 3)
    assert "images after the first" in run("encode", "a.jpg", "-f", "--exif", "none").errors[0]
    assert codec.decode_jpeg(Path("a.triad").read_bytes()).count(b"\xff\xd8\xff") == 1


def test_a_cut_jpeg_is_kept_and_pointed_out(run, original):
    assert "only the bytes" in run("encode", put("a.jpg", original[:-500]), "--verify").errors[0]
    run("verify", "a.triad")
    run("decode", "a.triad", "-o", "b.jpg")
    assert Path("b.jpg").read_bytes() == original[:-500]
    assert "can be restored" in run("decode", "a.triad", status=1).errors[0]


def test_limits_and_verification(run, listing, original, monkeypatch):
    assert "--max-pixels" in run("encode", put("a.jpg", original), "--max-pixels", 99, status=1).errors[0]
    encode = jpeg.encode
    monkeypatch.setattr(jpeg, "encode", lambda data, *rest, **keys: encode(data + b"!", *rest, **keys))
    assert "failed verification" in run("encode", "a.jpg", "--verify", status=1).errors[0]
    assert listing() == ["a.jpg"]


def test_a_file_cannot_choose_a_programs_suffix(run, listing, original):
    put("a.triad", jpeg.encode(original, 1, ".exe"))
    run("decode", "a.triad", "--restore")
    assert listing() == ["a.jpg", "a.triad"]


def test_the_bench_compares_with_jpeg_xl(run, photo):
    data = saved(photo[:128, :128])
    lines = run("bench", put("a.jpg", data), "--study", "jpeg-files").text.splitlines()
    rows = {cells[0]: cells[1:] for line in lines if (cells := [cell.strip() for cell in line.split("|")[1:-1]])}
    assert rows["triad"][:2] == ["0", f"{len(codec.encode_jpeg(data)) / len(data):.3f}"]
    assert float(rows["triad"][1]) < float(rows["jxl"][1])
