"""conformance/README.md: the description of a decoded frame in the list."""

from collections.abc import Iterable
from hashlib import sha256
from typing import Any

from .chunks import read_metadata
from .container import Frame
from .notation import Samples
from .tiles import decode_frame


def describe_samples(samples: Samples) -> str:
    little_endian = samples.astype(samples.dtype.newbyteorder("<"))
    return f"{samples.dtype.str} {'x'.join(map(str, samples.shape))} {sha256(little_endian.tobytes()).hexdigest()}"


def describe_frame(frame: Frame, scales: Iterable[str]) -> dict[str, Any]:
    metadata = read_metadata(frame.chunks)
    return {
        "mode": frame.mode,
        "lossy": frame.lossy,
        "metadata": {name: value.hex() if isinstance(value, bytes) else value for name, value in metadata.items()},
        "pixels": {scale: describe_samples(decode_frame(frame, scale)) for scale in scales},
    }
