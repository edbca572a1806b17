"""The mapping from samples to indices, as a payload's header gives it (spec/numeric.md)."""

import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.container.wire import varint
from codec.kernels import numeric as kernel
from codec.methods.common.base import Samples

KEYS, LEVELS, GRID, FLOATS = range(4)
_HAS_TABLE, _HAS_CORRECTIONS, _HOLES_SHIFT = 4, 8, 4


class Form(NamedTuple):
    """How samples become ordinals."""

    kind: int = KEYS
    digits: int = 0  # these two are the bound of LEVELS
    exponent: int = 0
    step: float = 1  # a GRID has ordinal * step / divisor + offset
    divisor: float = 1
    offset: float = 0


class Mapping(NamedTuple):
    form: Form
    holes: tuple[int, ...] = ()  # samples, as their bits
    least: int = 0
    stride: int = 1
    table: NDArray[np.uint64] | None = None  # ascending distances from `least`, in place of the stride
    top: int = 0  # the highest index, or a bound on it
    corrections: Samples | None = None  # folded differences of keys

    def indices(self, samples: Samples) -> Samples:
        return kernel.to_indices(self, samples, np.min_scalar_type(self.top))

    def header(self, dtype: np.dtype[Any]) -> bytes:
        """All that comes before the first coded image."""
        form, has_table = self.form, self.table is not None
        flags = form.kind | _HAS_TABLE * has_table | _HAS_CORRECTIONS * (self.corrections is not None)
        header = bytes([flags | len(self.holes) << _HOLES_SHIFT])
        header += b"".join(hole.to_bytes(dtype.itemsize, "little") for hole in self.holes)
        if form.kind == FLOATS:
            return header
        if form.kind == LEVELS:
            header += struct.pack("<Bh", form.digits, form.exponent)
        elif form.kind == GRID:
            header += struct.pack("<3d", form.step, form.divisor, form.offset)
        return header + struct.pack("<q", self.least) + varint(self.stride if self.table is None else len(self.table))


def bits_of(samples: Samples) -> Samples:
    return samples.view(f"u{samples.itemsize}")


def narrowed(values: Samples) -> Samples:
    """Unsigned integers in the narrowest type that holds them."""
    return values.astype(np.min_scalar_type(int(values.max())), copy=False)


def probe(values: Samples, count: int) -> Samples:
    """About `count` of the values, from every row and column."""
    flat = values.reshape(-1)
    if flat.size < 2 * count:
        return flat
    # Multiples of the golden ratio spread evenly, whatever the width of a row.
    some: Samples = flat[(np.arange(count, dtype=np.int64) * 2654435769 % (1 << 32) * flat.size) >> 32]
    return some
