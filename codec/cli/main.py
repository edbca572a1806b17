"""Picks the subcommand, and turns whatever goes wrong into one line and an exit status."""

import argparse
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import NoReturn

from PIL import Image

import codec
from codec.cli import wildcards
from codec.cli.messages import UsageError, complain, reason
from codec.core import windows

# Each module has a docstring for its --help, add_arguments(parser) and run(arguments), which returns the exit status.
COMMANDS = {
    "encode": ("codec.cli.encode", "convert images to TRIAD files"),
    "decode": ("codec.cli.decode", "convert TRIAD files to PNG, TIFF or another format"),
    "info": ("codec.cli.info", "describe TRIAD files without decoding them"),
    "verify": ("codec.cli.verify", "check that TRIAD files are whole and decode"),
    "bench": ("codec.cli.bench", "measure size, speed and quality on your images, beside other codecs"),
    "analyze": ("codec.cli.analyze", "draw an image's colour factors, subband energy, key points and blocks"),
}
_FAILED, _MISUSED, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141
# The other polite request to stop, beside Ctrl-C. Windows sends no SIGTERM, but has Ctrl-Break.
if sys.platform == "win32":
    _STOP = signal.SIGBREAK
else:
    _STOP = signal.SIGTERM


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with _process_settings():
            status = _run(sys.argv[1:] if argv is None else argv)
            with windows.reporting_closed_pipes(sys.stdout):
                sys.stdout.flush()
            return status
    except KeyboardInterrupt:
        complain("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        # Python would otherwise complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (OSError, ValueError, TypeError, ImportError, MemoryError) as error:
        complain(reason(error))
        return _MISUSED if isinstance(error, UsageError) else _FAILED


def _run(words: Sequence[str]) -> int:
    if words and words[0] == "help":
        words = [*words[1:], "--help"]
    if not words or words[0] not in COMMANDS:
        overview = _overview()
        overview.parse_args(words)
        overview.print_help(sys.stderr)
        return _MISUSED
    command = import_module(COMMANDS[words[0]][0])
    parser = _Parser(
        prog=f"codec {words[0]}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    command.add_arguments(parser)
    # Python's intermixed parsing mishandles "--", after which a file's name may begin with a dash.
    parse = parser.parse_args if "--" in words else parser.parse_intermixed_args
    arguments = parse(words[1:], argparse.Namespace(words=words))
    if "inputs" in arguments:
        arguments.inputs = wildcards.expanded(arguments.inputs)
    if "max_pixels" in arguments:
        # The readers check the flag themselves. Pillow, which refuses twice its limit, stays as their backstop.
        Image.MAX_IMAGE_PIXELS = arguments.max_pixels
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
    status: int = command.run(arguments)
    return status


def _overview() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="codec",
        description="Small and fast images in the TRIAD format.",
        epilog="`codec COMMAND --help` tells more, with examples.",
    )
    parser.add_argument("--version", action="version", version=f"codec {codec.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, (_, summary) in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser


@contextmanager
def _process_settings() -> Iterator[None]:
    with ExitStack() as undo:
        undo.callback(setattr, Image, "MAX_IMAGE_PIXELS", Image.MAX_IMAGE_PIXELS)
        undo.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *_: complain(f"warning: {message}")
        # Without a handler, libraries' remarks on harmless flaws would be printed.
        logging.root.addHandler(silence := logging.NullHandler())
        undo.callback(logging.root.removeHandler, silence)
        if threading.current_thread() is threading.main_thread():
            undo.callback(signal.signal, _STOP, signal.signal(_STOP, signal.default_int_handler))
        yield
