"""Converts images to TRIAD files: losslessly, unless a flag allows some loss.

Reads PNG, TIFF, JPEG, WebP, AVIF, GIF, JPEG 2000, JPEG XL, Netpbm, BMP, NumPy's .npy and some others.
A JPEG shrinks and comes back byte for byte, unless a flag asks for loss or for a method.
All that a file holds is kept, or named on stderr as left out, or the file is refused.
Nothing is overwritten without --force. A run that was stopped leaves no partial file: run it again to resume.

examples:
  codec encode photo.png                       writes photo.triad
  codec encode photo.png -q 75 -o small.triad  lossy
  codec encode scans/ -o packed/ --effort 3    a whole tree, on all CPUs
  codec encode ct.npy --axes ZYX               a volume, as one array
  codec encode scans/ --verify --strict        before you delete the originals
  codec encode - < plot.png > plot.triad       through pipes
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from codec import convert
from codec.cli import batch, cluster, flags, jpeg, options, plan
from codec.cli.jobs import Task
from codec.cli.messages import UsageError
from codec.container import writer
from codec.convert import compare
from codec.convert.base import TIMING, Array
from codec.convert.lossy import check_may_change, with_nodata
from codec.core.image import Image
from codec.core.limits import MAX_KEY_INTERVAL
from codec.encoder import request
from codec.encoder.frames import Coded, code_array, code_arrays, code_image, code_sequence
from codec.encoder.request import Request
from codec.plugins import EXTENSION


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s IN... [-o OUT] [options]"
    flags.add_inputs(parser)
    flags.add_outputs(parser)
    parser.add_argument(
        "--verify", action="store_true", help="decode each output and compare it with its input before it appears"
    )
    running = flags.add_running(parser)
    running.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, which shares the files")
    options.add_arguments(parser)


def run(arguments: Namespace) -> int:
    keywords = options.keywords(arguments)
    planned = plan.for_converting(
        arguments.inputs,
        arguments.output,
        convert.SUFFIXES,
        lambda source: EXTENSION,
        force=arguments.force,
        resume=arguments.resume,
    )
    for _, target in planned.jobs:
        if str(target).lower().endswith(convert.WRITTEN_SUFFIXES):
            raise UsageError(f"{target} would be a TRIAD file under another format's name; end it with {EXTENSION}")
    keywords.setdefault("threads", 1 if arguments.scheduler else batch.threads_per_file(planned, arguments))
    timing = {key: value for key, value in vars(arguments).items() if key in ("durations", "loop")}
    work = Encoder(
        keywords, timing, arguments.max_pixels, arguments.strip, arguments.verify, arguments.strict, arguments.preserve
    )
    if arguments.scheduler:
        return batch.report("encoded", cluster.run_on(arguments.scheduler, work, planned.jobs), planned, arguments)
    return batch.report("encoded", batch.run_here(work, planned, arguments), planned, arguments)


@dataclass(frozen=True)
class Encoder:
    keywords: dict[str, Any]
    timing: dict[str, Any]
    max_pixels: int | None
    strips: bool
    verifies: bool
    is_strict: bool
    keeps_times: bool

    def __call__(self, task: Task) -> None:
        task.is_strict = self.is_strict
        asked = request.parse(self.keywords)
        is_jpeg, is_plain = jpeg.is_jpeg(task.source), asked.automatic and not asked.is_lossy
        if is_plain and not (asked.axes or self.timing) and (is_jpeg or jpeg.holds_jpeg(task.source)):
            switches = {"strips": self.strips, "verifies": self.verifies, "keeps_times": self.keeps_times}
            jpeg.encode(task, asked, max_pixels=self.max_pixels, **switches)
        else:
            if is_plain and is_jpeg:
                task.note("left out, since --axes, --durations and --loop code pixels: the data to rebuild this JPEG")
            self._encode_pixels(task, asked)
        if task.target_bytes > task.source_bytes:
            advice = "; a JPEG shrinks without --method" if is_jpeg and not (asked.automatic or asked.is_lossy) else ""
            task.remarks.append(f"the output is larger than the input{advice}")

    def _encode_pixels(self, task: Task, asked: Request) -> None:
        with closing(self._frames(task, asked)) as frames:
            first = list(islice(frames, 2))
            asked = _for_source(asked, first[0])
            coded = self._code(first, frames, asked)
            with task.output(self.keeps_times) as file:
                writer.write(file, *coded)
                if self.verifies:
                    replaced = [key.removesuffix("s") for key in self.timing]
                    with closing(self._frames(task, request.parse(self.keywords))) as again:
                        compare.verify(file, again, asked, replaced)

    def _frames(self, task: Task, asked: Request) -> Generator[Image | Array, None, None]:
        with closing(convert.read(task.source, self.max_pixels, task.note, asked.axes)) as frames:
            for number, frame in enumerate(frames):
                if asked.is_lossy:
                    asked = asked if number else with_nodata(asked, frame)
                    check_may_change(frame, asked)
                metadata = convert.overridden(frame.metadata, asked.metadata, self.strips, task.note)
                yield frame._replace(metadata=metadata)

    def _code(self, first: list[Any], rest: Iterator[Any], asked: Request) -> Coded:
        """Tiles are coded as they are written, so a mapped array may be larger than memory."""
        is_array = isinstance(first[0], Array)
        if len(first) == 1 and not self.timing and first[0].metadata.keys().isdisjoint(TIMING):
            lone = first.pop()
            return code_array(lone.samples, lone.metadata, asked) if is_array else Coded(code_image(lone, asked), 1)
        timing = self.timing.get("durations", ...), self.timing.get("loop", ...)
        frames = chain((first.pop(0) for _ in range(len(first))), rest)
        if is_array:
            return Coded(code_arrays(((each.samples, each.metadata) for each in frames), *timing, asked), 1)
        return Coded(code_sequence(frames, *timing, asked, are_stable=True), 1)


def _for_source(asked: Request, first: Image | Array) -> Request:
    """The request with the defaults that follow from the input."""
    asked = with_nodata(asked, first)
    if isinstance(first, Array):
        return replace(asked, axes=first.axes)
    # GIF and APNG have one key frame, and a long one would grow if it got many.
    is_animation = not first.metadata.keys().isdisjoint(TIMING)
    return replace(asked, key_interval=asked.key_interval or MAX_KEY_INTERVAL) if is_animation else asked
