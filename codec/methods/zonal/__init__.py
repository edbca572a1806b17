"""Murzin and Semich's method: 8x8 transforms, zones of coefficients, polylines and LZW (spec/zonal.md)."""

import numpy as np

from codec.container.wire import Cursor
from codec.core.geometry import Box
from codec.core.lazy import AnySamples
from codec.errors import DecodeError
from codec.kernels import transform
from codec.methods.common import color
from codec.methods.common.base import LossyMethod, Samples, Settings
from codec.methods.zonal.groups import FRACTION_BITS, decode_group, encode_group
from codec.methods.zonal.options import QUALITIES, Options, octaves, plan, space_name


def _groups(space: color.ColorSpace) -> list[slice]:
    """The planes that share their settings and their streams."""
    return [slice(None)] if space.name == "rgb" else [slice(0, 1), slice(1, 3)]


class Coder:
    def __init__(self, samples: AnySamples, options: Options, settings: Settings) -> None:
        self._samples, self._options, self._tune = samples, options, settings.tune
        self._space = color.choose(space_name(options), samples)

    def encode_groups(self, box: Box, quality: float | None) -> list[bytes]:
        """The bytes of luma and of chroma, or of all planes together where there is no luma."""
        planes = self._space.to_planes(np.asarray(self._samples[box.slices]), 8, FRACTION_BITS)
        plans = plan(self._options, self._space, quality, self._tune)
        return [encode_group(planes[group], how) for group, how in zip(_groups(self._space), plans, strict=False)]

    def encode_tile(self, box: Box, quality: float | None) -> bytes:
        header = self._space.to_bytes() + bytes([transform.NAMES.index(self._options.transform)])
        return b"".join([header, *self.encode_groups(box, quality)])


def decode(payload: memoryview, out: Samples) -> None:
    height, width, channels = out.shape
    space, rest = color.read(payload, channels)
    stream = Cursor(rest, "the zonal part")
    if (number := stream.byte()) >= len(transform.NAMES):
        raise DecodeError(f"the zonal method has no transform {number}")
    planes = np.empty((channels, height + -height % 8, width + -width % 8), np.int16)
    try:
        for group in _groups(space):
            decode_group(stream, transform.NAMES[number], planes[group])
    except ValueError as error:
        raise DecodeError(f"the zonal part is damaged: {error}") from None
    stream.finish()
    space.to_samples(planes, out, FRACTION_BITS)


METHOD = LossyMethod(
    options=Options,
    dtypes=("uint8",),
    max_channels=4,
    prepare=Coder,
    decode=decode,
    qualities=QUALITIES,
    octaves=lambda qualities, _: octaves(qualities),
)
