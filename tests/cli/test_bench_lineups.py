"""The studies that take whole files. Sizes are checked against direct calls, and times against a scripted clock."""

import io
import shutil
import subprocess
from itertools import count
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image

import codec
from codec.bench import studies
from codec.bench.studies import lineups

MANUAL = (Path(__file__).parents[2] / "docs" / "bench.md").read_text("utf-8")


@pytest.fixture
def study(run, monkeypatch):
    """Runs a study, and returns its rows by input, setting and peer. Our calls take 1 s, a peer's 2 and 4."""
    costs = lineups._costs
    monkeypatch.setattr(lineups, "_clock", count().__next__)
    monkeypatch.setattr(lineups, "_costs", lambda trial: costs(trial) * peer_factor(trial))

    def peer_factor(trial):
        return [1, 1, 1] if trial[0]()[0].startswith(b"\x89TRIAD") else [1, 2, 4]

    def rows(name, *paths):
        _, _, header, _, *lines = run("bench", *paths, "--study", name).text.splitlines()
        keys, *found = ([cell.strip() for cell in line.split("|")[1:-1]] for line in (header, *lines))
        return {(row[0], row[1], row[6]): dict(zip(keys, row, strict=True)) for row in found}

    return rows


def size_ratio(row):
    return pytest.approx(float(row["size / peer's"]), abs=0.00051)


def saved(image, kind, **options):
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


@pytest.mark.parametrize("name", studies.ALL)
def test_each_is_in_the_manual(name):
    assert f"| `{name}` |" in MANUAL


def test_arrays(study, photo):
    volume = photo[:64, :80].transpose(2, 0, 1).astype(np.int16) - 99
    np.save("a.ZYX.npy", volume)
    np.save("b.YX.npy", field := np.linspace(0, 1, 600).reshape(20, 30))
    rows = study("arrays", ".")
    planes = (volume - volume.min()).astype(np.uint16)
    jxl = sum(len(imagecodecs.jpegxl_encode(plane, lossless=True, effort=7)) for plane in planes)
    ours = len(codec.encode(volume, axes="ZYX")), len(codec.encode(field, axes="YX"))
    first, second = rows["a.ZYX.npy", "", "jxl"], rows["b.YX.npy", "", "pcodec"]
    assert (int(first["bytes"]), int(second["bytes"])) == ours
    assert size_ratio(first) == ours[0] / jxl
    assert (first["encoding speed / peer's"], first["decoding speed / peer's"]) == ("2", "4")
    assert float(first["decode Mpx/s"]) == pytest.approx(volume.size / 1e6, rel=0.01)
    mean = (ours[0] / jxl * ours[1] / len(imagecodecs.pcodec_encode(field.ravel(), 8))) ** 0.5
    assert size_ratio(rows["mean of 2", "", "smallest"]) == mean


def test_arrays_bounded(study, photo):
    field = photo[:64, :80, 0] / np.float32(7)
    field[5:9] = np.nan
    np.save("a.YX.npy", field)
    np.save("integers.YX.npy", photo[:9, :9, 0])
    sizes = {key[1]: int(row["bytes"]) for key, row in study("arrays-bounded", ".").items() if row["bytes"]}
    span = float(np.nanmax(field) - np.nanmin(field))
    assert sizes == {f"1/{n}": len(codec.encode(field, axes="YX", max_error=span / n)) for n in (1000, 10000)}


def test_clips(study, photo):
    first, *rest = frames = [Image.fromarray(photo[n : n + 40, :50]) for n in range(3)]
    Path("a.png").write_bytes(apng := saved(first, "PNG", save_all=True, append_images=rest, duration=40))
    ours = len(codec.encode_frames(np.array(frames)))
    assert size_ratio(study("clips", "a.png")["mean of 1", "", "apng"]) == ours / len(apng)


@pytest.mark.parametrize("peer", ["png", "jbig"])
def test_scans(study, photo, peer):
    if peer == "jbig" and not (shutil.which("pbmtojbg") and shutil.which("jbgtopbm")):
        pytest.skip("JBIG-KIT is not installed")
    page = Image.fromarray(photo[:200, :200, 0] > 150)
    Path("a.png").write_bytes(theirs := saved(page, "PNG"))
    if peer == "jbig":
        theirs = subprocess.check_output(["pbmtojbg", "-q"], input=saved(page, "PPM"))
    row = study("scans", "a.png")["mean of 1", "effort=3", peer]
    assert size_ratio(row) == len(codec.encode(page, effort=3)) / len(theirs)


def test_jpeg_crops(run, photo):
    Path("a.jpg").write_bytes(saved(Image.fromarray(photo[:100, :300]), "JPEG", progressive=True))
    name, *times = run("bench", "a.jpg", "--study", "jpeg-crops").text.splitlines()[-1].split("|")[1:-1]
    assert (name.strip(), len(list(map(float, times)))) == ("300x100, progressive", 3)


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["arrays"], 1, "head.ZYX.npy"),
        (["clips"], 1, "frames of 8-bit RGB"),
        (["scans"], 1, "two values"),
        (["scans", "--crop", 9], 2, "whole files"),
    ],
)
def test_an_input_of_another_kind_is_refused(run, save_photo, words, status, cause):
    save_photo("a.png")
    assert cause in run("bench", "a.png", "--study", *words, status=status).errors[-1]
