"""Near-lossless coding: samples are quantised, and then coded losslessly.

The quantiser cuts a dtype's values into cells, and replaces each sample by one value of its own cell. The cells depend
only on the bound and `nodata`. So quantising again changes nothing, even after other samples have changed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from codec.methods.common.base import Samples, Settings


class FloatBound(NamedTuple):
    """A bound rounded down to `digits * 2**exponent`, with so few digits that its multiples are exact floats."""

    digits: int  # from 128 to 255
    exponent: int

    @classmethod
    def of(cls, max_error: float, dtype: np.dtype[Any]) -> "FloatBound":
        fraction, exponent = math.frexp(min(max_error, float(np.finfo(dtype).max) / 4))
        return cls(int(fraction * 256), exponent - 8)


def quantise(samples: Samples, settings: Settings) -> Samples:
    """Samples within settings.max_error of these, in native byte order. The input is never changed.

    NaN, infinities and settings.nodata stay as they are, and no other sample becomes one of them.
    """
    if not samples.dtype.isnative:
        samples = samples.astype(samples.dtype.newbyteorder("="))
    if not settings.max_error:
        return samples
    with np.errstate(all="ignore"):
        if samples.dtype.kind == "f":
            quantised = _quantise_floats(samples, FloatBound.of(settings.max_error, samples.dtype))
        else:
            quantised = _quantise_integers(samples, int(settings.max_error))
        return quantised if settings.nodata is None else _sparing_nodata(samples, quantised, settings)


def _quantise_integers(samples: Samples, bound: int) -> Samples:
    """The nearest multiples of 2 * bound + 1, within the dtype's range."""
    limits = np.iinfo(samples.dtype)
    if samples.itemsize == 8:
        return _quantise_64_bits(samples, min(bound, (1 << 62) - 1))
    bound = min(bound, 1 << 32)
    step = 2 * bound + 1
    if samples.itemsize == 1:
        values = np.arange(256, dtype=np.uint8).view(samples.dtype).astype(np.int64)
        table = ((values + bound) // step * step).clip(limits.min, limits.max).astype(samples.dtype)
        return np.frombuffer(samples.tobytes().translate(table.tobytes()), samples.dtype).reshape(samples.shape)
    wide: Samples = samples.astype(np.int32 if samples.itemsize == 2 and bound < 1 << 16 else np.int64)
    wide += bound
    wide //= step
    wide *= step
    return wide.clip(limits.min, limits.max, out=wide).astype(samples.dtype)


def _quantise_64_bits(samples: Samples, bound: int) -> Samples:
    """There is no wider type, so sums wrap around, and those that did are clipped afterwards."""
    limits, step = np.iinfo(samples.dtype), 2 * bound + 1
    quantised: Samples = samples % samples.dtype.type(step)
    rises = quantised > bound
    np.subtract(samples, quantised, out=quantised)
    np.add(quantised, samples.dtype.type(step), out=quantised, where=rises)
    quantised[rises & (quantised < samples)] = limits.max
    quantised[~rises & (quantised > samples)] = limits.min
    return quantised


def _quantise_floats(samples: Samples, bound: FloatBound) -> Samples:
    """The "Levels" of spec/numeric.md.

    They are multiples of twice the bound, as far as those are exact. In each binade above that, the mantissa is
    quantised like an integer.
    """
    info, unsigned = np.finfo(samples.dtype), np.dtype(f"u{samples.itemsize}")
    bits, mantissa = samples.view(unsigned), (1 << info.nmant) - 1
    # The exponent field of the floats whose ulp is 2**bound.exponent, and that of NaN and infinity.
    last_exact, special = bound.exponent + info.nmant + 1 - info.minexp, 2 * info.maxexp - 1
    if last_exact < 1:
        quantised, first_coarse = samples.copy(), 0
    else:
        first_coarse = min(last_exact + 1, special)
        top = np.array((first_coarse << info.nmant) - 1, unsigned).view(samples.dtype)
        step = samples.dtype.type(math.ldexp(2 * bound.digits, bound.exponent))
        quantised = samples / step
        np.rint(quantised, out=quantised)
        quantised *= step
        quantised += 0  # -0 becomes 0
        quantised.clip(-top, top, out=quantised)
    is_coarse = bits & ((special << info.nmant) | mantissa) >= first_coarse << info.nmant
    if is_coarse.any():
        coarse = bits[is_coarse]
        fields = (coarse >> info.nmant & special).astype(np.int16)
        reach = (bound.digits >> (fields.clip(1, None) - last_exact).clip(0, 8)).astype(unsigned)
        reach[fields == special] = 0
        stride = 2 * reach + 1
        rounded = np.minimum(((coarse & mantissa) + reach) // stride * stride, mantissa)
        quantised.view(unsigned)[is_coarse] = coarse >> info.nmant << info.nmant | rounded
    return quantised


def _sparing_nodata(samples: Samples, quantised: Samples, settings: Settings) -> Samples:
    nodata = samples.dtype.type(settings.nodata)
    is_nodata = samples == nodata
    landed = (quantised == nodata) & ~is_nodata
    quantised = np.where(is_nodata, samples, quantised)
    if landed.any():
        quantised[landed] = beside_nodata(samples[landed], settings)
    return quantised


def beside_nodata(samples: Samples, settings: Settings) -> Samples:
    """For samples that would become `nodata`: a value close to it, on the side of each."""
    nodata = samples.dtype.type(settings.nodata)
    signs = np.where(samples < nodata, -1, 1).astype(samples.dtype)
    with np.errstate(under="ignore"):
        if samples.dtype.kind != "f":
            beside: Samples = nodata + signs
        # Many programs would flush the float next to zero.
        elif nodata == 0 and (distance := _half_bound(settings.max_error, samples.dtype)):
            beside = signs * distance
        else:
            beside = np.nextafter(nodata, signs * np.inf)
    return beside


def _half_bound(max_error: float, dtype: np.dtype[Any]) -> Any:
    digits, exponent = FloatBound.of(max_error, dtype)
    return dtype.type(math.ldexp(digits, exponent - 1))
