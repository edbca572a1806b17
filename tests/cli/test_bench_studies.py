"""`codec bench --study`."""

from pathlib import Path

import pytest

from codec.bench import studies

MANUAL = (Path(__file__).parents[2] / "docs" / "bench.md").read_text("utf-8")


@pytest.mark.parametrize("name", studies.STUDIES)
def test_each_study_is_in_the_manual_and_prints_a_table(run, save_photo, monkeypatch, name):
    monkeypatch.setattr(studies.loading, "MOSAIC", (230, 230))
    monkeypatch.setattr(studies.loading, "_CROPS", 2)
    monkeypatch.setattr(studies.subband, "_PATTERN_SIDE", 64)
    monkeypatch.setattr(studies.footprint, "SCREEN", (40, 40))
    monkeypatch.setattr(studies.footprint, "SIZES", [(40, 40)])
    monkeypatch.setattr(studies.footprint, "KIND_SIZES", [(40, 40)])
    monkeypatch.setattr(studies.footprint, "KINDS", studies.footprint.KINDS[-1:])
    monkeypatch.setattr(studies.limits, "SHAPES", [(9, 9)])
    monkeypatch.setattr(studies.limits, "PATIENCE", 0.02)
    save_photo("a.png")
    _, title, header, _, *rows = run("bench", "a.png", "--study", name).text.splitlines()
    assert f"| `{name}` |" in MANUAL
    assert studies.STUDIES[name].__doc__.startswith(title)
    assert {row.count("|") for row in rows} == {header.count("|")}
    assert all(-10 < float(row.split("|")[-2]) < 1e4 for row in rows)


def test_a_study_is_known_and_runs_alone(run):
    assert "--study must be one of " in run("bench", "a.png", "--study", "magic", status=2).errors[0]
    assert "takes only --every" in run("bench", "a.png", "--study", "crops", "-c", "png", status=2).errors[0]
