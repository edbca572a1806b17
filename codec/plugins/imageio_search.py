"""Tells TRIAD files from others when imageio tries every plugin, and leaves the others as it found them."""

import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from shutil import copyfileobj
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NamedTuple, NoReturn

from imageio.config import known_plugins
from imageio.core.request import InitializationError, IOMode, Request, SeekableFileObject, read_n_bytes

from codec.container.header import SIGNATURE
from codec.core.sources import REFUSALS, seekable_position
from codec.plugins import EXTENSION, FORMAT

NAME = FORMAT.lower()
# imageio calls a plugin in the same way whether it was named or is only being tried. So an entry of this name stands
# just before ours, where only a search reaches it.
MARKER = f"{NAME}-search"

_SPOOL_BYTES = 1 << 24
_state = threading.local()


class Opened(NamedTuple):
    file: IO[bytes]  # at the start of the data
    is_triad: bool
    is_copy: bool = False  # of a stream, which is now used up


def begin(request: Any, **options: Any) -> NoReturn:
    _state.is_searching = True
    raise InitializationError("this entry opens nothing")


def is_searching() -> bool:
    """True once after each `begin`."""
    return bool(vars(_state).pop("is_searching", False))


def sniff(request: Any) -> Opened:
    """A stream is copied, since imageio lets a caller ask for any frame at any time."""
    file = request.get_file()
    position = seekable_position(file)
    prefix = read_n_bytes(file, len(SIGNATURE))
    is_triad = prefix == SIGNATURE
    if is_triad and isinstance(file, SeekableFileObject) and file is not request.raw_uri:
        # imageio's wrapper of URLs and zip members copies all that it holds at every read.
        file = file.f
    elif position is not None:
        with suppress(OSError, *REFUSALS):
            file.seek(position)
            return Opened(file, is_triad)
    with ExitStack() as closing:
        copy = closing.enter_context(SpooledTemporaryFile(_SPOOL_BYTES))
        copy.write(prefix)
        copyfileobj(file, copy)
        copy.seek(0)
        closing.pop_all()
    return Opened(copy, is_triad, is_copy=True)


def take_or_pass_on(request: Any, options: dict[str, Any], plugin: Callable[..., Any]) -> Any:
    if request.mode.io_mode == IOMode.write:
        if request.extension != EXTENSION:
            raise InitializationError(f"the extension is not {EXTENSION}")
        return plugin(request, **options)
    opened = sniff(request)
    if opened.is_triad:
        return plugin(request, opened, **options)
    if not opened.is_copy and not isinstance(opened.file, SeekableFileObject):
        request.finish()
        raise InitializationError("not a TRIAD file")
    # The next plugin would find a stream used up, or fetch a URL again. So it gets what we have, as its turn is next.
    if opened.is_copy:
        request.finish()
        with opened.file as copy:
            request = Request(copy.read(), request.mode, format_hint=request.format_hint)
    following = next(config for name, config in known_plugins.items() if name not in (MARKER, NAME))
    try:
        return following.plugin_class(request, **options)
    except BaseException:
        request.finish()
        raise
