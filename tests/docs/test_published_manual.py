"""The manual's pages on the published methods and on `codec.analysis`."""

import ast
import dataclasses
import re
from pathlib import Path

import pytest

from codec import analysis, methods


def page(name):
    return (Path(__file__).parents[2] / "docs" / name).read_text("utf-8")


@pytest.mark.parametrize("method", ["zonal", "aperture", "fractal", "spherical", "subband"])
def test_a_methods_own_table_lists_its_options_and_their_defaults(method):
    section = page("published-methods.md").partition(f"\n## `{method}`\n")[2].partition("\n## ")[0]
    table = section.partition("\n| option | values | default |")[2].partition("\n\n")[0]
    listed = dict(re.findall(r"^\| `(\w+)` \|[^|]*\| ([^|]*) \|", table, re.MULTILINE))
    defaults = {field.name: field.default for field in dataclasses.fields(methods.load(method).options)}
    assert listed.keys() == defaults.keys()
    for name, default in defaults.items():
        if default is not None:  # which leaves the choice to the encoder
            assert ast.literal_eval(listed[name].strip("`")) == default, name


def test_every_name_of_the_analysis_has_a_row():
    rows = re.findall(r"^\| `(\w+)\(.*?\)` \| (?:`(\w+)`:)?", page("analysis.md"), re.MULTILINE)
    assert {name for row in rows for name in row if name} == set(analysis.__all__)
