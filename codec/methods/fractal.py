"""Gainullin, Medvedev and Shleymovich's iterated function system, with a classified search (spec/fractal.md)."""

from dataclasses import dataclass, field

from codec.core import checks
from codec.kernels import planes as kernel
from codec.methods.common.base import Settings
from codec.methods.common.planes import Plane, PlaneCodec, PlaneOptions


@dataclass(frozen=True)
class Options(PlaneOptions):
    classifier: str = field(
        default="keypoints", metadata={"help": "none (exhaustive search), fisher, features, kohonen or keypoints"}
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.one_of("classifier", self.classifier, kernel.CLASSIFIERS)


def _encode_plane(plane: Plane, step: int, options: Options, settings: Settings) -> bytes:
    return kernel.encode_fractal(plane, step, options.classifier, settings.effort, options.deblock)


METHOD = PlaneCodec(
    options=Options,
    multiple=4,
    fraction_bits=4,
    encode_plane=_encode_plane,
    decode_plane=kernel.decode_fractal,
    enlarges=True,
).method()
