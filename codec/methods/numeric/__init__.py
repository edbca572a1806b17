"""Lossless coding of every sample type, as small integers or by regression at full precision (spec/numeric.md)."""

from collections.abc import Sequence

from codec.core.image import CODED_TYPES
from codec.kernels import numeric as kernel
from codec.methods.common.base import LosslessMethod, NoOptions, Samples, Settings
from codec.methods.common.near_lossless import quantise
from codec.methods.numeric.plan import Plan


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    return encode_from(quantise(samples, settings), (), settings)


def encode_from(samples: Samples, references: Sequence[Samples], settings: Settings) -> bytes:
    return Plan(samples, settings).encode(references)


METHOD = LosslessMethod(
    dtypes=CODED_TYPES,
    max_channels=kernel.MAX_CHANNELS,
    encode=encode,
    encode_from=encode_from,
    predicted_dtypes=CODED_TYPES,
    honours_max_error=True,
)
