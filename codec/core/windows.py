"""Where files on Windows differ from those of POSIX: devices, pipes, and replacing a file."""

import errno
import io
import os
import re
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import IO, Any

from codec.core.origin import Origin

# \\.\NUL or \\server\pipe\name, but not \\?\C:\name.
_DEVICE = re.compile(r"\\\\([.?]\\[^\\]+|[^\\]+\\pipe\\.+)", re.IGNORECASE)
# Virus scanners, indexers and other readers hold a file for a moment. These are the seconds between attempts.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
_KEPT_ATTRIBUTES = stat.FILE_ATTRIBUTE_READONLY | stat.FILE_ATTRIBUTE_HIDDEN | stat.FILE_ATTRIBUTE_SYSTEM
_DACL_SECURITY_INFORMATION = 4
_MOST_DESCRIPTOR_BYTES = 1 << 17


def is_device(path: str | os.PathLike[str]) -> bool:
    """Judged by the name alone, since even `stat` connects to a named pipe and so uses it up. False off Windows."""
    return sys.platform == "win32" and _DEVICE.fullmatch(os.path.abspath(path)) is not None


def check_device_is_meant(path: str | os.PathLike[str]) -> None:
    """Before Windows 11, nul.triad is the device NUL too, and the image would vanish."""
    if is_device(path) and os.path.splitext(path)[1] and not os.path.splitext(os.path.abspath(path))[1]:
        raise OSError(errno.EINVAL, "Windows keeps this name for a device", os.fspath(path))


def only_pretends_to_seek(file: object) -> bool:
    """Windows lets a pipe or a device seek, to no effect. False off Windows."""
    raw = file.raw if isinstance(file, io.BufferedReader | io.BufferedWriter | io.BufferedRandom) else file
    return sys.platform == "win32" and isinstance(raw, io.FileIO) and not stat.S_ISREG(os.fstat(raw.fileno()).st_mode)


@contextmanager
def reporting_closed_pipes(file: IO[Any]) -> Iterator[None]:
    """Around a write. Windows reports a pipe that has no reader as an invalid argument."""
    try:
        yield
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL and _is_pipe(file):
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        raise


def _is_pipe(file: IO[Any]) -> bool:
    with suppress(OSError, AttributeError):
        return stat.S_ISFIFO(os.fstat(file.fileno()).st_mode)
    return False


@contextmanager
def replacing(path: str, temporary: str, origin: Origin | None) -> Iterator[IO[bytes]]:
    """Creates `temporary`, and moves it over `path` if the block ends without an error. If not, it can be deleted."""
    with ExitStack() as undo:
        with open(temporary, "x+b") as file:
            if (own := _access_list(path)) and (inherited := _access_list(temporary)) and own != inherited:
                undo.callback(_set_access_list, temporary, inherited)
                _set_access_list(temporary, own)
            yield file
            file.flush()
            os.fsync(file.fileno())
        # Only now, since closing a file that was written may move its time.
        if origin:
            origin.set_times(temporary)
        attributes = _attributes(path)
        if attributes & stat.FILE_ATTRIBUTE_READONLY:
            # POSIX asks only the folder for leave to replace a file.
            undo.callback(_set_attributes, path, attributes)
            _set_attributes(path, attributes & ~stat.FILE_ATTRIBUTE_READONLY)
        _move(temporary, path)
        undo.pop_all()
    if attributes & _KEPT_ATTRIBUTES:
        _set_attributes(path, _attributes(path) | attributes & _KEPT_ATTRIBUTES)


def _move(temporary: str, path: str) -> None:
    """ReplaceFile would keep the attributes by itself, but has a moment in which the path names no file."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(temporary, path)
        time.sleep(pause)
    try:
        os.replace(temporary, path)
    except PermissionError as error:
        raise PermissionError(errno.EACCES, "the file is open in a program, or may not be replaced", path) from error


@cache
def _library(name: str) -> Any:
    if sys.platform != "win32":
        raise OSError(f"{name} is a library of Windows")
    import ctypes  # slow to import

    return ctypes.WinDLL(name)  # not ctypes.windll, whose prototypes any other package may change


def _attributes(path: str) -> int:
    """0 if there is no such file."""
    return max(int(_library("kernel32").GetFileAttributesW(path)), 0)


def _set_attributes(path: str, attributes: int) -> None:
    _library("kernel32").SetFileAttributesW(path, attributes or stat.FILE_ATTRIBUTE_NORMAL)


def _access_list(path: str) -> bytes | None:
    """Who may use a file, as a security descriptor. None if there is no such file, or its file system cannot tell."""
    import ctypes

    descriptor, size = ctypes.create_string_buffer(_MOST_DESCRIPTOR_BYTES), ctypes.c_uint32()
    get = _library("advapi32").GetFileSecurityW
    is_known = get(path, _DACL_SECURITY_INFORMATION, descriptor, len(descriptor), ctypes.byref(size))
    return descriptor.raw if is_known else None


def _set_access_list(path: str, descriptor: bytes) -> None:
    _library("advapi32").SetFileSecurityW(path, _DACL_SECURITY_INFORMATION, descriptor)
