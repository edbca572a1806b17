"""What makes it safe to delete the originals: permissions, times, --verify and --strict."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support.forging import file_of
from support.platforms import IS_WINDOWS, IS_WINE, native, not_on_windows

import codec
from codec.container import chunks
from codec.encoder import lossless


def mode_of(path):
    return stat.S_IMODE(os.stat(path).st_mode)


@pytest.fixture
def _usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


@not_on_windows("permission bits")
@pytest.mark.usefixtures("_usual_umask")
@pytest.mark.parametrize(("given", "made"), [(0o600, 0o600), (0o640, 0o640), (0o444, 0o644), (0o777, 0o644)])
def test_an_output_is_no_more_open_than_its_input(given, made, run, save_photo):
    save_photo("a.bmp")
    os.chmod("a.bmp", given)
    run("encode", "a.bmp")
    Path("a.png").touch(0o644)
    run("decode", "a.triad", "--force")
    assert (mode_of("a.triad"), mode_of("a.png")) == (made, made)


@not_on_windows("permission bits")
@pytest.mark.usefixtures("_usual_umask")
def test_new_folders_are_no_more_open_than_their_counterparts(run, save_photo):
    save_photo("in/private/a.png")
    os.chmod("in/private", 0o700)
    run("encode", "in", "-o", "out")
    assert (mode_of("out"), mode_of("out/private")) == (0o755, 0o700)


@not_on_windows("permission bits")
@pytest.mark.usefixtures("_usual_umask")
@pytest.mark.skipif(IS_WINDOWS or os.geteuid() != 0, reason="only root can give a file any group")
def test_another_group_gains_nothing(run, save_photo, monkeypatch):
    save_photo("a.png")
    os.chown("a.png", -1, 12345)
    os.chmod("a.png", 0o640)
    run("encode", "a.png")
    assert (os.stat("a.triad").st_gid, mode_of("a.triad")) == (12345, 0o640)

    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "chown", refuse)
    run("encode", "a.png", "-o", "b.triad")
    assert mode_of("b.triad") == 0o600


def test_preserve_keeps_the_times_and_a_run_still_resumes(run, save_photo):
    save_photo("in/a.bmp")
    os.utime("in/a.bmp", (1e9, 1.1e9))
    run("encode", "in", "--preserve")
    assert os.stat("in/a.triad").st_atime == 1e9 or IS_WINE  # which cannot set it
    assert "skipped 1" in run("encode", "in").text
    run("decode", "in", "--preserve")
    run("decode", "in/a.triad", "-o", "b.png")
    assert os.stat("in/a.png").st_mtime == 1.1e9 < os.stat("b.png").st_mtime


@pytest.mark.parametrize("flags", ["", "--max-error 2", "-q 50", "--psnr 40", "--max-bytes 3k", "--loop 2 --strip"])
@pytest.mark.parametrize("mode", ["RGBA", "P"])
def test_verify_passes_a_sound_output(flags, mode, run, photo):
    first, second = (Image.fromarray(photo[top : top + 40, :50]).convert(mode) for top in (0, 99))
    first.save("a.png", save_all=True, append_images=[second], duration=10, dpi=(72, 72))
    run("encode", "a.png", "--verify", *flags.split())
    assert codec.info("a.triad").frames == 2


@pytest.mark.parametrize(
    ("flags", "fault", "words"),
    [
        ("", lambda image: image._replace(samples=np.asarray(image.samples) ^ 1), "other samples"),
        ("--max-error 1", lambda image: image._replace(samples=np.asarray(image.samples) ^ 8), "is off by"),
        ("", lambda image: image._replace(metadata={}), "another dpi"),
        ("", lambda image: image._replace(spec=image.spec._replace(mode="HSV")), "another size or mode"),
    ],
)
def test_verify_stops_a_faulty_encoder(flags, fault, words, run, save_photo, listing, monkeypatch):
    save_photo("a.png", dpi=(72, 72))
    sound = lossless.encode_frame
    monkeypatch.setattr(lossless, "encode_frame", lambda image, request: sound(fault(image), request))
    assert words in run("encode", "a.png", "--verify", *flags.split(), status=1).errors[0]
    assert run("encode", "a.png", "--verify", "-o", "-", *flags.split(), status=1).data == b""
    assert listing() == ["a.png"]


def test_what_is_left_out_is_said_even_when_quiet_and_fails_when_strict(run, listing):
    codec.write("a.triad", np.eye(4, dtype=np.uint8), text={"a": "b"})
    assert "--strict: the TIFF output lacks" in run("decode", "a.triad", "-o", "b.tif", "--strict", status=1).errors[0]
    assert listing() == ["a.triad"]
    assert "lacks this metadata: text" in run("decode", "a.triad", "-o", "b.tif", "--quiet").errors[0]


def test_images_in_a_folder_that_are_not_read_are_named(run, save_photo):
    save_photo("in/a.bmp")
    Path("in/b.fits").touch()
    errors = run("encode", "in", "--quiet").errors
    assert errors == [native("codec: in/b.fits: not converted: codec does not read FITS files")]
    assert "FITS" in run("encode", "in", "--strict", status=1).errors[0]


def test_a_minor_format_does_not_rename_another_output(run, save_photo, listing):
    save_photo("in/a.png"), save_photo("in/a.j2k")
    run("encode", "in", "-o", "out")
    assert listing("out") == ["a.j2k.triad", "a.triad"]


def test_a_chunk_of_a_later_version_is_named(run):
    Path("a.triad").write_bytes(file_of(chunks=[(999 << 2, b"new")]))
    assert "kind 999" in run("encode", "a.triad", "-o", "b.triad").errors[0]


def test_source_metadata_is_listed_by_info_and_survives_a_new_coding(run):
    Path("a.pgm").write_bytes(b"P5 1 1 9\n\1")
    run("encode", "a.pgm")
    run("encode", "a.triad", "-o", "b.triad", "-e", 1)
    assert '"source": {"format": "Netpbm", "records": ["maximum"]}' in run("info", "b.triad", "--json").text
    assert codec.info("b.triad").metadata == {}


@pytest.mark.parametrize("body", [b"\1", b"\1\xff", b"\0\1a", b"\0" + b"\0\0" * 4097])
def test_verify_finds_an_invalid_source_chunk_that_decoding_has_no_need_of(body, run):
    Path("a.triad").write_bytes(file_of(chunks=[(chunks.SOURCE << 2, body)]))
    assert "source chunk" in run("verify", "a.triad", status=1).errors[0]
    assert codec.read("a.triad").shape == (1, 1)


@not_on_windows("names for descriptors")
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_stdout_by_name_is_written_where_it_stands(name, save_photo, tmp_path):
    pixels = save_photo("a.png")
    with open(tmp_path / "log", "w+b") as log:
        log.write(b"before")
        log.flush()
        subprocess.run(
            [sys.executable, "-m", "codec", "encode", "a.png", "-o", name], stdout=log, cwd=tmp_path, check=True
        )
        log.seek(0)
        assert log.read() == b"before" + codec.encode(pixels)


def test_a_suffix_that_is_only_read_may_name_an_output(run, save_photo, listing):
    save_photo("in/a.png")
    run("encode", "in/a.png", "-o", "a.stk")
    run("encode", "in", "-o", "slides.svs")
    assert listing() == ["a.stk", "in/a.png", "slides.svs/a.triad"]
