"""Rate-distortion curves, and size against speed, as SVG."""

import io
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from matplotlib.transforms import Bbox

from codec.bench.base import Series
from codec.bench.metrics import Metric
from codec.bench.summary import Group

STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,  # names may hold dollar signs
    "svg.fonttype": "none",
    "svg.hashsalt": "codec",  # equal results give equal files
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "grid.color": "#e8e8e8",
}
_WIDTH, _ROW_HEIGHT = 10, 3.6
_OUR_COLOURS = ("#d1410c", "#e69f00", "#a3195b", "#7a4a1d", "#f07fa8", "#8c8c00")
_PEER_COLOURS = ("#0072b2", "#009e73", "#56b4e9", "#555555", "#6f55b5")
_MARKERS = "osD^vPX"
# Where a name may stand beside its dot, best first, in points.
_PLACES = [(side * 6, rise) for rise in (0, 8, -8, 17, -17, 26, -26) for side in (1, -1)]


class _Dot(NamedTuple):
    series: Series
    size: float
    speeds: tuple[float, float]  # of encoding and of decoding


def _svg(figure: Figure) -> str:
    figure.savefig(text := io.StringIO(), format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "<svg" + text.getvalue().partition("<svg")[2]


def _logarithmic(axes: Axes, label: str) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    steps = (1,) if high > 3000 * low else (1, 2, 5) if high > 6 * low else range(1, 10)
    axes.xaxis.set_major_locator(LogLocator(subs=tuple(steps), numticks=30))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(label)
    axes.set_axisbelow(True)
    axes.grid()


def rate_distortion(group: Group, metrics: Mapping[str, Metric]) -> str:
    with matplotlib.rc_context(STYLE):
        figure = Figure((_WIDTH, 4.2 + 0.07 * len(group.series)), layout="constrained")
        for (name, metric), axes in zip(
            metrics.items(), figure.subplots(1, len(metrics), squeeze=False)[0], strict=True
        ):
            colours = {True: cycle(_OUR_COLOURS), False: cycle(_PEER_COLOURS)}
            for series, marker in zip(group.series, cycle(_MARKERS)):
                own = (total for total in group.totals if total.coder == series.label)
                sizes, scores = zip(*sorted((total.bits_per_pixel, total.scores[name]) for total in own), strict=True)
                style: dict[str, Any] = {"color": next(colours[series.ours]), "linewidth": 2 if series.ours else 1.2}
                axes.plot(sizes, scores, marker=marker, markersize=4, label=series.label, **style)
            axes.set_title(f"{metric.title} ({metric.better} is better)")
            _logarithmic(axes, "bits per pixel")
        columns = max(1, min(6, 130 // max(len(series.label) + 8 for series in group.series)))
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns, frameon=False)
        return _svg(figure)


def _dots(group: Group, metrics: Mapping[str, Metric]) -> tuple[str, list[_Dot]]:
    """What the sizes mean, and a dot for each series. Curves are measured against the first anchor."""
    by_label = {series.label: series for series in group.series}
    dots = defaultdict(list)
    for total in group.totals:
        speeds = total.encode_mpixels_per_second, total.decode_mpixels_per_second
        dots[total.coder].append(_Dot(by_label[total.coder], total.bits_per_pixel, speeds))
    anchor, comparisons = next(iter(group.comparisons.items()), ("", ()))
    if len(dots.get(anchor, ())) < 2:
        return "bits per pixel", [dot for own in dots.values() for dot in own]
    name = next(iter(metrics))
    encoding, decoding = (len(dots[anchor]) / sum(1 / dot.speeds[side] for dot in dots[anchor]) for side in (0, 1))
    relative = [_Dot(by_label[anchor], 1, (encoding, decoding))]
    for each in comparisons:
        if math.isfinite(size := each.size_at_equal[name]):
            speeds = encoding * each.encode_speed, decoding * each.decode_speed
            relative.append(_Dot(by_label[each.coder], size, speeds))
    return f"size over {anchor}'s at equal {metrics[name].title}", relative


def _colour(dot: _Dot) -> str:
    return _OUR_COLOURS[0] if dot.series.ours else _PEER_COLOURS[0]


def _scatter(axes: Axes, dots: Sequence[_Dot], side: int) -> None:
    for family in dict.fromkeys(dot.series.family for dot in dots):
        own = [dot for dot in dots if dot.series.family == family]
        speeds, sizes = [dot.speeds[side] for dot in own], [dot.size for dot in own]
        axes.plot(speeds, sizes, "o:", color=_colour(own[0]), linewidth=0.8, markersize=6)
    axes.set_xscale("log")
    axes.margins(0.2, 0.12)
    _logarithmic(axes, f"{('encoding', 'decoding')[side]}, Mpixel/s")


def _name_dots(axes: Axes, dots: Sequence[_Dot], side: int) -> None:
    """Each name takes the first place where it covers no dot and no other name."""
    centres = [axes.transData.transform((dot.speeds[side], dot.size)) for dot in dots]
    taken = [Bbox([centre - 4, centre + 4]) for centre in centres]
    for dot in {dot.series.label: dot for dot in dots}.values():
        position, words = (dot.speeds[side], dot.size), dot.series.label.replace(":", " ", 1)
        name = axes.annotate(words, position, (0, 0), textcoords="offset points", va="center", color=_colour(dot))
        name.set(fontsize=8, bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5})
        for place in (*_PLACES, _PLACES[0]):
            name.set(position=place, horizontalalignment="left" if place[0] > 0 else "right")
            box = name.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.x0 < box.x0 and box.x1 < axes.bbox.x1 + 10:
                break
        taken.append(box)


def size_against_speed(groups: Sequence[Group], metrics: Mapping[str, Metric]) -> str:
    """A row for each group, with encoding on the left and decoding on the right."""
    with matplotlib.rc_context(STYLE):
        figure = Figure((_WIDTH, _ROW_HEIGHT * len(groups)), layout="constrained")
        panels = []
        for group, row in zip(groups, figure.subplots(len(groups), 2, squeeze=False, sharey="row"), strict=True):
            meaning, dots = _dots(group, metrics)
            row[0].set(title=f"{group.title}: lower is smaller, further right is faster", ylabel=meaning)
            panels += [(axes, dots, side) for side, axes in enumerate(row)]
        for panel in panels:
            _scatter(*panel)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # the names are placed for this layout
        for panel in panels:
            _name_dots(*panel)
        return _svg(figure)
