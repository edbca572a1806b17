"""Flags that several subcommands share, and readers of their values."""

import ast
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from codec.core.limits import DEFAULT_MAX_PIXELS

_MULTIPLES = {"k": 10**3, "m": 10**6, "g": 10**9}


def add_inputs(parser: ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="IN", help="files, folders (searched recursively), or - for stdin")


def add_outputs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="OUT", help="a file, a folder, or - for stdout (default: beside each input)"
    )
    existing = parser.add_mutually_exclusive_group()
    existing.add_argument("-f", "--force", action="store_true", help="replace outputs that exist")
    existing.add_argument(
        "--resume", action="store_true", help="skip named files whose outputs are done, as is always so in a folder"
    )
    parser.add_argument("--preserve", action="store_true", help="give each output the times of its input")
    parser.add_argument("--strict", action="store_true", help="fail a file rather than leave anything out of it")


def add_running(parser: ArgumentParser) -> Any:
    group = parser.add_argument_group("running")
    group.add_argument("-j", "--jobs", type=positive, metavar="N", help="files at a time (default: one for each CPU)")
    group.add_argument("--threads", type=positive, metavar="N", help="threads for each file (default: the spare CPUs)")
    group.add_argument(
        "--max-pixels",
        type=or_none(amount),
        default=DEFAULT_MAX_PIXELS,
        metavar="N",
        help=f"refuse a frame of more pixels; none is no limit (default: {DEFAULT_MAX_PIXELS:,})",
    )
    volume = group.add_mutually_exclusive_group()
    volume.add_argument("-v", "--verbose", action="store_true", help="print a line for each file")
    volume.add_argument("--quiet", action="store_true", help="print only errors and what is left out")
    return group


def positive(word: str) -> int:
    if not word.isdecimal() or int(word) == 0:
        raise ArgumentTypeError(f"must be a whole number of at least 1, not {word!r}")
    return int(word)


def amount(word: str) -> int:
    """A count such as 50000, 50k or 1.5MB."""
    digits = word.lower().removesuffix("b")
    multiple = _MULTIPLES.get(digits[-1:], 1)
    try:
        count = Fraction(digits[:-1] if multiple > 1 else digits) * multiple
    except (ValueError, ZeroDivisionError):
        count = Fraction(0)
    if count < 1 or count.denominator != 1:
        raise ArgumentTypeError(f"must be a whole number of at least 1, such as 50000, 50k or 2M, not {word!r}")
    return int(count)


def literal(word: str) -> Any:
    """A number, a fraction, a tuple such as 1,2, or true, false or none; anything else stays a string."""
    constants = {"true": True, "false": False, "none": None}
    if word.lower() in constants:
        return constants[word.lower()]
    try:
        return float(Fraction(word)) if "/" in word else ast.literal_eval(word)
    except (ValueError, TypeError, SyntaxError, ArithmeticError):
        return word


def or_none(read: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda word: None if word.lower() == "none" else read(word)
