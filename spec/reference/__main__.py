"""`python -m spec.reference FILE` describes a file as the list of conformance files does."""

import argparse
import json
import sys
from pathlib import Path

from . import ZOOMS, InvalidError
from .container import read_frames
from .digest import describe_frame, describe_whole


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m spec.reference", description="Decodes a TRIAD file, slowly.")
    parser.add_argument("file", type=Path)
    parser.add_argument("--scale", choices=ZOOMS, default="1")
    arguments = parser.parse_args()
    try:
        frames = read_frames(arguments.file.read_bytes())
        for frame in frames:
            print(json.dumps(describe_frame(frame, [arguments.scale])))
        if whole := describe_whole(frames):
            print(json.dumps(whole))
    except (InvalidError, OSError) as error:
        sys.exit(f"{arguments.file}: {error}")


if __name__ == "__main__":
    main()
