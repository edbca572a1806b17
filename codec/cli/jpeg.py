"""What `encode` and `decode` do with a JPEG file whose bytes are kept."""

import os
from typing import IO

from codec import convert
from codec.cli.jobs import Task
from codec.convert import formats, unread
from codec.convert.base import check_size, note_lacking
from codec.convert.jpeg_editing import edited, without_a_place
from codec.core.sources import FileSource
from codec.decoder.jpeg import chunk_of, restore
from codec.decoder.reader import Reader
from codec.encoder import jpeg, request
from codec.encoder.jpeg.header import SIGNATURE, read_header
from codec.encoder.request import Request

# A file from a stranger must not choose a suffix such as .exe for its bytes.
SUFFIXES = {*convert.SUFFIXES, ".jpe", ".jfif", ".jif", ".pjpeg", ".jps", ".thm"}


def is_jpeg(file: IO[bytes]) -> bool:
    start = file.read(unread.SIGNATURE_BYTES)
    file.seek(0)
    return start.startswith(SIGNATURE) and not unread.name_of(start)


def encode(
    task: Task, asked: Request, *, max_pixels: int | None, strips: bool, verifies: bool, keeps_times: bool
) -> None:
    original = task.source.read()
    if spec := read_header(original).spec:
        check_size(spec.width, spec.height, max_pixels)
    given = request.checked_metadata(asked.metadata)
    data = edited(original, dict.fromkeys(asked.metadata) | given, strips, task.note)
    beside = {key: value for key, value in given.items() if key in ("dpi", "text")}
    suffix = os.path.splitext(task.job.source)[1]
    with task.output(keeps_times) as file:
        file.write(jpeg.encode(data, asked.settings.effort, asked.threads, suffix, beside))
        file.seek(0)
        reader = Reader(FileSource(file))
        if verifies and restore(reader, asked.threads) != data:
            raise ValueError("the output failed verification, and was not written: it restores other bytes")
        if not chunk_of(reader).has_pixels:
            task.remarks.append("only the bytes of this JPEG are kept: it is damaged, or coded in a rare way")


def original_suffix(reader: Reader) -> str:
    suffix = "." + chunk_of(reader).suffix
    return suffix if suffix.lower() in SUFFIXES else ".jpg"


def names_jpeg(suffix: str) -> bool:
    return suffix in formats.BY_SUFFIX and formats.BY_SUFFIX[suffix].name == "JPEG"


def write_original(task: Task, reader: Reader, max_pixels: int | None, threads: int, keeps_times: bool) -> None:
    spec = reader.frame(0).spec
    check_size(spec.width, spec.height, max_pixels)
    note_lacking("JPEG", without_a_place(reader.metadata(0)), task.note)
    with task.output(keeps_times) as file:
        file.write(restore(reader, threads))
