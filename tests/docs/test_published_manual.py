"""The manual's pages on the published methods and on `codec.analysis`."""

import dataclasses
import re
from pathlib import Path

import pytest

from codec import analysis, methods


def page(name):
    return (Path(__file__).parents[2] / "docs" / name).read_text("utf-8")


@pytest.mark.parametrize("method", ["zonal", "aperture", "fractal", "spherical", "subband"])
def test_every_option_has_a_row(method):
    rows = set(re.findall(r"^\| `(\w+)` \|", page("published-methods.md"), re.MULTILINE))
    assert {field.name for field in dataclasses.fields(methods.load(method).options)} <= rows


def test_every_name_of_the_analysis_is_described():
    assert set(analysis.__all__) <= set(re.findall(r"`(\w+)", page("analysis.md")))
