"""Samples as they are, for what nothing can shrink."""

import numpy as np

from codec.errors import DecodeError
from codec.methods.common.base import LosslessMethod, NoOptions, Samples, Settings


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    return samples.astype(samples.dtype.newbyteorder("<"), copy=False).tobytes()


def decode(payload: memoryview, out: Samples) -> None:
    if len(payload) != out.nbytes:
        raise DecodeError(f"stored samples take {out.nbytes} bytes, but the part has {len(payload)}")
    out[...] = np.frombuffer(payload, out.dtype.newbyteorder("<")).reshape(out.shape)


METHOD = LosslessMethod(
    dtypes=("uint8", "uint16", "int16", "int32", "float32"), max_channels=64, encode=encode, decode=decode
)
