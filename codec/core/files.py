"""Writes to a path, which is replaced atomically, or to a binary file."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any

from codec.core import windows
from codec.core.origin import Origin

Path = str | os.PathLike[str]
PathOrFile = Path | IO[bytes]

_SPOOL_BYTES = 1 << 24
_COPY_BYTES = 1 << 20
_MOST_LINKS = 40


def check_binary(file: Any, method: str) -> None:
    if isinstance(file, io.TextIOBase) or not hasattr(file, method):
        raise TypeError(f"path must be a path or a file opened in binary mode, not {type(file).__name__}")


def descriptor_named(path: Path) -> int | None:
    """The number of the open file that a path such as /dev/stdout stands for."""
    if sys.platform == "win32":
        return None
    path = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


@contextmanager
def writing(path: PathOrFile, origin: Origin | None = None) -> Iterator[IO[bytes]]:
    """An empty, seekable file whose bytes reach `path` only if the block ends without an error."""
    if not isinstance(path, str | os.PathLike):
        check_binary(path, "write")
        with _spooling(path) as file:
            yield file
    elif (descriptor := descriptor_named(path)) is not None:
        # Whoever opened it reads this very file, perhaps after other bytes, so it is neither replaced nor emptied.
        with open(descriptor, "wb", closefd=False) as opened, _spooling(opened) as file:
            yield file
    elif windows.is_device(path) or (os.path.exists(path) and not os.path.isfile(path)):
        # A device or a pipe must be written to, not replaced.
        windows.check_device_is_meant(path)
        with open(path, "wb", buffering=0) as device, _spooling(device) as file:
            yield file
    else:
        with _replacing(os.path.realpath(path), origin) as file:
            yield file


@contextmanager
def _spooling(target: IO[bytes]) -> Iterator[IO[bytes]]:
    from tempfile import SpooledTemporaryFile  # slow to import

    with SpooledTemporaryFile(_SPOOL_BYTES) as spool:
        yield spool
        spool.seek(0)
        while piece := spool.read(_COPY_BYTES):
            while piece:
                # An unbuffered file may take only some of the bytes.
                with windows.reporting_closed_pipes(target):
                    written = target.write(piece)
                if written is None and isinstance(target, io.RawIOBase):
                    raise BlockingIOError(errno.EAGAIN, "the file is non-blocking and full")
                piece = b"" if written is None else piece[written:]


def _open_nameless(folder: str) -> int | None:
    """A file that vanishes if the process is killed, where the system has such files and can later name them."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    return None


@contextmanager
def _replacing(path: str, origin: Origin | None) -> Iterator[IO[bytes]]:
    temporary = os.path.join(os.path.dirname(path), f".{os.urandom(8).hex()}.partial")
    replacing = windows.replacing if sys.platform == "win32" else _replacing_on_posix
    try:
        with replacing(path, temporary, origin) as file:
            yield file
    except BaseException as error:
        with suppress(OSError):
            os.unlink(temporary)
        if isinstance(error, OSError) and error.filename == temporary:
            raise type(error)(error.errno, error.strerror, path) from None
        raise


@contextmanager
def _replacing_on_posix(path: str, temporary: str, origin: Origin | None) -> Iterator[IO[bytes]]:
    nameless = _open_nameless(os.path.dirname(path))
    create = partial(os.open, mode=0o666 & (origin.mode if origin else 0o666))
    with open(temporary, "x+b", opener=create) if nameless is None else open(nameless, "r+b") as file:
        with suppress(FileNotFoundError):
            os.chmod(file.fileno(), stat.S_IMODE(os.stat(path).st_mode))
        if origin:
            origin.restrict(file.fileno(), os.fstat(file.fileno()).st_mode)
        yield file
        file.flush()
        if origin:
            origin.set_times(file.fileno())
        os.fsync(file.fileno())
        if nameless is not None:
            # A directory descriptor, unused for an absolute path, makes Python call linkat and follow the link.
            os.link(f"/proc/self/fd/{nameless}", temporary, src_dir_fd=nameless)
    os.replace(temporary, path)
