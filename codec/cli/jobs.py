"""The work on one file, which is the same on a thread of this process and on a cluster's worker."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from codec.cli.messages import reason
from codec.cli.plan import PIPE, Job
from codec.core import files


class Outcome(NamedTuple):
    job: Job
    error: str | None = None
    source_bytes: int = 0
    target_bytes: int = 0
    notes: tuple[str, ...] = ()


class Task:
    """What a subcommand's work gets: the open input, and ways to write the output and to remark on it."""

    def __init__(self, job: Job, source: IO[bytes]) -> None:
        self.job = job
        self.source = source
        self.source_bytes = source.seek(0, os.SEEK_END)
        self.target_bytes = 0
        self.notes: list[str] = []
        source.seek(0)

    def note(self, remark: str) -> None:
        if remark not in self.notes:
            self.notes.append(remark)

    @contextmanager
    def output(self) -> Iterator[IO[bytes]]:
        """A file that reaches the target only if the block ends without an error."""
        target = self.job.target
        assert target is not None
        if (folder := os.path.dirname(target)) and not os.path.lexists(folder):
            os.makedirs(folder, exist_ok=True)
        with files.writing(sys.stdout.buffer if target == PIPE else target) as file:
            yield file
            self.target_bytes = file.seek(0, os.SEEK_END)


Work = Callable[[Task], None]


@contextmanager
def opened(path: str) -> Iterator[IO[bytes]]:
    """An input as a seekable file."""
    if path == PIPE:
        yield io.BytesIO(sys.stdin.buffer.read())
    else:
        with open(path, "rb") as file:
            yield file if file.seekable() else io.BytesIO(file.read())


def attempt(work: Work, job: Job) -> Outcome:
    try:
        with opened(job.source) as source:
            task = Task(job, source)
            work(task)
    except BrokenPipeError:
        raise
    except Exception as error:  # readers of other formats raise all kinds, and one bad file must not end the run
        return Outcome(job, reason(error, job.source))
    return Outcome(job, None, task.source_bytes, task.target_bytes, tuple(task.notes))
