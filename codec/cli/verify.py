"""Checks every checksum of TRIAD files and decodes every tile, writing nothing.

Prints a line for each file that is damaged. The exit status is 0 only if none is.

examples:
  codec verify photo.triad
  codec verify packed/ --quiet && echo whole
"""

from argparse import ArgumentParser, Namespace
from functools import partial

from codec.cli import batch, flags, plan
from codec.cli.jobs import Task
from codec.container import chunks
from codec.container.reader import Reader
from codec.convert.base import check_size
from codec.core.sources import FileSource
from codec.core.threads import in_order
from codec.decoder.frames import decode_tile, method_names


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s IN... [options]"
    flags.add_inputs(parser)
    flags.add_running(parser)


def run(arguments: Namespace) -> int:
    planned = plan.for_reading(arguments.inputs)
    work = partial(_verify, max_pixels=arguments.max_pixels, threads=batch.threads_per_file(planned, arguments))
    return batch.report("verified", batch.run_here(work, planned, arguments), planned, arguments)


def _verify(task: Task, max_pixels: int | None, threads: int) -> None:
    reader = Reader(FileSource(task.source))
    for frame, record in enumerate(reader.frames):
        check_size(record.spec.width, record.spec.height, max_pixels)
        method_names(record)
        chunks.to_metadata(record.chunks, with_source=True)
        for _ in in_order(partial(_decode_tile, reader, frame), range(record.grid.tiles), threads):
            pass


def _decode_tile(reader: Reader, frame: int, tile: int) -> None:
    record = reader.frames[frame]
    decode_tile(reader.tile(frame, tile), record.grid.box(tile), record.spec)
