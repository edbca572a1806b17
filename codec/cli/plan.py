"""Decides, before anything is written, which files are read and where each output goes."""

import os
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from codec import api
from codec.cli.messages import UsageError, reason
from codec.convert import MINOR_SUFFIXES, WRITTEN_SUFFIXES, unread
from codec.core import windows
from codec.core.files import descriptor_named
from codec.plugins import EXTENSION

PIPE = "-"


class Job(NamedTuple):
    source: str
    target: str | None = None


@dataclass
class Plan:
    jobs: list[Job] = field(default_factory=list)
    refused: list[tuple[str, str]] = field(default_factory=list)  # a path, and why
    unread: list[tuple[str, str]] = field(default_factory=list)  # images in the folders, in formats that are not read
    done: int = 0  # inputs whose outputs an earlier run made
    ignored: int = 0  # files of other kinds in the folders


class _Input(NamedTuple):
    path: str
    name: str  # its place in an output folder
    named: bool  # on the command line, rather than found in a folder


def files_under(folder: str | os.PathLike[str], suffixes: Collection[str], plan: Plan | None = None) -> Iterator[str]:
    """In a fixed order, and without hidden files and folders. What is passed over is recorded in `plan`."""
    record = plan or Plan()

    def unreadable(error: OSError) -> None:
        if plan is None:
            raise error
        plan.refused.append((error.filename, reason(error, error.filename)))

    for parent, folders, names in os.walk(folder, onerror=unreadable):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(name for name in names if not name.startswith(".")):
            path, suffix = os.path.join(parent, name), os.path.splitext(name)[1].lower()
            # A broken link deserves its error, while a pipe would hang the run.
            if suffix in suffixes and (os.path.isfile(path) or not os.path.exists(path)):
                yield path
            elif suffix in unread.NAME_OF_SUFFIX and EXTENSION not in suffixes:
                record.unread.append((path, f"codec does not read {unread.NAME_OF_SUFFIX[suffix]} files"))
            elif suffix != EXTENSION:
                record.ignored += 1


def _gather(paths: Sequence[str], suffixes: Collection[str], plan: Plan) -> list[_Input]:
    if PIPE in paths and len(paths) > 1:
        raise UsageError("- must be the only input")
    inputs = []
    for path in paths:
        name = os.path.basename(os.path.abspath(path))
        if not _is_folder(path):
            inputs.append(_Input(path, name, True))
        elif found := list(files_under(path, suffixes, plan)):
            # One folder becomes the output folder; several go into it side by side.
            top = name if len(paths) > 1 else ""
            inputs += [_Input(file, os.path.join(top, file[len(path) :].lstrip(os.sep)), False) for file in found]
        else:
            plan.refused.append((path, f"the folder has no {'TRIAD files' if EXTENSION in suffixes else 'images'}"))
    return list({os.path.abspath(each.path): each for each in inputs}.values())


def for_reading(paths: Sequence[str]) -> Plan:
    """A job for each TRIAD file, without outputs."""
    plan = Plan()
    plan.jobs = [Job(each.path) for each in _gather(paths, [EXTENSION], plan)]
    return plan


def for_converting(
    paths: Sequence[str],
    output: str | None,
    suffixes: Collection[str],
    output_suffix: Callable[[str], str],
    *,
    force: bool,
    resume: bool,
) -> Plan:
    """`suffixes` are those sought in folders, and `output_suffix` gives the one for an input's output."""
    plan, identity = Plan(), _identities()
    inputs = _gather(paths, suffixes, plan)
    one_file = len(paths) == 1 and not _is_folder(paths[0])
    if output is None and paths[0] == PIPE:
        output = PIPE
    if output is not None and _names_one_output(output, one_file):
        targets = [output]
    elif paths[0] == PIPE:
        raise UsageError(f"stdin has no name to take into the folder {output}; give -o a file's name")
    else:
        targets = _targets(inputs, output, output_suffix, identity)

    sources = {identity(each.path): each.path for each in inputs}
    claims = defaultdict(list)
    for each, target in zip(inputs, targets, strict=True):
        claims[identity(target)].append((each, target))
    for place, claimants in claims.items():
        for each, target in claimants:
            if rival := next((other.path for other, _ in claimants if other is not each), None):
                plan.refused.append((each.path, f"{rival} would land on {target} too, so neither is converted"))
            elif sources.get(place, each.path) != each.path:
                plan.refused.append((each.path, f"its output {target} is another of the inputs"))
            elif force or target == PIPE or not _is_occupied(target):
                plan.jobs.append(Job(each.path, target))
            elif (resume or not each.named) and _is_done(each.path, target):
                plan.done += 1
            else:
                plan.refused.append((each.path, f"{target} exists; --force replaces it"))
    return plan


def _names_one_output(output: str, one_file: bool) -> bool:
    """Whether -o is a file rather than a folder."""
    if not output:
        raise UsageError("-o is empty")
    if _is_folder(output) or output.endswith(("/", os.sep)):
        return False
    is_taken = output == PIPE or windows.is_device(output) or os.path.lexists(output)
    if not one_file and (is_taken or output.lower().endswith((EXTENSION, *WRITTEN_SUFFIXES))):
        raise UsageError(f"-o {output} can take one image only; for several, name a folder (end it with /)")
    if output == PIPE and _stdout_is_terminal():
        raise UsageError("stdout is a terminal; redirect it, or name a file with -o")
    return one_file


def _is_folder(path: str) -> bool:
    return path != PIPE and not windows.is_device(path) and os.path.isdir(path)


def _stdout_is_terminal() -> bool:
    if sys.platform == "win32":
        # There NUL passes for a terminal, but only a console has a size.
        try:
            os.get_terminal_size(sys.stdout.fileno())
        except (OSError, ValueError):
            return False
    return sys.stdout.isatty()


def _targets(
    inputs: Sequence[_Input], folder: str | None, output_suffix: Callable[[str], str], identity: Callable[[str], str]
) -> list[str]:
    """a.png becomes a.triad; but beside a.jpg, the two become a.png.triad and a.jpg.triad."""
    places = [each.path if folder is None else os.path.join(folder, each.name) for each in inputs]
    suffixes = [output_suffix(each.path) for each in inputs]
    short = [_with_suffix(place, suffix) for place, suffix in zip(places, suffixes, strict=True)]
    gives_way = [not each.named and each.path.lower().endswith(MINOR_SUFFIXES) for each in inputs]
    claims = Counter(map(identity, short))
    firm_claims = Counter(identity(name) for name, is_minor in zip(short, gives_way, strict=True) if not is_minor)
    shared = Counter(map(identity, places))
    return [
        place + suffix
        if suffix == EXTENSION and (claims if is_minor else firm_claims)[identity(name)] > shared[identity(place)]
        else name
        for place, suffix, name, is_minor in zip(places, suffixes, short, gives_way, strict=True)
    ]


def _with_suffix(path: str, suffix: str) -> str:
    stem = os.path.splitext(path)[0]
    return stem if suffix != EXTENSION and stem.lower().endswith(suffix.lower()) else stem + suffix


def _identities() -> Callable[[str], str]:
    """A function that is equal for two names of one place. It remembers, since a run may have millions of files."""
    real_folder = cache(os.path.realpath)

    @cache
    def identity(path: str) -> str:
        if windows.is_device(path):
            return os.path.abspath(path).casefold()
        folder, name = os.path.split(path)
        real = os.path.realpath(path) if os.path.islink(path) else os.path.join(real_folder(folder), name)
        # The usual file systems of macOS and Windows ignore case.
        return real.casefold() if sys.platform in ("darwin", "win32") else real

    return identity


def _is_occupied(path: str) -> bool:
    """Writing to a device or a pipe, such as /dev/null, destroys nothing."""
    if descriptor_named(path) is not None or windows.is_device(path):
        return False
    return os.path.isfile(path) or (os.path.lexists(path) and not os.path.exists(path))


def _is_done(source: str, target: str) -> bool:
    """Outputs appear only when they are whole, so one that is no older than its input comes from an earlier run."""
    try:
        if target.lower().endswith(EXTENSION):
            api.info(target)
        made = os.stat(target)
        return made.st_size > 0 and made.st_mtime_ns >= os.stat(source).st_mtime_ns
    except OSError:
        return False
