"""Lossless coding of photographs and measurements (spec/predictive.md)."""

import numpy as np

from codec.kernels import predictive as engine
from codec.methods.common.base import LosslessMethod, NoOptions, Samples, Settings
from codec.methods.common.near_lossless import quantise
from codec.methods.predictive import wide

_SIGN = np.uint16(0x8000)


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    samples = quantise(samples, settings)
    if samples.itemsize == 4:
        return wide.encode(samples, settings.effort)
    return engine.encode(samples.view(np.uint16) ^ _SIGN if samples.dtype.kind == "i" else samples, settings.effort)


METHOD = LosslessMethod(
    dtypes=("uint8", "uint16", "int16", "int32", "float32"),
    max_channels=engine.MAX_CHANNELS,
    encode=encode,
    honours_max_error=True,
)
