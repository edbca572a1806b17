"""Makes and lists the conformance files that are not listed yet. A listed file is never changed."""

import json
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from typing import Any

from spec import reference
from spec.reference.container import read_frames
from spec.reference.digest import describe_frame
from spec.reference.tiles import METHODS
from tools.conformance import assembled, broken, broken_payloads, encoded

FOLDER = Path(__file__).parents[2] / "spec" / "conformance"
LIST = FOLDER / "list.jsonl"
AT_EVERY_SCALE = ("parts-", "scaled-", "palette-", "mode-01")


def scales(name: str, methods: list[int]) -> list[str]:
    if name.startswith(AT_EVERY_SCALE):
        return list(reference.ZOOMS)
    if name.startswith("tiles-"):
        return ["1", "1/4", "2"]
    # Files take turns at their method's native scales, since each costs a whole decoding.
    own = [scale for scale, zoom in reference.ZOOMS.items() if any(zoom in METHODS[n].zooms for n in methods)]
    if "preview" in name or not own:
        return ["1", *own]
    return ["1", own[len(name) % len(own)]]


def expect_pixels(name: str, data: bytes) -> dict[str, Any]:
    return {"frames": [describe_frame(frame, scales(name, frame.methods)) for frame in read_frames(data)]}


def expect_error(name: str, data: bytes) -> dict[str, Any]:
    try:
        reference.decode(data)
    except reference.InvalidError as error:
        return {"error": "limit" if isinstance(error, reference.OverLimitError) else "invalid", "fault": str(error)}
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
