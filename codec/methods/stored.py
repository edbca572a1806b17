"""Samples as they are, for what nothing can shrink."""

from codec.methods.common.base import LosslessMethod, NoOptions, Samples, Settings


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    return samples.astype(samples.dtype.newbyteorder("<"), copy=False).tobytes()


METHOD = LosslessMethod(dtypes=("uint8", "uint16", "int16", "int32", "float32"), max_channels=64, encode=encode)
