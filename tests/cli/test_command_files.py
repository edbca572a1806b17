"""Where outputs go, and what happens when a file is bad, in the way, or the run is stopped."""

import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from support.platforms import IS_WINDOWS, native, needs_links, not_on_windows

import codec
from codec.cli.messages import byte_count


def pixels_of(path):
    with Image.open(path) as image:
        return np.asarray(image)


def test_one_file_there_and_back(run, save_photo):
    pixels = save_photo("a.bmp")
    assert run("encode", "a.bmp").text.startswith("a.bmp -> a.triad: 9,270 bytes -> ")
    assert_array_equal(codec.read("a.triad"), pixels)
    run("decode", "a.triad")
    assert_array_equal(pixels_of("a.png"), pixels)


def test_a_tree_is_mirrored(run, save_photo, listing):
    pixels = {name: save_photo(f"in/{name}") for name in ("a.png", "sub/b.v2.BMP", "sub/deep/c.tif", ".hidden/d.png")}
    Path("in/notes.txt").write_text("not an image")
    summary = run("encode", "in", "-o", "out", "-j", 2).text
    assert listing("out") == ["a.triad", "sub/b.v2.triad", "sub/deep/c.triad"]
    after = sum(path.stat().st_size for path in Path("out").rglob("*.triad"))
    assert summary.startswith("encoded 3 files")
    assert f"-> {byte_count(after)}, " in summary
    assert "ignored 1 file" in summary
    run("decode", "out", "-o", "back")
    assert_array_equal(pixels_of("back/sub/b.v2.png"), pixels["sub/b.v2.BMP"])


def test_several_folders_stay_apart(run, save_photo, listing):
    for name in "x/a.png", "y/a.png", "b.png":
        save_photo(name)
    run("encode", "x", "-o", "out", "y/", "b.png", "./b.png")
    assert listing("out") == ["b.triad", "x/a.triad", "y/a.triad"]


def test_names_that_differ_only_in_suffix_keep_it(run, save_photo, listing):
    png, jpeg = save_photo("in/a.png"), save_photo("in/a.jpg")
    run("encode", "in", "-o", "out", "--force")
    assert_array_equal(codec.read("out/a.png.triad"), png)
    assert_array_equal(codec.read("out/a.jpg.triad"), jpeg)
    run("decode", "out", "-o", "back")
    assert listing("back") == ["a.jpg.png", "a.png"]


def test_two_inputs_never_land_on_one_output(run, save_photo, listing):
    for name in "x/a.png", "y/a.png", "y/b.png":
        save_photo(name)
    errors = run("encode", "x/a.png", "y/a.png", "y/b.png", "-o", "out", "--force", status=1).errors
    assert errors[0] == f"codec: x/a.png: y/a.png would land on out{os.sep}a.triad too, so neither is converted"
    assert listing("out") == ["b.triad"]


@needs_links
def test_links_do_not_hide_a_clash(run, save_photo, listing):
    save_photo("in/x/a.png"), save_photo("in/y/a.png")
    os.makedirs("out/x")
    os.symlink("x", "out/y")
    assert len(run("encode", "in", "-o", "out", "--force", status=1).errors) == 2
    assert listing("out") == []


@pytest.mark.parametrize("output", ["-", "all.triad", "a.png"])
def test_several_inputs_need_a_folder(output, run, save_photo, listing):
    save_photo("a.png"), save_photo("b.png")
    assert "name a folder" in run("encode", "a.png", "b.png", "-o", output, "--force", status=2).errors[0]
    assert listing() == ["a.png", "b.png"]


@pytest.mark.parametrize(
    ("command", "source", "target"), [("encode", "a.png", "a.triad"), ("decode", "a.triad", "a.png")]
)
def test_nothing_is_overwritten_without_force(command, source, target, run, save_photo):
    pixels = save_photo("a.png")
    run("encode", "a.png")
    Path(target).write_bytes(b"precious")
    assert run(command, source, status=1).errors == [f"codec: {source}: {target} exists; --force replaces it"]
    assert Path(target).read_bytes() == b"precious"
    run(command, source, "--force")
    assert_array_equal(pixels_of(target), pixels)


def test_a_failure_keeps_the_output_that_was_there(run, listing):
    Path("a.png").write_bytes(b"junk")
    Path("a.triad").write_bytes(b"precious")
    run("encode", "a.png", "--force", status=1)
    assert (listing(), Path("a.triad").read_bytes()) == (["a.png", "a.triad"], b"precious")


def test_a_second_run_skips_what_is_done_but_not_what_is_stale_or_damaged(run, save_photo):
    for name in "abcd":
        save_photo(f"in/{name}.png")
    run("encode", "in")
    os.remove("in/b.triad")
    assert "skipped 3" in run("encode", "in").text
    assert "skipped 2" in run("encode", "in/a.png", "in/b.png", "--resume").text
    os.utime("in/c.triad", (0, 0))
    os.truncate("in/d.triad", 100)
    errors = run("encode", "in", status=1).errors
    assert [line.split(":")[1] for line in errors] == [native(" in/c.png"), native(" in/d.png")]


@pytest.mark.parametrize("suffix", ["png", "tif", "gif", "webp"])
@pytest.mark.parametrize("kept", [0, 0.01, 0.5])
def test_a_bad_file_costs_one_line_and_the_rest_go_on(suffix, kept, run, save_photo, listing):
    save_photo("in/a.png"), save_photo(f"in/bad.{suffix}"), save_photo("in/c.png")
    os.truncate(bad := f"in/bad.{suffix}", int(kept * os.path.getsize(bad)))
    result = run("encode", "in", "-o", "out", "--quiet", status=1)
    assert len(result.errors) == 1
    assert result.errors[0].startswith(native(f"codec: {bad}: "))
    assert listing("out") == ["a.triad", "c.triad"]


@pytest.mark.parametrize("command", ["encode", "decode", "info", "verify"])
def test_missing_files_and_empty_folders(command, run):
    why = "Invalid argument" if IS_WINDOWS else "No such file or directory"
    assert run(command, "line\nbreak", status=1).errors == [rf"codec: line\nbreak: {why}"]
    assert "the folder has no" in run(command, ".", status=1).errors[0]


def test_odd_names(run, save_photo, listing):
    names = ["-dash", "sp ace", "日本", *([os.fsdecode(b"\xff")] if sys.platform == "linux" else [])]
    for name in names:
        save_photo(f"{name}.png")
    run("encode", "-v", "-o", "out", "--", *(f"{name}.png" for name in names))
    assert listing("out") == sorted(f"{name}.triad" for name in names)


def test_larger_outputs_are_pointed_out_once(run, save_photo):
    save_photo("in/a.jpg", quality=20), save_photo("in/b.jpg", quality=20)
    result = run("encode", "in", "--method", "predictive")
    assert len(result.errors) == 1
    assert result.errors[0].startswith(native("codec: in/a.jpg and 1 more: the output is larger than the input"))
    assert "larger by" in result.text


def test_pipes(run, save_photo):
    pixels = save_photo("a.png")
    coded = run("encode", "-", stdin=Path("a.png").read_bytes()).data
    assert coded == run("encode", "a.png", "-o", "-").data
    assert_array_equal(pixels_of(io.BytesIO(run("decode", "-", stdin=coded).data)), pixels)
    assert run("decode", "-", "--format", "tiff", stdin=coded).data.startswith(b"II*")
    assert run("verify", "-", stdin=coded).text == "stdin: ok\n"
    assert run("decode", "-", stdin=coded[:-1], status=1).data == b""


def test_a_progress_bar_is_drawn_on_a_terminal(run, save_photo, monkeypatch):
    save_photo("a.png"), save_photo("b.png")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert any("0/2" in line for line in run("encode", ".").errors)


@not_on_windows("signals between processes")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_run_leaves_whole_files_and_resumes(name, run, save_photo, listing):
    stop = signal.Signals[name]
    names = [f"{number:02}" for number in range(12)]
    pixels = [save_photo(f"in/{name}.png") for name in names]
    # The run cannot get past this pipe, so it is surely stopped halfway.
    os.mkfifo("gate.png")
    words = [*(f"in/{name}.png" for name in names[:6]), "gate.png", *(f"in/{name}.png" for name in names[6:])]
    command = [sys.executable, "-m", "codec", "encode", *words, "-o", "out", "-j", "1"]
    with (
        subprocess.Popen(
            command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        ) as process,
        open("gate.png", "wb"),
    ):
        process.send_signal(stop)
        errors = process.communicate()[1]
    assert (process.returncode, errors) == ((-stop, b"") if stop == signal.SIGKILL else (130, b"codec: interrupted\n"))
    assert listing("out") == [f"{name}.triad" for name in names[:6]]
    assert "skipped 6" in run("encode", "in", "-o", "out").text
    for name, expected in zip(names, pixels, strict=True):
        assert_array_equal(codec.read(f"out/{name}.triad"), expected)


def test_a_file_is_coded_again_in_place(run, save_photo, listing):
    pixels = save_photo("a.png")
    run("encode", "a.png", "-e", 2)
    run("encode", "a.triad", "-o", "a.triad", "-e", 1, "--force", "--verify")
    assert (listing(), Path("a.triad").read_bytes()) == (["a.png", "a.triad"], codec.encode(pixels, effort=1))


def test_real_pipes_carry_every_byte():
    noise = np.random.default_rng(0).integers(0, 256, (99, 99), np.uint8)
    np.save(given := io.BytesIO(), noise)
    command = [sys.executable, "-m", "codec"]
    coded = subprocess.run([*command, "encode", "-"], input=given.getvalue(), capture_output=True, check=True).stdout
    assert coded == codec.encode(noise)
    back = subprocess.run([*command, "decode", "-", "--format", "npy"], input=coded, capture_output=True, check=True)
    assert back.stdout == given.getvalue()


@pytest.mark.parametrize("words", ["info a.triad", "decode a.triad -o -"])
def test_a_reader_that_has_left_ends_the_run_quietly(words, tmp_path):
    codec.write(tmp_path / "a.triad", np.random.default_rng(0).integers(0, 256, (199, 199), np.uint8))
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        command = [sys.executable, "-m", "codec", *(str(tmp_path / w) if "." in w else w for w in words.split())]
        result = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (141, b"")
