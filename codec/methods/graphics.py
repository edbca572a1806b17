"""Exact coding of screenshots, plots, text and masks: runs, copies of rectangles, and colours seen before."""

from codec.kernels import graphics
from codec.methods.common.base import ExactMethod, NoOptions, Samples, Settings


def encode(samples: Samples, options: NoOptions, settings: Settings) -> bytes:
    # Noise grows by a few percent, and nothing known by half.
    room = 2 * samples.nbytes + 64
    while (payload := graphics.encode(samples, settings.effort, room)) is None:
        room *= 2
    return payload


METHOD = ExactMethod(
    dtypes=("uint8", "uint16", "int16", "int32", "float32"),
    max_channels=graphics.MAX_CHANNELS,
    encode=encode,
    decode=graphics.decode,
)
