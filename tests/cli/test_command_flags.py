import json
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from support.platforms import native

import codec
from codec import methods
from codec.cli.main import COMMANDS
from codec.encoder import request


def test_overview_and_version(run):
    assert all(name in run("--help").text for name in COMMANDS)
    assert run("--version").text == f"codec {codec.__version__}\n"
    assert run(status=2).errors[0].startswith("usage: codec")
    assert len(run("compress", status=2).errors) == 1


@pytest.mark.parametrize("command", ["encode", "decode", "info", "verify"])
def test_help_has_examples(command, run):
    assert f"examples:\n  codec {command} " in run(command, "--help").text


def test_every_option_of_encode_is_a_flag(run):
    text = run("encode", "--help").text
    own = [field.name for name in request.METHODS[1:] for field in fields(methods.load(name).options)]
    for name in *request.KEYWORDS, *own:
        assert f"--{name.replace('_', '-')}" in text


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("-e 1 --threads 2", {"effort": 1}),
        ("--max-error 2", {"max_error": 2}),
        ("-q 62.5", {"quality": 62.5}),
        ("--psnr 35", {"psnr": 35}),
        ("-m zonal --max-bytes 1.5k --tune psnr", {"method": "zonal", "max_bytes": 1500, "tune": "psnr"}),
        ("-m zonal --transform haar --q 2.5", {"method": "zonal", "transform": "haar", "q": 2.5}),
        ("-m zonal --decimate --color 3fa", {"method": "zonal", "decimate": True, "color": "3fa"}),
        ("-m aperture --word-bits 32 --fragment none", {"method": "aperture", "word_bits": 32}),
        ("--dpi 300 --text a=b=c --text d=", {"dpi": (300, 300), "text": {"a": "b=c", "d": ""}}),
        ("--dpi 1,2.5 --icc-profile profile --exif none", {"dpi": (1, 2.5), "icc_profile": b"icc", "exif": None}),
        ("--strip", {"exif": None, "dpi": None}),
    ],
)
def test_flags_give_the_bytes_that_keywords_give(words, options, run, save_photo):
    save_photo("a.png", exif=b"Exif\0\0II*\0\0\0\0\0", dpi=(72, 72), icc_profile=b"own")
    Path("profile").write_bytes(b"icc")
    with Image.open("a.png") as image:
        assert run("encode", "a.png", "-o", "-", *words.split()).data == codec.encode(image, **options)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("encode --quality 0", "quality must be a number from 1 to 100"),
        ("encode --quality high", "quality"),
        ("encode --quality 50 --psnr 40", "exclude each other"),
        ("encode --effort 1.5", "effort"),
        ("encode --max-bytes lots", "--max-bytes"),
        ("encode --method best", "predictive"),
        ("encode --dpi x", "dpi"),
        ("encode --word-bits 32", "--word-bits needs --method aperture"),
        ("encode --method zonal --transform fourier", "hadamard"),
        ("encode --text novalue", "KEY=VALUE"),
        ("encode --exif missing", "missing: No such file"),
        ("encode --jobs 0", "--jobs"),
        ("encode --qual 5", "--qual"),
        ("encode -", "only input"),
        ("decode --scale 1/3", "1/8, 1/4"),
        ("decode --region 5,5,5,9", "--region"),
        ("decode --format doc", "png, tif"),
    ],
)
def test_a_wrong_flag_is_one_line_however_many_files(words, named, run, save_photo, listing):
    save_photo("a.png"), save_photo("b.png")
    (line,) = run(*words.split(), "a.png", "b.png", status=2).errors
    assert named in line
    assert listing() == ["a.png", "b.png"]


def test_timing_flags(run):
    np.save("a.npy", np.zeros((3, 4, 4, 1), np.uint8))
    run("encode", "a.npy", "--durations", "10,20,30.5", "--loop", 0)
    assert (codec.info("a.triad").durations, codec.info("a.triad").loop) == ((10, 20, 30.5), 0)
    assert "frames        3, 0.0605 s, loop for ever" in run("info", "a.triad").text


@pytest.mark.parametrize("mode", ["RGB", "P"])
@pytest.mark.parametrize(("flag", "scale"), [("1", 1), ("1/4", 0.25), ("0.5", 0.5), ("2", 2)])
def test_region_scale_and_frame(mode, flag, scale, run, photo):
    frames = [Image.fromarray(photo[top : top + 50, :60]).convert(mode) for top in (0, 100)]
    Path("a.triad").write_bytes(codec.encode_frames(frames, durations=10))
    run("decode", "a.triad", "--frame", 1, "--region", "3,5,41,30", "--scale", flag)
    with Image.open("a.png") as image:
        assert_array_equal(image.convert("RGB"), codec.read("a.triad", frame=1, region=(3, 5, 41, 30), scale=scale))
    assert "frame must be" in run("decode", "a.triad", "--frame", 2, "-f", status=1).errors[0]
    assert "region" in run("decode", "a.triad", "--region", "0,0,61,9", "--scale", flag, "-f", status=1).errors[0]


def test_a_colour_key_becomes_alpha_when_scaled(run):
    image = Image.fromarray(np.uint8([[0, 0, 9, 9], [0, 0, 9, 0]]))
    image.save("a.triad", transparency=0)
    run("decode", "a.triad", "--scale", "1/2")
    with Image.open("a.png") as back:
        assert back.getchannel("A").tobytes() == bytes([0, 191])


@pytest.mark.parametrize(
    ("command", "name"), [("encode", "b.png"), ("encode", "b.tif"), ("decode", "a.triad"), ("verify", "a.triad")]
)
def test_max_pixels(command, name, run, save_photo):
    save_photo(name)
    assert "64x48 pixels are more than" in run(command, name, "--max-pixels", "3k", status=1).errors[0]
    assert "max" in run(command, name, "--max-pixels", "10", status=1).errors[0]
    run(command, name, "--max-pixels", "none")


def test_info(run):
    codec.write("a.triad", np.zeros((3, 5, 3), np.uint16), icc_profile=b"12345", text={"Title": "\x1b[2J"})
    Path("b.triad").write_bytes(b"junk")
    result = run("info", ".", "--json", status=1)
    facts = json.loads(result.text)
    assert result.errors == [native("codec: ./b.triad: not a TRIAD file: its signature is missing")]
    assert facts.items() >= {"size": [5, 3], "mode": None, "dtype": "uint16", "lossy": False, "frames": 1}.items()
    assert facts["metadata"] == {"icc_profile": {"bytes": 5}, "text": {"Title": "\x1b[2J"}}
    text = run("info", "a.triad").text
    assert "5x3, 3 channels, uint16" in text
    assert r"Title: \x1b[2J" in text


def test_verify_finds_damage_in_any_frame(run):
    data = codec.encode_frames([np.eye(9, k=k, dtype=np.uint8) for k in range(3)])
    Path("good.triad").write_bytes(data)
    Path("flipped.triad").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    Path("short.triad").write_bytes(data[:-1])
    result = run("verify", ".", status=1)
    assert ["frame 2 is damaged" in result.errors[0], "truncated" in result.errors[1]] == [True, True]
    assert "verified 1 file" in result.text
    assert "2 failed" in result.text


def test_an_output_is_never_named_for_another_format(run, save_photo, listing):
    save_photo("a.png")
    assert "another format's name" in run("encode", "a.png", "-o", "b.jpg", status=2).errors[0]
    run("encode", "a.png", "-o", "b")
    assert "cannot tell the format" in run("decode", "b", "-o", "c.doc", status=2).errors[0]
    assert listing() == ["a.png", "b"]
