"""Vaganova's spherical classification: each block is a function of a fixed base (spec/spherical.md)."""

from codec.kernels import planes as kernel
from codec.methods.common.base import Settings
from codec.methods.common.planes import Plane, PlaneCodec, PlaneOptions


def _encode_plane(plane: Plane, step: int, options: PlaneOptions, settings: Settings) -> bytes:
    return kernel.encode_spherical(plane, step, settings.effort, options.deblock)


METHOD = PlaneCodec(
    options=PlaneOptions,
    multiple=4,
    fraction_bits=4,
    encode_plane=_encode_plane,
    decode_plane=kernel.decode_spherical,
    enlarges=True,
).method()
