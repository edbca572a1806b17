"""The keywords of `codec.encode` as flags. Those of each method come from its options dataclass."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

from codec import methods
from codec.cli.flags import amount, literal, or_none
from codec.cli.messages import UsageError, reason
from codec.core import checks
from codec.encoder import request

_OWN = "own_"  # keeps a method's options apart from the command's in the namespace
_STRIPPED = ("exif", "xmp", "dpi", "text")


def add_arguments(parser: ArgumentParser) -> None:
    goal = parser.add_argument_group("loss (one at most; without any, every sample is kept)")
    goal.add_argument("-q", "--quality", type=literal, metavar="1..100", help="lossy, at this quality")
    goal.add_argument("--psnr", type=literal, metavar="DB", help="the smallest file with at least this PSNR")
    goal.add_argument("--max-bytes", type=amount, metavar="N", help="the best image that fits, as in 50000 or 50k")
    goal.add_argument("--max-error", type=literal, metavar="N", help="no sample moves by more; for floats too")

    coding = parser.add_argument_group("coding")
    coding.add_argument("-e", "--effort", type=literal, metavar="1..3", help="1 is fastest, 3 smallest (default: 2)")
    coding.add_argument("--tune", choices=request.TUNES, help="what lossy coding aims at (default: perceptual)")
    coding.add_argument(
        "--nodata", type=_number, metavar="N", help="a value that lossy coding keeps apart (default: a GeoTIFF's own)"
    )
    coding.add_argument("--axes", metavar="LETTERS", help="store the input as one array with these axes, as in ZYX")
    coding.add_argument(
        "--key-interval", type=literal, metavar="N", help="most frames to a key frame (default: 16; animations 256)"
    )
    coding.add_argument(
        "-m", "--method", choices=request.METHODS, metavar="NAME", help=f"{', '.join(request.METHODS)} (default: auto)"
    )

    kept = parser.add_argument_group(
        "metadata (the input's own is kept; the value none leaves it out)", argument_default=SUPPRESS
    )
    kept.add_argument("--icc-profile", type=or_none(_contents), metavar="FILE", help="the colour profile")
    kept.add_argument("--exif", type=or_none(_contents), metavar="FILE", help="EXIF, which holds the orientation")
    kept.add_argument("--xmp", type=or_none(_contents), metavar="FILE", help="an XMP packet")
    kept.add_argument("--dpi", type=or_none(_pair), metavar="X[,Y]", help="the resolution")
    kept.add_argument("--text", type=or_none(_entry), action="append", metavar="KEY=VALUE", help="may be repeated")
    kept.add_argument(
        "--strip", action="store_true", default=False, help="leave out all metadata that does not affect the colours"
    )
    kept.add_argument("--durations", type=literal, metavar="MS[,MS...]", help="for all frames, or for each")
    kept.add_argument("--loop", type=literal, metavar="N", help="how often an animation plays; 0 is for ever")

    own = parser.add_argument_group("options of single methods", argument_default=SUPPRESS)
    for name, owners in _own_options().items():
        _add_own(own, name, owners)


def _own_options() -> dict[str, dict[str, "Field[Any]"]]:
    """For each option's name, the methods that have it."""
    found: dict[str, dict[str, Field[Any]]] = {}
    for method in request.METHODS:
        if method != "auto":
            for field in fields(methods.load(method).options):
                found.setdefault(field.name, {})[method] = field
    return found


def _add_own(group: Any, name: str, owners: dict[str, "Field[Any]"]) -> None:
    meanings: dict[str, list[str]] = {}
    for method, field in owners.items():
        default = "" if field.default is None else f"(default: {_as_typed(field.default)})"
        meanings.setdefault(f"{field.metadata.get('help', '')} {default}".strip(), []).append(method)
    text = "; ".join(f"{', '.join(names)}: {meaning}".removesuffix(": ") for meaning, names in meanings.items())
    is_switch = all(isinstance(field.default, bool) for field in owners.values())
    kind: dict[str, Any] = {"action": BooleanOptionalAction} if is_switch else {"metavar": "VALUE"}
    group.add_argument(_flag(name), dest=_OWN + name, help=text.replace("%", "%%"), **kind)


def _as_typed(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _contents(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise ArgumentTypeError(reason(error)) from None


def _number(word: str) -> Any:
    return float(word) if word.lower().lstrip("+-") in ("nan", "inf") else literal(word)


def _pair(word: str) -> Any:
    value = literal(word)
    return value if isinstance(value, tuple) else (value, value)


def _entry(word: str) -> tuple[str, str]:
    key, equals, value = word.partition("=")
    if not (key and equals):
        raise ArgumentTypeError(f"must be KEY=VALUE or none, not {word!r}")
    return key, value


def keywords(arguments: Namespace) -> dict[str, Any]:
    """The options for `codec.encode`, checked once so that a mistake is not reported for every file."""
    given = vars(arguments)
    options: dict[str, Any] = dict.fromkeys(_STRIPPED) if arguments.strip else {}
    for key in request.KEYWORDS:
        if given.get(key) is not None or (key in given and key in request.METADATA_KEYS):
            options[key] = given[key]
    if "text" in given:
        options["text"] = dict(entry for entry in given["text"] if entry)
    try:
        options |= _own_keywords(given, request.parse(options).method)
        request.checked_metadata(request.parse(options).metadata)
        if given.get("loop") is not None:
            checks.whole_number("loop", given["loop"], 0)
    except (TypeError, ValueError) as error:
        raise UsageError(*error.args) from None
    return options


def _own_keywords(given: dict[str, Any], method: str) -> dict[str, Any]:
    own = {}
    for name, owners in _own_options().items():
        if _OWN + name in given:
            if method not in owners:
                raise ValueError(f"{_flag(name)} needs --method {' or '.join(owners)}")
            value = given[_OWN + name]
            # A name stays a name, even if it is "none" or looks like a number.
            is_literal = isinstance(value, str) and not isinstance(owners[method].default, str)
            own[name] = literal(value) if is_literal else value
    return own
