"""Results as rows of text, for the terminal and the report."""

import math
import platform
from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import NamedTuple

import codec
from codec.bench.compare import Comparison
from codec.bench.measure import HAS_CPU_CLOCK, Bench
from codec.bench.summary import Group, Total
from codec.kernels import cpu


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]  # a name, then figures

    def lines(self) -> Iterator[str]:
        """Aligned for a terminal, and valid Markdown."""
        widths = [max(3, *map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
        for name, *figures in (self.header, rule, *self.rows):
            yield f"| {' | '.join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])} |"


def _figure(value: float, form: str, unit: str = "") -> str:
    return "-" if math.isnan(value) else f"{value:{form}}{unit}"


def _three_digits(value: float, unit: str = "") -> str:
    return _figure(value, ".0f" if value >= 100 else ".1f" if value >= 10 else ".2f", unit)


def _table(title: str, rows: Sequence[dict[str, str]], images: int) -> Table:
    """The count of images is shown only if some row lacks one."""
    is_whole = all(row["images"] == str(images) for row in rows)
    header = [key for key in rows[0] if not (key == "images" and is_whole)]
    return Table(title, header, [[row[key] for key in header] for row in rows])


def _total_row(total: Total, bench: Bench) -> dict[str, str]:
    row = {
        "coder": f"{total.coder} {total.point}".strip(),
        "images": str(total.images),
        "bits/pixel": f"{total.bits_per_pixel:.3f}",
        "ratio": _three_digits(total.ratio),
        "encode Mpx/s": _three_digits(total.encode_mpixels_per_second),
        "decode Mpx/s": _three_digits(total.decode_mpixels_per_second),
    }
    for name, score in total.scores.items():
        row[bench.metrics[name].title] = _figure(score, f".{bench.metrics[name].digits}f")
    return row


def _comparison_row(comparison: Comparison, bench: Bench) -> dict[str, str]:
    row = {"coder": comparison.coder, "images": str(comparison.images)}
    for name, size in comparison.size_at_equal.items():
        row[f"BD-rate, {bench.metrics[name].title}"] = _figure(size - 1, "+z.1%")
    if not comparison.size_at_equal:
        row["size"] = _figure(comparison.size, ".3f", "x")
    row["encode speed"] = _three_digits(comparison.encode_speed, "x")
    row["decode speed"] = _three_digits(comparison.decode_speed, "x")
    return row


def of_group(group: Group, bench: Bench) -> Iterator[Table]:
    yield _table(group.title, [_total_row(total, bench) for total in group.totals], len(bench.images))
    for anchor, comparisons in group.comparisons.items():
        rows = [_comparison_row(comparison, bench) for comparison in comparisons]
        yield _table(f"{group.title}, against {anchor}", rows, len(bench.images))


def omissions(bench: Bench) -> list[str]:
    """A line for each coder and reason."""
    images = defaultdict(list)
    for each in bench.omissions:
        images[each.coder, each.failed, each.reason].append(each.image)
    return [
        f"{coder} {'FAILED on' if failed else 'left out'} {first}{f' and {len(rest)} more' if rest else ''}: {reason}"
        for (coder, failed, reason), (first, *rest) in images.items()
    ]


def environment() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pillow", "imagecodecs")}
    return {"codec": codec.__version__, **libraries, "machine": platform.machine(), "vectors": cpu.target()}


def conditions(bench: Bench) -> str:
    pixels = sum({each.image: each.pixels for each in bench.measurements}.values())
    count = f"{len(bench.images):,} image{'s' * (len(bench.images) != 1)}, {pixels / 1e6:.2f} Mpx"
    alone = f"{'CPU' if HAS_CPU_CLOCK else 'elapsed'} time on one thread"
    clock = alone if bench.threads == 1 else f"elapsed time on {bench.threads} threads"
    return f"{count}; {clock}; {', '.join(f'{name} {value}' for name, value in environment().items())}"
