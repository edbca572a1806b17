import io
import os
import subprocess
import sys
import textwrap
import tomllib

import numpy as np
import pytest
from PIL import Image

import codec
from codec.core.image import MODES


@pytest.fixture
def noise():
    """Makes an image of any mode, full of random bytes."""

    def make(mode="RGB", size=(37, 21), seed=0):
        sample_type, channels = MODES[mode]
        random = np.random.default_rng(seed)
        image = Image.frombytes(mode, size, random.bytes(size[0] * size[1] * channels * np.dtype(sample_type).itemsize))
        if mode in ("P", "PA"):
            image.putpalette(random.bytes(768))
        return image

    return make


@pytest.fixture
def reopened():
    """Saves an image and opens the result, unloaded."""

    def reopen(image, format="TRIAD", **keys):
        file = io.BytesIO()
        image.save(file, format, **keys)
        return Image.open(file)

    return reopen


@pytest.fixture
def python(tmp_path, pytestconfig):
    """Runs a script in a fresh process, which sees the entry points of pyproject.toml even without an install."""
    project = tomllib.loads((pytestconfig.rootpath / "pyproject.toml").read_text())["project"]
    groups = {"console_scripts": project["scripts"], **project["entry-points"]}
    (record := tmp_path / "codec-0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: codec\nVersion: 0\n")
    with open(record / "entry_points.txt", "w") as file:
        for group, entries in groups.items():
            print(f"[{group}]", *(f"{name} = {target}" for name, target in entries.items()), sep="\n", file=file)

    def run(script, *words):
        (tmp_path / "script.py").write_text(textwrap.dedent(script))
        environment = {**os.environ, "PYTHONPATH": os.path.dirname(codec.__path__[0])}
        command = [sys.executable, "script.py", *words]
        result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120)
        assert result.returncode == 0, result.stderr
        return result.stdout

    return run
