"""conformance/README.md: how a decoded picture is written down."""

from hashlib import sha256

from .notation import Samples


def describe(samples: Samples) -> str:
    little_endian = samples.astype(samples.dtype.newbyteorder("<"))
    return f"{samples.dtype.str} {'x'.join(map(str, samples.shape))} {sha256(little_endian.tobytes()).hexdigest()}"
