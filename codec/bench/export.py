"""Results for other programs: JSON with everything, and CSV with a row for each image and coder."""

import csv
import io
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from codec.bench import tables
from codec.bench.measure import Bench, Measurement
from codec.bench.summary import Group

_FORMULA_STARTS = ("=", "+", "-", "@")
# Programs read these files, so two fields keep the names under which they were released.
_RELEASED_NAMES = {"image": "picture", "images": "pictures"}


def _names(fields: Sequence[str]) -> list[str]:
    return [_RELEASED_NAMES.get(name, name) for name in fields]


def _plain(value: Any) -> Any:
    """With named fields, and with None for the numbers that JSON lacks."""
    if hasattr(value, "_asdict"):
        value = dict(zip(_names(value._fields), value, strict=True))
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(bench: Bench, groups: Sequence[Group], command: str) -> str:
    document = {
        "command": command,
        "environment": tables.environment(),
        "threads": bench.threads,
        "totals": [total for group in groups for total in group.totals],
        "comparisons": [each for group in groups for rows in group.comparisons.values() for each in rows],
        "measurements": bench.measurements,
        "omissions": bench.omissions,
    }
    return json.dumps(_plain(document), indent=1, allow_nan=False) + "\n"


def _cell(value: Any) -> Any:
    """Spreadsheets run a cell that begins like a formula, even in quotes, unless an apostrophe comes first."""
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))):
        return "'" + value
    return value


def to_csv(bench: Bench) -> str:
    writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow([*_names(Measurement._fields[:-1]), *bench.metrics])
    for each in bench.measurements:
        writer.writerow([*map(_cell, each[:-1]), *(_plain(each.scores.get(name)) for name in bench.metrics)])
    return text.getvalue()
