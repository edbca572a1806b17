"""The fuzz targets, on their seeds with a little damage, and on every input that once failed."""

import random
from pathlib import Path

import pytest

from fuzz.targets import TARGETS

FINDINGS = Path(__file__).parents[1] / "fuzz" / "findings"


@pytest.mark.parametrize("name", TARGETS)
def test_target(name):
    seeds, rng = list(TARGETS[name].seeds()), random.Random(0)
    assert seeds
    for seed in seeds:
        damaged = bytearray(seed)
        damaged[rng.randrange(len(seed))] = rng.randrange(256)
        TARGETS[name].run(seed)
        TARGETS[name].run(bytes(damaged))
    for finding in FINDINGS.glob(f"{name}-*"):
        TARGETS[name].run(finding.read_bytes())
