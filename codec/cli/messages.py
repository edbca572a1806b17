"""The lines that the command prints."""

import sys

from PIL.Image import DecompressionBombError
from tqdm import tqdm

from codec.core import windows


class UsageError(ValueError):
    """The command line is wrong, so nothing was done."""


def say(line: str) -> None:
    with windows.reporting_closed_pipes(sys.stdout):
        tqdm.write(_printable(line, sys.stdout.encoding), sys.stdout)


def complain(line: str) -> None:
    tqdm.write(_printable(f"codec: {line}", sys.stderr.encoding), sys.stderr)


def _printable(line: str, encoding: str | None) -> str:
    """Names and metadata may hold anything, yet must neither break a line nor steer the terminal."""
    if not line.isprintable():
        line = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)
    return line.encode(encoding or "utf-8", "backslashreplace").decode(encoding or "utf-8")


def reason(error: BaseException, about: str | None = None) -> str:
    """Why something failed. `about` is a file that the line names already."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror if error.filename in (None, about) else f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, DecompressionBombError):
        return f"{str(error).partition(' exceeds')[0]} is over the limit; see --max-pixels"
    words = " ".join(str(error).split())
    if words and isinstance(error, OSError | ValueError | TypeError | ImportError):
        return words
    return f"{type(error).__name__}: {words}".removesuffix(": ")


def byte_count(count: float) -> str:
    if count < 10_000:
        return f"{count:,.0f} bytes"
    for unit in ("kB", "MB", "GB", "TB"):
        count /= 1000
        if count < 999.95 or unit == "TB":
            break
    return f"{count:,.1f} {unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
