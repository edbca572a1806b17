"""Converts TRIAD files to other formats, with every frame and the metadata.

The format is that of --format or of the output's name. Otherwise it is PNG where that holds every sample,
and TIFF where it does not: floats, CMYK, many channels, pages, arrays with axes. Samples are never cut to 8 bits.
A file that was made from a JPEG gives that back byte for byte with --restore, --format jpg or -o NAME.jpg.
Whatever the format has no place for is named on stderr.
Nothing is overwritten without --force. A run that was stopped leaves no partial file: run it again to resume.

examples:
  codec decode photo.triad                                  writes photo.png
  codec decode packed/ -o scans/ --format tif               a whole tree, on all CPUs
  codec decode packed/ -o photos/ --restore                 JPEGs as they were, under their own names
  codec decode map.triad --region 0,0,800,600 -o corner.png reads only those tiles
  codec decode film.triad --frame 9 --scale 1/4 -o - | display
"""

import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import dataclass

from codec import convert
from codec.cli import batch, flags, jpeg, plan
from codec.cli.jobs import Task
from codec.cli.messages import UsageError
from codec.convert.triad import View
from codec.core import checks, windows
from codec.core.resample import SCALES
from codec.core.sources import FileSource
from codec.decoder.reader import Reader
from codec.plugins import EXTENSION

_WRITTEN = convert.WRITTEN_SUFFIXES


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s IN... [-o OUT] [options]"
    flags.add_inputs(parser)
    flags.add_outputs(parser)
    format = parser.add_mutually_exclusive_group()
    format.add_argument("--format", type=_suffix, metavar="NAME", help=convert.WRITTEN)
    format.add_argument("--restore", action="store_true", help="write the original of each file that was a JPEG")
    view = parser.add_argument_group("what to decode")
    view.add_argument("--region", type=_region, metavar="L,T,R,B", help="left, top, right, bottom, in full-size pixels")
    view.add_argument("--scale", type=_scale, default=1, metavar="S", help="1/8, 1/4, 1/2, 1, 2 or 4")
    view.add_argument("--frame", type=_frame, metavar="N", help="one frame, counted from 0 (default: all)")
    flags.add_running(parser)


def _suffix(word: str) -> str:
    if (suffix := "." + word.lower().removeprefix(".")) not in _WRITTEN:
        raise ArgumentTypeError(f"must be one of {convert.WRITTEN}, not {word!r}")
    return suffix


def _region(word: str) -> tuple[int, ...]:
    edges = word.replace(" ", "").split(",")
    if len(edges) == 4 and all(edge.isdecimal() for edge in edges):
        left, top, right, bottom = region = tuple(map(int, edges))
        if left < right and top < bottom:
            return region
    raise ArgumentTypeError(f"must be LEFT,TOP,RIGHT,BOTTOM of a rectangle that is not empty, not {word!r}")


def _scale(word: str) -> float:
    try:
        return checks.one_of("scale", flags.literal(word), SCALES)
    except ValueError:
        raise ArgumentTypeError(f"must be 1/8, 1/4, 1/2, 1, 2 or 4, not {word!r}") from None


def _frame(word: str) -> int:
    if not word.isdecimal():
        raise ArgumentTypeError(f"must be a whole number of at least 0, not {word!r}")
    return int(word)


def run(arguments: Namespace) -> int:
    view = View(arguments.frame, arguments.region, arguments.scale, arguments.max_pixels)
    if arguments.restore and not _is_whole(view):
        raise UsageError("--restore gives whole files; it takes no --region, --scale or --frame")
    planned = plan.for_converting(
        arguments.inputs,
        arguments.output,
        [EXTENSION],
        lambda source: _output_suffix(source, view, arguments.format, arguments.restore),
        force=arguments.force,
        resume=arguments.resume,
    )
    known = {"", *_WRITTEN, *(jpeg.SUFFIXES if arguments.restore else ())}
    for _, target in planned.jobs:
        if not arguments.format and _suffix_of(target) not in known:
            raise UsageError(f"cannot tell the format of {target}; end its name with one of {convert.WRITTEN}")
    view = view._replace(threads=batch.threads_per_file(planned, arguments))
    work = Decoder(view, arguments.format, arguments.restore, arguments.strict, arguments.preserve)
    return batch.report("decoded", batch.run_here(work, planned, arguments), planned, arguments)


def _suffix_of(path: str | None) -> str:
    return os.path.splitext(path or "")[1].lower()


def _is_whole(view: View) -> bool:
    return not view.frame and view.region is None and view.scale == 1


def _output_suffix(source: str, view: View, asked: str | None, restores: bool) -> str:
    restores = restores or (jpeg.names_jpeg(asked or "") and _is_whole(view))
    # A pipe can be read only once.
    if (asked and not restores) or windows.is_device(source) or not os.path.isfile(source):
        return asked or ".png"
    try:
        with open(source, "rb") as file:
            if (reader := Reader(FileSource(file))).file.is_jpeg and restores:
                return jpeg.original_suffix(reader)
            return asked or convert.best_suffix(convert.frames_of(reader, view, lambda loss: None))
    except (OSError, ValueError):  # the job will meet the same error, and report it
        return asked or ".png"


@dataclass(frozen=True)
class Decoder:
    view: View
    suffix: str | None
    restores: bool
    is_strict: bool
    keeps_times: bool

    def __call__(self, task: Task) -> None:
        task.is_strict = self.is_strict
        reader, named = Reader(FileSource(task.source)), self.suffix or _suffix_of(task.job.target)
        if reader.file.is_jpeg and _is_whole(self.view):
            is_original = self.restores and (named == jpeg.original_suffix(reader).lower() or named not in _WRITTEN)
            if is_original or jpeg.names_jpeg(named):
                jpeg.write_original(task, reader, self.view.max_pixels, self.view.threads or 1, self.keeps_times)
                return
            if self.restores:
                raise ValueError(f"--restore would write a JPEG under a name that ends in {named}")
            task.remarks.append("it was made from a JPEG, which --restore gives back byte for byte")
        if named and named not in _WRITTEN:
            raise ValueError(f"it was not made from a JPEG, and codec does not write {named} files")
        frames = convert.frames_of(reader, self.view, task.note)
        suffix = named or convert.best_suffix(frames)
        with task.output(self.keeps_times) as file:
            convert.write(file, suffix, frames, task.note)
