"""`python -m spec.reference FILE` describes each frame as the list of conformance files does."""

import argparse
import sys
from fractions import Fraction
from pathlib import Path

from . import ZOOMS, InvalidError, decode
from .container import read_frames
from .digest import describe


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m spec.reference", description="Decodes a TRIAD file, slowly.")
    parser.add_argument("file", type=Path)
    parser.add_argument("--scale", type=Fraction, default=1, choices=[Fraction(scale) for scale in ZOOMS], metavar="S")
    arguments = parser.parse_args()
    try:
        data = arguments.file.read_bytes()
        for frame in range(len(read_frames(data))):
            print(describe(decode(data, frame, float(arguments.scale))))
    except (InvalidError, OSError) as error:
        sys.exit(f"{arguments.file}: {error}")


if __name__ == "__main__":
    main()
