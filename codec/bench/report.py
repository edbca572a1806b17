"""The report: one HTML page that loads nothing."""

from collections.abc import Sequence
from importlib.resources import files

import jinja2

from codec.bench import plots, tables
from codec.bench.measure import Bench
from codec.bench.summary import Group


def to_html(bench: Bench, groups: Sequence[Group], command: str, remarks: Sequence[str]) -> str:
    sections = [
        {
            "title": group.title,
            "curves": plots.rate_distortion(group, bench.metrics) if group.bound is None else "",
            "speeds": plots.size_against_speed([group], bench.metrics),
            "tables": list(tables.of_group(group, bench)),
        }
        for group in groups
    ]
    versions = bench.gallery.versions if bench.gallery else {}
    templates = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return templates.from_string(files(__package__).joinpath("report.html").read_text("utf-8")).render(
        command=command,
        conditions=tables.conditions(bench),
        remarks=remarks,
        sections=sections,
        crops=[{"name": name, "versions": each} for name, each in versions.items()],
        images=bench.images,
    )
