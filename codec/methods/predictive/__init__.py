"""Lossless coding of photographs and measurements (spec/predictive.md)."""

from collections.abc import Sequence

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
    return engine.encode(_unsigned(samples), settings.effort)


def encode_from(samples: Samples, references: Sequence[Samples], settings: Settings) -> bytes:
    return engine.encode(_unsigned(samples), settings.effort, [_unsigned(reference) for reference in references])


def encode_if_gaining(
    samples: Samples, references: Sequence[Samples], settings: Settings, least_gain: float
) -> bytes | None:
    """Like `encode_from`, but gives up early where the references would save less than that share of the size."""
    earlier = [_unsigned(reference) for reference in references]
    return engine.encode_inter(_unsigned(samples), settings.effort, earlier, least_gain)


def _unsigned(samples: Samples) -> Samples:
    return np.ascontiguousarray(samples.view(np.uint16) ^ _SIGN if samples.dtype.kind == "i" else samples)


METHOD = LosslessMethod(
    dtypes=("uint8", "uint16", "int16", "int32", "float32"),
    max_channels=engine.MAX_CHANNELS,
    encode=encode,
    encode_from=encode_from,
    predicted_dtypes=("uint8", "uint16", "int16"),
    honours_max_error=True,
)
