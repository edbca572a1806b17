"""Checks every checksum of TRIAD files and decodes every tile, writing nothing.

A JPEG is restored, and compared with the checksum of the original.
Prints a line for each file that is damaged. The exit status is 0 only if none is.

examples:
  codec verify photo.triad
  codec verify packed/ --quiet && echo whole
"""

from argparse import ArgumentParser, Namespace
from functools import partial

from codec.cli import batch, flags, plan
from codec.cli.jobs import Task
from codec.convert.base import check_size
from codec.decoder.file import File, reader_of
from codec.decoder.jpeg import restore
from codec.decoder.tiles import for_each_tile


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s IN... [options]"
    flags.add_inputs(parser)
    flags.add_running(parser)


def run(arguments: Namespace) -> int:
    planned = plan.for_reading(arguments.inputs)
    work = partial(_verify, max_pixels=arguments.max_pixels, threads=batch.threads_per_file(planned, arguments))
    return batch.report("verified", batch.run_here(work, planned, arguments), planned, arguments)


def _verify(task: Task, max_pixels: int | None, threads: int) -> None:
    with File(task.source) as file:
        reader = reader_of(file)
        for frame in range(len(reader)):
            spec = reader.frame(frame).spec
            check_size(spec.width, spec.height, max_pixels)
            reader.metadata(frame, with_source=True)
        if reader.file.is_jpeg:
            restore(reader, threads, max_pixels)
        else:
            for_each_tile(reader, range(len(reader)), lambda box, pixels: None, threads)
