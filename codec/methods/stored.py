"""Samples as they are, for what nothing can shrink."""

from codec.core.image import CODED_TYPES
from codec.methods.common.base import LosslessMethod, NoOptions, Samples, Settings


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    return samples.astype(samples.dtype.newbyteorder("<"), copy=False).tobytes()


METHOD = LosslessMethod(dtypes=CODED_TYPES, max_channels=64, encode=encode)
