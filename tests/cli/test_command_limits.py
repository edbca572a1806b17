"""The command with hostile files, Ctrl-C and a full disk."""

import itertools
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
import tifffile
from support.memory import MB, memory_cap, needs_linux
from support.stopping import ctrl_c_at_check, full_disk

import codec
from codec import convert
from codec.bench.studies.claims import flat, flat_array, jpeg_with_scans
from codec.container import chunks, writer
from codec.core.sources import MemorySource
from codec.decoder.reader import Reader
from codec.encoder import frames, request
from codec.kernels import stopping
from codec.pil.inputs import as_frames


@pytest.mark.parametrize("words", ["verify", "decode -o b.npy", "decode -o b.png", "encode --verify -o b.triad"])
def test_a_chunk_that_frames_share_is_not_inflated_for_each(words, run, monkeypatch):
    Path("a.triad").write_bytes(flat((1, 1), 40, {"xmp": bytes(999)}))
    bodies, value_of = [], chunks.value_of
    monkeypatch.setattr(chunks, "value_of", lambda kind, body: bodies.append(body) or value_of(kind, body))
    run(*words.split(), "a.triad")
    assert 1 <= len(bodies) <= 4


@needs_linux
def test_the_metadata_of_all_frames_is_not_held_at_once():
    images = as_frames(np.zeros((30, 1, 1), np.uint8))
    images = (image._replace(metadata={"xmp": bytes([n]) * MB}) for n, image in enumerate(images))
    reader = Reader(MemorySource(writer.to_bytes(frames.code_sequence(images, 10, 0, request.parse({})))))
    with memory_cap(8 * MB):
        assert convert.best_suffix(convert.frames_of(reader, convert.View(), print)) == ".png"


@needs_linux
@pytest.mark.parametrize(
    ("make", "output", "words"),
    [
        (lambda: flat_array("ZYX", (1 << 28, 1, 1), [[], [0, 1], [2], []], (16, 1 << 15)), "b.tif", "use NumPy"),
        (lambda: flat((4096, 4096), 257), "b.gif", "written from all frames at once"),
        (lambda: codec.encode_jpeg(jpeg_with_scans(501)), "b.png", "500 scans"),
    ],
)
def test_an_output_that_would_take_too_much_is_refused(make, output, words, run, listing):
    Path("a.triad").write_bytes(make())
    with memory_cap(64 * MB):
        assert words in run("decode", "a.triad", "-o", output, "--threads", 1, status=1).errors[0]
    assert listing() == ["a.triad"]


def test_an_array_of_too_many_pages_becomes_a_numpy_file(run):
    Path("a.triad").write_bytes(flat_array("ZYX", (1 << 21, 1, 1), [[], [0, 1], [2], []], (16, 1 << 15)))
    run("decode", "a.triad")
    assert np.load("a.npy").shape == (1 << 21, 1, 1)


def test_the_pixels_of_a_jpeg_with_too_many_scans_or_segments_are_refused(run):
    data = jpeg_with_scans(501)
    for given, words in ((data, "500 scans"), (data[:2] + b"\xff\xfe\0\2" * 70_000 + data[2:], "65536 segments")):
        Path("a.jpg").write_bytes(given)
        assert words in run("encode", "a.jpg", "-q", 50, "--force", status=1).errors[0]
        run("encode", "a.jpg", "--verify", "--force")


@pytest.mark.parametrize("words", ["verify", "decode --restore", "encode -o b.triad"])
def test_max_pixels_counts_the_further_images_of_a_jpeg(words, run, save_photo):
    save_photo("b.jpg")
    Path("a.triad").write_bytes(codec.encode_jpeg(Path("b.jpg").read_bytes() * 2))
    assert "more than max_pixels" in run(*words.split(), "a.triad", "--max-pixels", 48 * 64, status=1).errors[0]


@pytest.fixture(params=["encode a.jpg", "decode jpg.triad --format jpg", "encode a.tif", "decode tif.triad"])
def conversion(request, run, save_photo, photo, listing):
    """Words that would replace the file `old`, which the test must leave as it is."""
    save_photo("a.jpg", quality=98)
    stack = np.stack([photo[top : top + 64, :64, 1] * np.uint16(9) for top in range(6)])
    tifffile.imwrite("a.tif", stack, photometric="minisblack", metadata={"axes": "ZYX"})
    for suffix in ("jpg", "tif"):
        run("encode", f"a.{suffix}", "-o", f"{suffix}.triad")
    Path("old").write_bytes(b"old")
    before, threads = listing(), threading.active_count()
    yield [*request.param.split(), "-o", "old", "--force", *["--format", "tif"] * ("tif.triad" in request.param)]
    assert (listing(), Path("old").read_bytes(), threading.active_count()) == (before, b"old", threads)


def test_ctrl_c_leaves_the_old_output(conversion, run):
    with ctrl_c_at_check(1):
        run(*conversion, status=130)


def test_a_full_disk_leaves_the_old_output(conversion, run):
    with full_disk(1000):
        assert "too large" in run(*conversion, status=1).errors[0]


def test_ctrl_c_stops_the_files_on_other_threads(run, listing, monkeypatch):
    for name in "ab":
        np.save(f"{name}.npy", np.zeros((50, 64, 64), np.uint8))
    check, calls = stopping.check, itertools.count()

    def press_and_wait():
        """Each file waits for the stop, and so would be finished if it were not heeded."""
        if threading.current_thread() is not threading.main_thread():
            if next(calls) == 0:
                signal.raise_signal(signal.SIGINT)
            assert stopping._this_thread.stop.wait(60)
        check()

    monkeypatch.setattr(stopping, "check", press_and_wait)
    with ctrl_c_at_check(0):
        run("encode", "a.npy", "b.npy", "--axes", "ZYX", "--jobs", 2, "--threads", 1, status=130)
    assert listing() == ["a.npy", "b.npy"]
