"""Draws an image's three colour factors, its subband energy, its key points and its block partition.

examples:
  codec analyze photo.png -o analysis.png
  codec analyze photo.png -o analysis.svg --quality 50 --bands 16
"""

import os
import warnings
from argparse import ArgumentParser, Namespace

from codec.cli import flags, samples
from codec.cli.messages import UsageError, reason
from codec.core import checks, files
from codec.core.limits import DEFAULT_MAX_PIXELS
from codec.core.origin import Origin

_KINDS = ("png", "svg", "pdf")


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s IMAGE -o OUT [options]"
    add = parser.add_argument
    add("input", metavar="IMAGE", help="grey or colour, of 8 or 16 bits")
    add("-o", "--output", required=True, metavar="OUT", help="a .png, .svg or .pdf file")
    add("-f", "--force", action="store_true", help="replace the output if it exists")
    add("-q", "--quality", type=float, default=75, metavar="Q", help="at which blocks are chosen (default: 75)")
    add("--bands", type=flags.positive, default=8, metavar="N", help="subbands along each axis (default: 8)")
    add("--threshold", type=float, default=0.5, metavar="T", help="of key points, from 0 to 1 (default: 0.5)")
    add("--max-pixels", type=flags.or_none(flags.amount), default=DEFAULT_MAX_PIXELS, metavar="N", help="refuse more")


def run(arguments: Namespace) -> int:
    from codec.bench import anatomy  # here, so that --help works without the extra

    source, target = arguments.input, arguments.output
    try:
        kind = checks.one_of("the output's extension", os.path.splitext(target)[1][1:].lower(), _KINDS)
        quality = checks.number("--quality", arguments.quality, 1, 100)
        bands = checks.whole_number("--bands", arguments.bands, 1, 64)
        threshold = checks.number("--threshold", arguments.threshold, 0, 1)
    except ValueError as error:
        raise UsageError(error) from None
    if os.path.realpath(source) == os.path.realpath(target):
        raise UsageError(f"{target} is the image itself")
    if os.path.isfile(target) and not arguments.force:
        raise ValueError(f"{target} exists; --force replaces it")
    try:
        ((pixels, axes),) = samples.frames(source, arguments.max_pixels, 1)
        if axes is not None:
            raise ValueError(f"it is an array with axes {axes}, and no image")
    except Exception as error:  # a damaged file can make a reader raise anything
        raise ValueError(f"{source}: {reason(error, source)}") from error
    warnings.filterwarnings("ignore", "Glyph .* missing")  # from the title, in a script that the font lacks
    with files.writing(target, Origin.of(source)) as file:
        title = samples.as_text(os.path.basename(source))
        anatomy.draw(file, kind, pixels, title, quality=quality, bands=bands, threshold=threshold)
    return 0
