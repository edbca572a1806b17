"""What `encode` and `decode` do with a JPEG file whose bytes are kept."""

import os
from typing import IO

from codec import convert
from codec.cli.jobs import Task
from codec.container import header
from codec.container.markers import SIGNATURE
from codec.convert import formats, unread
from codec.convert.base import check_size, note_lacking
from codec.convert.jpeg_editing import edited, without_a_place
from codec.core.image import Metadata
from codec.core.sources import FileSource
from codec.decoder.jpeg import chunk_of, restore
from codec.decoder.reader import Reader
from codec.encoder import jpeg, request
from codec.encoder.jpeg.header import read_header
from codec.encoder.request import Request

# A file from a stranger must not choose a suffix such as .exe for its bytes.
SUFFIXES = {*convert.SUFFIXES, ".jpe", ".jfif", ".jif", ".pjpeg", ".jps", ".thm"}


def is_jpeg(file: IO[bytes]) -> bool:
    start = file.read(unread.SIGNATURE_BYTES)
    file.seek(0)
    return start.startswith(SIGNATURE) and not unread.name_of(start)


def holds_jpeg(file: IO[bytes]) -> bool:
    """Whether it is a TRIAD file that was made from a JPEG, with no chunk of a later version."""
    is_triad = file.read(len(header.SIGNATURE)) == header.SIGNATURE
    file.seek(0)
    if not is_triad:
        return False
    reader = Reader(FileSource(file))
    found = reader.file.is_jpeg and not reader.frame(0).unknown_chunk
    file.seek(0)
    return found


def _original(task: Task, max_pixels: int | None, threads: int) -> tuple[bytes, str, Metadata]:
    """The JPEG that the input is or holds, its suffix, and the metadata beside it."""
    if is_jpeg(task.source):
        original = task.source.read()
        if spec := read_header(original).spec:
            check_size(spec.width, spec.height, max_pixels)
        return original, os.path.splitext(task.job.source)[1], {}
    reader = Reader(FileSource(task.source))
    reader.check_length()
    spec = reader.frame(0).spec
    check_size(spec.width, spec.height, max_pixels)
    return restore(reader, threads, max_pixels), original_suffix(reader), reader.metadata(0)


def encode(
    task: Task, asked: Request, *, max_pixels: int | None, strips: bool, verifies: bool, keeps_times: bool
) -> None:
    original, suffix, own = _original(task, max_pixels, asked.threads)
    given = request.checked_metadata(asked.metadata)
    data = edited(original, dict.fromkeys(asked.metadata) | given, strips, task.note)
    kept = {key: value for key, value in own.items() if key not in asked.metadata}
    beside = {key: value for key, value in (kept | given).items() if key in ("dpi", "text")}
    with task.output(keeps_times) as file:
        file.write(jpeg.encode(data, asked.threads, suffix, beside, note=task.remarks.append))
        file.seek(0)
        reader = Reader(FileSource(file))
        if verifies and restore(reader, asked.threads, None) != data:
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
        file.write(restore(reader, threads, max_pixels))
