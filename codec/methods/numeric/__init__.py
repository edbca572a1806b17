"""Lossless coding of every sample type, as small integers or by regression at full precision (spec/numeric.md)."""

from collections.abc import Sequence

from codec.core.image import CODED_TYPES
from codec.kernels import numeric as kernel
from codec.kernels import predictive
from codec.methods.common.base import LosslessMethod, NoOptions, Samples, Settings
from codec.methods.common.near_lossless import quantise
from codec.methods.numeric import coders
from codec.methods.numeric.mapping import Form, Mapping
from codec.methods.numeric.plan import Plan


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    return encode_from(quantise(samples, settings), (), settings)


def encode_from(samples: Samples, references: Sequence[Samples], settings: Settings) -> bytes:
    return Plan(samples, settings).encode(references)


def wrap_inter(samples: Samples, settings: Settings) -> bytes:
    """Integers of up to 16 bits as an inter payload of `predictive` without references, and with no analysis."""
    mapping = Mapping(Form(), least=-(1 << 8 * samples.itemsize - 1), top=(1 << 8 * samples.itemsize) - 1)
    payload = predictive.encode_inter(mapping.indices(quantise(samples, settings)), settings.effort, ())
    return mapping.header(samples.dtype) + coders.coded_image(coders.INTER, samples.itemsize, payload)


METHOD = LosslessMethod(
    dtypes=CODED_TYPES,
    max_channels=kernel.MAX_CHANNELS,
    encode=encode,
    encode_from=encode_from,
    predicted_dtypes=CODED_TYPES,
    honours_max_error=True,
)
