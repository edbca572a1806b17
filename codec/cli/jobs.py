"""The work on one file, which is the same on a thread of this process and on a cluster's worker."""

import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, NamedTuple

from codec.cli.messages import reason
from codec.cli.plan import PIPE, Job
from codec.core import files, windows
from codec.core.origin import Origin, make_folders
from codec.core.sources import can_seek


class Outcome(NamedTuple):
    job: Job
    error: str | None = None
    source_bytes: int = 0
    target_bytes: int = 0
    losses: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


class Task:
    """What a subcommand's work gets: the open input, and ways to write the output and to remark on it."""

    def __init__(self, job: Job, source: IO[bytes], outputs: ExitStack) -> None:
        # Before any reading, which may move the time of access.
        self._origin = _origin_of(job.source)
        self._outputs = outputs
        self.job = job
        self.source = source
        self.source_bytes = source.seek(0, os.SEEK_END)
        self.target_bytes = 0
        self.losses: list[str] = []
        self.remarks: list[str] = []
        self.is_strict = False
        source.seek(0)

    def note(self, loss: str) -> None:
        """Records something that the output lacks."""
        if self.is_strict:
            raise ValueError(f"not converted, because of --strict: {loss}")
        if loss not in self.losses:
            self.losses.append(loss)

    @contextmanager
    def output(self, keeps_times: bool) -> Iterator[IO[bytes]]:
        """A file that reaches the target only if the whole job ends without an error."""
        target = self.job.target
        assert target is not None
        origin = self._origin and self._origin._replace(keeps_times=keeps_times)
        if not windows.is_device(target):
            make_folders(os.path.dirname(target), like=os.path.dirname(self.job.source))
        file = self._outputs.enter_context(files.writing(sys.stdout.buffer if target == PIPE else target, origin))
        yield file
        self.target_bytes = file.seek(0, os.SEEK_END)


def _origin_of(path: str) -> Origin | None:
    """None for a pipe, whose permissions and times say nothing of the data."""
    if windows.is_device(path):
        return None
    with suppress(OSError):
        origin = Origin.of(sys.stdin.fileno() if path == PIPE else path)
        return origin if stat.S_ISREG(origin.status.st_mode) else None
    return None


Work = Callable[[Task], None]


@contextmanager
def opened(path: str) -> Iterator[IO[bytes]]:
    """An input as a seekable file."""
    if path == PIPE:
        yield io.BytesIO(sys.stdin.buffer.read())
    else:
        with open(path, "rb") as file:
            yield file if can_seek(file) else io.BytesIO(file.read())


def attempt(work: Work, job: Job) -> Outcome:
    try:
        # The input closes first: the output may replace it, which Windows refuses while it is open.
        with ExitStack() as outputs, opened(job.source) as source:
            task = Task(job, source, outputs)
            work(task)
    except BrokenPipeError:
        raise
    except Exception as error:  # readers of other formats raise all kinds, and one bad file must not end the run
        return Outcome(job, reason(error, job.source))
    return Outcome(job, None, task.source_bytes, task.target_bytes, tuple(task.losses), tuple(task.remarks))
