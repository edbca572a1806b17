"""Zhilyakov, Chernomorets and Goloshchapova's expansion in eigenvectors of subband matrices (spec/subband.md)."""

from dataclasses import dataclass, field

from codec.core import checks
from codec.kernels import planes as kernel
from codec.methods.common.planes import PlaneCodec, PlaneOptions


@dataclass(frozen=True)
class Options(PlaneOptions):
    energy: float = field(default=1.0, metadata={"help": "share of each block's energy that is kept, 0 to 1"})

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("energy", self.energy, 0, 1)


METHOD = PlaneCodec(
    options=Options,
    multiple=32,
    fraction_bits=2,
    encode_plane=lambda plane, step, options, _: kernel.encode_subband(plane, step, options.energy, options.deblock),
    decode_plane=lambda stream, step, out, _: kernel.decode_subband(stream, step, out),
).method()
