"""The two promises, against a build of the first release in CODEC_FIRST_RELEASE. `make promises` runs this."""

import hashlib
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import zarr
from PIL import Image
from support.graphics import page
from support.strategies import same_bits

import codec

RELEASE = Path(os.environ["CODEC_FIRST_RELEASE"]).resolve()
ROOT = Path(__file__).parents[2]
MANUAL = [RELEASE / "README.md", *sorted(RELEASE.glob("docs/*.md"))]


def released(*arguments):
    command = [sys.executable, Path(__file__).with_name("first_release.py"), *arguments]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(RELEASE)}))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    released("write", folder := tmp_path_factory.mktemp("written"))
    return folder


def test_its_files_open_with_the_same_samples(written):
    paths = sorted(written.glob("*.triad"))
    assert len(paths) > 20
    for path in paths:
        with np.load(path.with_suffix(".npz")) as views:
            for view, expected in views.items():
                frame, scale = view.split()
                assert same_bits(codec.read(path, frame=int(frame), scale=float(scale)), expected), (path, view)


@pytest.mark.parametrize("number", range(5))
def test_its_zarr_arrays_open_and_take_writes(written, number):
    array, expected = zarr.open_array(written / f"{number}.zarr", mode="r+"), np.load(written / f"{number}.zarr.npy")
    assert same_bits(array[...], expected)
    array[1] = expected[1] = expected[4]
    assert same_bits(zarr.open_array(written / f"{number}.zarr")[...], expected)


def test_its_conformance_files_and_tables_are_unchanged():
    for path in [*RELEASE.glob("spec/conformance/*/*"), *RELEASE.glob("spec/tables/*")]:
        assert (ROOT / path.relative_to(RELEASE)).read_bytes() == path.read_bytes(), path
    listed = "spec/conformance/list.jsonl"
    assert (ROOT / listed).read_bytes().startswith((RELEASE / listed).read_bytes())


def test_its_public_names_and_arguments_remain():
    def surface(path):
        return {
            name: words.split() for name, _, words in (line.partition(":") for line in path.read_text().splitlines())
        }

    now = surface(ROOT / "tests/api/public_surface.txt")
    for name, words in surface(RELEASE / "tests/public_surface.txt").items():
        assert now[name][: len(words)] == words if name.startswith("codec.") else set(words) <= set(now[name]), name


@pytest.mark.parametrize(
    "path", [path for path in MANUAL if "```python" in path.read_text("utf-8")], ids=lambda p: p.name
)
def test_the_examples_of_its_manual_run(path, photo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pixels = photo[:256, 100:356]
    Image.fromarray(pixels).save("a.png")
    names = {"codec": codec, "image": pixels, "pixels": pixels, "screenshot": page(200, 100)}
    for example in re.findall("```python\n(.*?)```", path.read_text("utf-8"), re.DOTALL):
        exec(compile(example, path.name, "exec"), names)


def outcomes(files, folder):
    for number, data in enumerate(files):
        (folder / str(number)).write_bytes(data)
    return released("read", *(folder / str(number) for number in range(len(files))))


def test_it_refuses_each_new_kind_of_file_by_name(photo, tmp_path):
    grey, jpeg = photo[:100, :100, 0], io.BytesIO()
    Image.fromarray(photo).save(jpeg, "JPEG")
    types = ("int8", "uint32", "int64", "uint64", "float16", "float64")
    kinds = [
        *((codec.encode(grey.astype(dtype)), "unknown sample type") for dtype in types),
        (codec.encode_frames([grey, grey]), "unknown kind of frame"),
        (codec.encode(np.stack([grey, grey.T]), axes="ZYX"), "unknown required chunk 270"),
        (codec.encode(grey * np.float32(0.3), method="numeric"), "unknown method 10"),
        (codec.encode_jpeg(jpeg.getvalue()), "unknown (method 11|required chunk 271|kind of frame)"),
        (codec.encode(grey > 99, method="bilevel"), "unknown method 12"),
    ]
    for (_, words), outcome in zip(kinds, outcomes([data for data, _ in kinds], tmp_path), strict=True):
        assert re.search(words, outcome.get("error", "")), outcome


def test_it_reads_what_needs_no_addition(photo, tmp_path):
    files = [
        *(codec.encode(photo, **options) for options in ({}, {"effort": 1}, {"quality": 70}, {"max_error": 1})),
        *(codec.encode(page(), **options) for options in ({}, {"quality": 70})),
        codec.encode(photo.astype(np.uint16) * 99),
        codec.encode_frames([photo[:99], photo[:99]], key_interval=1),
    ]
    for data, outcome in zip(files, outcomes(files, tmp_path), strict=True):
        assert outcome == {"sha256": hashlib.sha256(b"".join(map(bytes, codec.File(data)))).hexdigest()}
