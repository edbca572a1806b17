"""Converts images to TRIAD files: exactly, unless a flag allows some loss.

Reads PNG and TIFF (with all 16 bits), NumPy's .npy, and whatever Pillow opens, with every frame and the metadata.
Nothing is overwritten without --force. A run that was stopped leaves no partial file: run it again to resume.

examples:
  codec encode photo.png                       writes photo.triad
  codec encode photo.png -q 75 -o small.triad  lossy
  codec encode scans/ -o packed/ --effort 3    a whole tree, on all CPUs
  codec encode - < plot.png > plot.triad       through pipes
"""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from codec.cli import batch, cluster, flags, formats, options, plan
from codec.cli.jobs import Task
from codec.cli.messages import UsageError
from codec.container import writer
from codec.encoder import request
from codec.encoder.frames import code_image, code_sequence, kept
from codec.plugins import EXTENSION

_JPEG_START = b"\xff\xd8"


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s IN... [-o OUT] [options]"
    flags.add_inputs(parser)
    flags.add_outputs(parser)
    running = flags.add_running(parser)
    running.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, which shares the files")
    options.add_arguments(parser)


def run(arguments: Namespace) -> int:
    keywords = options.keywords(arguments)
    planned = plan.for_converting(
        arguments.inputs,
        arguments.output,
        formats.SUFFIXES,
        lambda source: EXTENSION,
        force=arguments.force,
        resume=arguments.resume,
    )
    for _, target in planned.jobs:
        if str(target).lower().endswith(formats.SUFFIXES):
            raise UsageError(f"{target} would be a TRIAD file under another format's name; end it with {EXTENSION}")
    keywords.setdefault("threads", 1 if arguments.scheduler else batch.threads_per_file(planned, arguments))
    timing = {key: value for key, value in vars(arguments).items() if key in ("durations", "loop")}
    work = Encoder(keywords, timing, arguments.max_pixels)
    if arguments.scheduler:
        return batch.report("encoded", cluster.run_on(arguments.scheduler, work, planned.jobs), planned, arguments)
    return batch.report("encoded", batch.run_here(work, planned, arguments), planned, arguments)


@dataclass(frozen=True)
class Encoder:
    keywords: dict[str, Any]
    timing: dict[str, Any]
    max_pixels: int | None

    def __call__(self, task: Task) -> None:
        asked = request.parse(self.keywords)
        with closing(formats.read(task.source, self.max_pixels, task.note)) as images:
            first = list(islice(images, 2))
            if len(first) == 1 and not self.timing:
                # A lone image is written tile by tile, so a mapped array may be larger than memory.
                frames = code_image(first[0], asked)
            else:
                timing = self.timing.get("durations", ...), self.timing.get("loop", ...)
                frames = kept(code_sequence(chain(first, images), *timing, asked))
            with task.output() as file:
                writer.write(file, frames)
        if task.target_bytes > task.source_bytes:
            task.source.seek(0)
            is_jpeg = task.source.read(len(_JPEG_START)) == _JPEG_START
            advice = "; a JPEG shrinks only with --quality" if is_jpeg and not frames[0].lossy else ""
            task.note(f"the output is larger than the input{advice}")
