"""Measures size, speed and quality on your images, beside other codecs.

A CODER is NAME or NAME:OPTION=VALUE,... and an option may list several values.
  ours, lossless:   triad, predictive, graphics, numeric, bilevel, aperture
  ours, lossy:      triad-lossy, adaptive, zonal, fractal, spherical, subband, pipeline
  peers, lossless:  png, qoi, webp-lossless, jxl-lossless, jpegls
  peers, lossy:     jpeg, webp, avif, avif-psnr, jxl
  peers for arrays: zstd, blosc, pcodec, and with a max_error sz3, sperr
A lossy coder runs at five qualities unless it is given its own.

examples:
  codec bench photos/ --report out.html
  codec bench scans/ -c triad:effort=1,2,3 -c png -c jxl-lossless:effort=3,7
  codec bench scans/ -c triad:max_error=1,2 -c jpegls:max_error=1,2
  codec bench fields/ --axes ZYX -c triad:max_error=0.01 -c sz3:max_error=0.01
  codec bench photos/ -c triad-lossy -c avif --metrics ssimulacra2,psnr
  codec bench photos/ --study jpeg-files
  codec bench photos/ -c pipeline:transform=dct,haar,cdf97 -c jpeg
"""

from __future__ import annotations

import os
import shlex
import shutil
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from codec import convert
from codec.cli import flags, samples
from codec.cli.messages import UsageError, complain, counted, reason, say
from codec.core import files
from codec.core.axes import checked_names
from codec.core.limits import DEFAULT_MAX_PIXELS
from codec.plugins import EXTENSION

# codec.bench is imported only where it is used, so that --help works without the extra.
if TYPE_CHECKING:
    from codec.bench.base import Sample
    from codec.bench.measure import Bench
    from codec.bench.tables import Table

_SURVEY = (
    *("triad:effort=1,2", "png", "qoi", "webp-lossless", "jxl-lossless"),
    "triad-lossy:quality=30,60,80,90",
    "avif:quality=25,50,70,88",
    "webp:quality=15,55,82,94",
    "jxl:distance=8,4,2,0.9",
    "jpeg:quality=20,55,82,94",
)
_ARRAY_SURVEY = ("triad:effort=1,2", "blosc", "pcodec", "jxl-lossless")
# So that the survey takes about as long whatever the size of the images.
_SURVEY_PIXELS, _LEAST_SHARE = 1_000_000, 256 * 256
_BAR = "{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
_METRICS = ("psnr", "ssim", "ssimulacra2", "butteraugli")
_OUTPUTS = ("report", "plot", "json", "csv")
_NOT_FOR_STUDIES = (*_OUTPUTS, "coder", "against", "stages", "repeat", "mode", "pairs", "axes")


def _coder(word: str) -> tuple[str, dict[str, list[Any]]]:
    name, _, rest = word.partition(":")
    values: dict[str, list[Any]] = {}
    for part in rest.split(",") if rest else ():
        key, equals, value = part.rpartition("=")
        if not value or key in values or not (key if equals else values):
            raise ArgumentTypeError(f"must be like triad or zonal:transform=dct,haar,quality=75, not {word!r}")
        if equals:
            values[key] = []
        values[next(reversed(values))].append(value if value == "none" else flags.literal(value))
    return name, values


def _metrics(word: str) -> list[str]:
    if not set(names := word.split(",")) <= set(_METRICS):
        raise ArgumentTypeError(f"must list some of {', '.join(_METRICS)}, not {word!r}")
    return names


def _axes(word: str) -> str:
    try:
        return checked_names(word)
    except ValueError as error:
        raise ArgumentTypeError(*error.args) from None


def _sides(word: str) -> list[int]:
    return list(dict.fromkeys(map(flags.positive, word.split(","))))


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s IMAGES... [-c CODER]... [options]"
    parser.add_argument("inputs", nargs="+", metavar="IMAGES", help="files, or folders (searched recursively)")
    add = parser.add_argument_group("what is measured").add_argument
    add("-c", "--coder", action="append", type=_coder, help="may be repeated (default: a survey of all formats)")
    add("--against", action="append", default=[], metavar="CODER", help="the anchor of ratios (default: first peer)")
    add(
        "--metrics",
        type=_metrics,
        default="psnr,ssim",
        metavar="LIST",
        help="of psnr, ssim (the default), ssimulacra2, butteraugli",
    )
    add("--stages", action="append", default=[], metavar="FILE", help="run a Python file, and use its pipeline stages")
    add("--study", metavar="NAME", help="instead, measure one of the manual's special tables; see docs/bench.md")
    add("--threads", type=flags.positive, default=1, metavar="N", help="above 1, times are elapsed rather than CPU")
    add("--repeat", type=flags.positive, metavar="N", help="take the fastest of N runs (default: 1 to 5)")
    add("--cache", type=Path, metavar="FOLDER", help="keep SSIMULACRA 2 scores there for later runs")
    add = parser.add_argument_group("images").add_argument
    add("--every", type=flags.positive, default=1, metavar="N", help="take one file in N")
    add("--axes", type=_axes, metavar="LETTERS", help="take each file as one array with these axes, as in ZYX")
    add("--mode", choices=("RGB", "L"), help="convert to colour or to grey, without alpha")
    add("--crop", type=flags.positive, metavar="N", help="take the middle NxN pixels")
    add("--resize", type=_sides, default=[], metavar="LIST", help="make square thumbnails, such as 32,64,96")
    add("--pairs", action="store_true", help="take the images as frames, and give each the one before it")
    add("--max-pixels", type=flags.or_none(flags.amount), default=DEFAULT_MAX_PIXELS, metavar="N", help="refuse more")
    add = parser.add_argument_group("outputs").add_argument
    add("--report", metavar="FILE", help="an HTML page with plots and a slider between crops")
    add("--crops", type=flags.positive, default=4, metavar="N", help="images in the slider (default: 4)")
    add("--plot", metavar="FILE", help="an SVG plot of size against speed")
    add("--json", metavar="FILE", help="every measurement, total and ratio")
    add("--csv", metavar="FILE", help="a row for each image and coder")
    add("--quiet", action="store_true", help="print only errors")


def run(arguments: Namespace) -> int:
    if arguments.study is not None:
        return _study(arguments)
    bench = _prepare(arguments)
    paths = samples.find(arguments.inputs)[:: arguments.every]
    _check_outputs(arguments, paths)
    reader = _Reader(arguments, len(paths))
    steps = len(paths) * max(len(arguments.resize), 1) * len(bench.series)
    with tqdm(total=steps, disable=arguments.quiet or None, leave=False, bar_format=_BAR) as bar:
        for sample in (sample for path in paths for sample in reader.read(path)):
            # A file may turn out to hold several frames.
            bar.total = max(steps, bar.n + len(bench.series))
            bench.add(sample, bar.update)
    _publish(bench, reader, arguments)
    return int(bool(reader.unread) or any(each.failed for each in bench.omissions))


def _study(arguments: Namespace) -> int:
    from codec.bench import studies
    from codec.bench.base import Sample

    if arguments.study not in studies.ALL:
        raise UsageError(f"--study must be one of {', '.join(studies.ALL)}, not {arguments.study!r}")
    if arguments.threads > 1 or any(getattr(arguments, flag) for flag in _NOT_FOR_STUDIES):
        raise UsageError("--study prints its own table; it takes only --every, --crop, --resize and --max-pixels")
    paths = samples.find(arguments.inputs)[:: arguments.every]
    if arguments.study not in studies.STUDIES and (arguments.crop or arguments.resize):
        raise UsageError(f"--study {arguments.study} takes whole files, so neither --crop nor --resize")
    if arguments.study in studies.OF_WHOLE_FILES:
        wholes = ((Path(path).name, *samples.whole(path, arguments.max_pixels)) for path in paths)
        given = [Sample(samples.as_text(name), pixels, axes=axes) for name, pixels, axes in wholes]
        _print(studies.run(arguments.study, given))
        return 0
    if arguments.study in studies.OF_JPEG_FILES:
        contents = (Path(path).read_bytes() for path in paths)
        _print(studies.run(arguments.study, [data for data in contents if data.startswith(b"\xff\xd8\xff")]))
        return 0
    reader = _Reader(Namespace(**vars(arguments) | {"mode": "RGB"}), len(paths))
    images = [sample.pixels for path in paths for sample in reader.read(path)]
    if images:
        _print(studies.run(arguments.study, images))
    return int(bool(reader.unread))


def _print(table: Table) -> None:
    for line in ("", table.title, *table.lines()):
        say(line)


def _prepare(arguments: Namespace) -> Bench:
    from codec.bench import coders, crops, measure, metrics, pipeline, summary

    survey = _ARRAY_SURVEY if arguments.axes else _SURVEY
    choices = [coders.Choice(*each) for each in arguments.coder or map(_coder, survey)]
    try:
        known = coders.families() | {"pipeline": pipeline.family(arguments.stages)}
        series = coders.expand(choices, known, arguments.threads)
    except ValueError as error:
        raise UsageError(error) from error
    for name in arguments.against:
        if not any(summary.is_named(each, [name]) for each in series):
            raise UsageError(f"--against must be one of {' '.join(each.label for each in series)}, not {name!r}")
    chosen = {name: metrics.METRICS[name] for name in arguments.metrics}
    if "butteraugli" in chosen and not shutil.which(metrics.BUTTERAUGLI_PROGRAM):
        raise UsageError(f"--metrics butteraugli needs libjxl's {metrics.BUTTERAUGLI_PROGRAM} on the PATH")
    if arguments.cache and "ssimulacra2" in chosen:
        chosen["ssimulacra2"] = metrics.remembering(chosen["ssimulacra2"], arguments.cache)
    gallery = crops.Gallery(arguments.crops) if arguments.report else None
    return measure.Bench(series, chosen, arguments.threads, arguments.repeat, gallery)


def _check_outputs(arguments: Namespace, inputs: Sequence[str]) -> None:
    """Before the run, since it may be long."""
    taken = {os.path.realpath(path) for path in (*inputs, *arguments.stages)}
    for flag in _OUTPUTS:
        if (path := getattr(arguments, flag)) is None:
            continue
        if path.lower().endswith((EXTENSION, *convert.SUFFIXES)):
            raise UsageError(f"--{flag} writes text, and {path} is the name of an image")
        if (real := os.path.realpath(path)) in taken:
            raise UsageError(f"--{flag} {path} is also an input or another output")
        if os.path.isdir(real) or not os.path.isdir(os.path.dirname(real)):
            raise UsageError(f"--{flag} must name a file in a folder that exists, not {path!r}")
        taken.add(real)


class _Reader:
    """Makes samples of each file in turn, as the flags ask."""

    def __init__(self, arguments: Namespace, file_count: int) -> None:
        self._arguments = arguments
        is_survey = not (arguments.coder or arguments.study or arguments.crop or arguments.resize)
        self._share = max(_SURVEY_PIXELS // file_count, _LEAST_SHARE) if is_survey else None
        self._previous: dict[int | None, samples.Pixels] = {}
        self.unread: list[str] = []
        self.cut = 0

    def read(self, path: str) -> Iterator[Sample]:
        arguments = self._arguments
        try:
            found = samples.frames(path, arguments.max_pixels, None if arguments.pairs else 1, arguments.axes)
            for number, (pixels, axes) in enumerate(found):
                name = samples.as_text(path) + (f" frame {number}" if number else "")
                yield from self._samples(name, pixels) if axes is None else [self._array(name, pixels, axes)]
        except Exception as error:  # a damaged file can make a reader raise anything
            self.unread.append(samples.as_text(f"{path}: {reason(error, path)}"))
            self._previous.clear()
            complain(self.unread[-1])

    def _array(self, name: str, array: samples.Pixels, axes: str) -> Sample:
        from codec.bench.base import Sample

        arguments = self._arguments
        if arguments.mode or arguments.resize or arguments.pairs:
            raise ValueError("it is an array, and --mode, --resize, --pairs and --study are for images")
        cropped = samples.middle(array, arguments.crop, arguments.crop, axes) if arguments.crop else array
        return Sample(name, cropped, axes=axes)

    def _samples(self, name: str, whole: samples.Pixels) -> Iterator[Sample]:
        from codec.bench.base import Sample

        arguments = self._arguments
        if arguments.crop:
            whole = samples.middle(whole, arguments.crop, arguments.crop)
        elif self._share and (part := samples.within(whole, self._share)) is not whole:
            whole, self.cut = part, self.cut + 1
        if arguments.mode:
            whole = samples.converted(whole, arguments.mode)
        for side in arguments.resize or [None]:
            pixels, label = (samples.resized(whole, side), f"{name} at {side}x{side}") if side else (whole, name)
            if not arguments.pairs:
                yield Sample(label, pixels)
                continue
            previous, self._previous[side] = self._previous.get(side), pixels
            if previous is not None:
                yield Sample(label, pixels, previous)


def _publish(bench: Bench, reader: _Reader, arguments: Namespace) -> None:
    from codec.bench import export, plots, report, summary, tables

    remarks = tables.omissions(bench)
    if reader.cut:
        remarks.append(f"only the middle of {counted(reader.cut, 'image')} was measured; with -c, images stay whole")
    for remark in remarks:
        complain(remark)
    if not bench.measurements:
        raise ValueError("nothing was measured" + "; --pairs needs two frames or more" * arguments.pairs)
    groups = summary.summarise(bench, arguments.against)
    if not arguments.quiet:
        say(tables.conditions(bench))
        for table in (table for group in groups for table in tables.of_group(group, bench)):
            _print(table)
    command = samples.as_text(shlex.join(["codec", *arguments.words]))
    texts: dict[str, Callable[[], str]] = {
        "json": lambda: export.to_json(bench, groups, command),
        "csv": lambda: export.to_csv(bench),
        "plot": lambda: plots.size_against_speed(groups, bench.metrics),
        "report": lambda: report.to_html(bench, groups, command, reader.unread + remarks),
    }
    for flag, text in texts.items():
        if (path := getattr(arguments, flag)) is not None:
            with files.writing(path) as file:
                file.write(text().encode("utf-8", "backslashreplace"))
