"""Makes and lists the conformance files that are not listed yet. A listed file is never changed."""

import json
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from typing import Any

from spec import reference
from spec.reference.arrays import read_axes
from spec.reference.container import read_frames
from spec.reference.digest import describe_frame, describe_whole
from spec.reference.tiles import METHODS, decode_frame
from tools.conformance import additions, assembled, broken, broken_payloads, encoded

FOLDER = Path(__file__).parents[2] / "spec" / "conformance"
LIST = FOLDER / "list.jsonl"
AT_EVERY_SCALE = ("parts-", "scaled-", "palette-", "mode-01")


def scales(name: str, methods: list[int]) -> list[str]:
    if name.startswith(AT_EVERY_SCALE):
        return list(reference.ZOOMS)
    if name.startswith("tiles-"):
        return ["1", "1/4", "2"]
    # Files take turns at their method's native scales, since each costs a whole decoding.
    own = [
        scale
        for scale, zoom in reference.ZOOMS.items()
        if any(zoom in METHODS[n].zooms for n in methods if n in METHODS)
    ]
    if "preview" in name or not own:
        return ["1", *own]
    return ["1", own[len(name) % len(own)]]


def expect_pixels(name: str, data: bytes) -> dict[str, Any]:
    frames = read_frames(data)
    return {
        "frames": [describe_frame(frame, scales(name, frame.methods)) for frame in frames],
        **describe_whole(frames),
    }


def expect_error(name: str, data: bytes) -> dict[str, Any]:
    where: dict[str, Any] = {}
    try:
        frames = read_frames(data)
        where = {"reading": "array"}
        read_axes(frames)
        for number, frame in enumerate(frames):
            where = {"frame": number} if number else {}
            decode_frame(frame, "1")
        where = {"reading": "jpeg"}
        describe_whole(frames)
    except reference.InvalidError as error:
        if name.startswith("source-"):
            where = {"reading": "source"}
        kind = "limit" if isinstance(error, reference.OverLimitError) else "invalid"
        return {"error": kind, "fault": str(error), **where}
    raise ValueError(f"{name} is valid")


def add(folder: str, files: Iterable[tuple[str, bytes]]) -> None:
    listed = {json.loads(line)["file"] for line in LIST.read_text().splitlines()}
    for name, data in files:
        file = f"{folder}/{name}.triad"
        if file not in listed:
            expected = expect_pixels(name, data) if folder == "valid" else expect_error(name, data)
            (FOLDER / file).write_bytes(data)
            with LIST.open("a") as lines:
                print(json.dumps({"file": file, "sha256": sha256(data).hexdigest(), **expected}), file=lines)
            listed.add(file)
            print(file)


if __name__ == "__main__":
    add("valid", encoded.files())
    add("valid", assembled.files())
    add("invalid", broken.files())
    add("invalid", broken_payloads.files())
    add("valid", additions.valid())
    add("invalid", additions.invalid())
