"""Fixtures for the tests that run the command."""

import io
import sys
from typing import NamedTuple

import numpy as np
import pytest
from PIL import Image

from codec.cli.main import main


class Result(NamedTuple):
    status: int
    data: bytes
    errors: list[str]

    @property
    def text(self):
        return self.data.decode()


@pytest.fixture
def run(tmp_path, monkeypatch, capsysbinary):
    """Runs the command in this process, in an empty folder. It must end with `status`."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        try:
            code = main([str(word) for word in words])
        except SystemExit as exit:
            code = exit.code
        out, err = capsysbinary.readouterr()
        assert code == status, err
        return Result(code, out, err.decode().splitlines())

    return run


@pytest.fixture
def save_photo(tmp_path, photo):
    """Saves a different small photograph under each name, and returns its pixels."""
    count = 0

    def save(name, **keys):
        nonlocal count
        count += 1
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(photo[count : count + 48, 200:264]).save(path, **keys)
        with Image.open(path) as image:
            return np.asarray(image)

    return save


@pytest.fixture
def listing(tmp_path):
    """The files under a folder."""

    def names(folder="."):
        root = tmp_path / folder
        return sorted(path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file())

    return names
