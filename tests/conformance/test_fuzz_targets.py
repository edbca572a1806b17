"""The fuzz targets, on their seeds with a little damage, and on every input that once failed."""

import os
import random

import numpy as np
import pytest

import codec
from codec.kernels import planes
from fuzz.copies import FINDINGS
from fuzz.targets import TARGETS


@pytest.fixture(autouse=True)
def _as_when_fuzzing(monkeypatch):
    monkeypatch.setenv("CODEC_ANY_ENDING", "1")


@pytest.mark.parametrize("name", TARGETS)
def test_target(name):
    seeds, rng = list(TARGETS[name].seeds()), random.Random(0)
    assert seeds
    for seed in seeds:
        damaged = bytearray(seed)
        damaged[rng.randrange(len(seed))] = rng.randrange(256)
        TARGETS[name].run(bytes(damaged))


@pytest.mark.parametrize("path", sorted(FINDINGS.glob("*")), ids=lambda path: path.name)
def test_finding(path):
    TARGETS[path.name.partition("-")[0]].run(path.read_bytes())


def test_only_the_sanitized_build_lets_a_stream_end_anywhere():
    """This also shows that `make sanitize` tests that build."""
    plane = np.zeros((8, 8), np.int16)
    too_long = planes.encode_spherical(plane, 100, 1, False) + bytes(9)
    if "asan" in os.environ.get("LD_PRELOAD", ""):
        planes.decode_spherical(too_long, 100, plane, 0)
    else:
        with pytest.raises(codec.DecodeError, match="does not end"):
            planes.decode_spherical(too_long, 100, plane, 0)
