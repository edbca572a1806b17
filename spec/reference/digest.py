"""conformance/README.md: the description of a decoded file in the list."""

from collections.abc import Iterable
from hashlib import sha256
from typing import Any

from .arrays import decode_array, frames_of_each_array, read_axes
from .container import Frame
from .notation import Samples
from .tiles import decode_frame, frame_metadata, open_jpeg


def describe_samples(samples: Samples) -> str:
    little_endian = samples.astype(samples.dtype.newbyteorder("<"))
    return f"{samples.dtype.str} {'x'.join(map(str, samples.shape))} {sha256(little_endian.tobytes()).hexdigest()}"


def describe_frame(frame: Frame, scales: Iterable[str]) -> dict[str, Any]:
    metadata, held = frame_metadata(frame), open_jpeg(frame)
    source = metadata.pop("source", None)
    if held and not held.main:
        scales = []
    described: dict[str, Any] = {
        "mode": frame.mode,
        "lossy": frame.lossy,
        "metadata": {name: value.hex() if isinstance(value, bytes) else value for name, value in metadata.items()},
        "pixels": {scale: describe_samples(decode_frame(frame, scale)) for scale in scales},
    }
    if source:
        described["source"] = [source.format, [[name, value.hex()] for name, value in source.records]]
    return described


def describe_whole(frames: list[Frame]) -> dict[str, Any]:
    """What a file holds beyond its frames: arrays, or a JPEG."""
    if axes := read_axes(frames):
        arrays = [describe_samples(decode_array(each, axes)) for each in frames_of_each_array(frames, axes)]
        return {"axes": "".join(axis.name for axis in axes), "arrays": arrays}
    held = open_jpeg(frames[0])
    return {"jpeg": sha256(held.restore()).hexdigest()} if held else {}
