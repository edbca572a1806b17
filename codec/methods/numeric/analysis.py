"""Proposes the mappings that are worth coding. A probe of the samples decides which passes over all of them may pay."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from codec.kernels import numeric as kernel
from codec.methods.common.base import Samples, Settings
from codec.methods.common.near_lossless import FloatBound
from codec.methods.numeric import holes as hole_search
from codec.methods.numeric.grids import find_grid
from codec.methods.numeric.holes import Holes
from codec.methods.numeric.mapping import FLOATS, LEVELS, Form, Mapping, bits_of, narrowed, probe

_PROBED = 2048
_MAX_STRIDE = (1 << 63) - 1
# A table is sought if this share of the probed samples repeat another.
_LEAST_REPEATS = 1 / 128
# What a table saves, as a multiple of its own size: below the first it is not tried, and above the second nothing else.
_DOUBTFUL_TABLE, _CERTAIN_TABLE = 1.2, 4
# Bits that a table's entry costs beyond the logarithm of its gap, and that uneven ranks add to each sample.
_ENTRY_BITS, _RANK_BITS = 2, 0.1
# With more corrections than this, a grid has rivals.
_FEW_CORRECTIONS = 1 / 64


def mappings(samples: Samples, settings: Settings) -> Iterator[Mapping]:
    """One or more. Each gives back exactly these samples."""
    holes = hole_search.declared(samples, settings)
    if holes is None:
        yield from _over_ordinals(Form(), (), samples)
    elif samples.dtype.kind == "f":
        yield from _for_floats(holes, samples, settings)
    else:
        with_sentinels = hole_search.with_sentinels(holes, samples, _step(settings) + 1)
        yield from _over_ordinals(Form(), with_sentinels, samples) or _over_ordinals(Form(), (), samples)


def _for_floats(holes: Holes, samples: Samples, settings: Settings) -> Iterator[Mapping]:
    if settings.max_error:
        form = Form(LEVELS, *FloatBound.of(settings.max_error, samples.dtype))
        if found := _on_form(form, hole_search.with_sentinels(holes, samples, _step(settings)), samples):
            yield from found
            return
    holes = hole_search.with_sentinels(holes, samples, 0)
    some = probe(samples, _PROBED)
    some = some[hole_search.without(holes, some)]
    if samples.itemsize > 2 and (grid := find_grid(some)) and (found := _on_form(grid, holes, samples)):
        yield from found
        corrections = found[0].corrections
        if corrections is None or np.count_nonzero(corrections) < _FEW_CORRECTIONS * samples.size:
            return
    on_keys = []
    if samples.itemsize == 2 or _has_repeats(some):
        on_keys = _over_ordinals(Form(), holes, samples) or _over_ordinals(Form(), (), samples)
    yield from (mapping for mapping in on_keys if mapping.table is not None or _suits_keys(mapping, some))
    if not on_keys or any(mapping.table is None and not _is_even(mapping, samples) for mapping in on_keys):
        yield Mapping(Form(FLOATS), holes)


def _step(settings: Settings) -> float:
    return 2.0 * min(settings.max_error, 1e300)


def _suits_keys(mapping: Mapping, some: Samples) -> bool:
    """Whether `predictive` or `graphics` could beat regression on the floats as they are."""
    return mapping.top < 1 << 16 or 2 * _repeats(some) > some.size


def _is_even(mapping: Mapping, samples: Samples) -> bool:
    """Whether the keys are so close together that they do as well as the floats themselves."""
    return mapping.top < 1 << 16 and mapping.top * mapping.stride < 1 << np.finfo(samples.dtype).nmant


def _repeats(some: Samples) -> int:
    found = kernel.distinct(some, some.size)
    return 0 if found is None else some.size - found.size


def _has_repeats(some: Samples) -> bool:
    return _repeats(some) >= _LEAST_REPEATS * some.size


def _on_form(form: Form, holes: Holes, samples: Samples) -> list[Mapping]:
    """Samples that the form misses become holes if they are few, and otherwise get corrections."""
    back = kernel.from_ordinals(form, kernel.to_ordinals(form, samples), samples.dtype)
    is_missed = (bits_of(back) != bits_of(samples)) & hole_search.without(holes, samples)
    if (more := hole_search.joined(holes, samples[is_missed])) is not None:
        return _over_ordinals(form, more, samples)
    corrections = _corrections(samples, back, is_missed)
    return [mapping._replace(corrections=corrections) for mapping in _over_ordinals(form, holes, samples)]


def _corrections(samples: Samples, back: Samples, is_missed: NDArray[np.bool_]) -> Samples:
    differences = kernel.to_ordinals(Form(), samples[is_missed]) - kernel.to_ordinals(Form(), back[is_missed])
    wrapped = differences.astype(f"i{samples.itemsize}")
    folded = narrowed(bits_of(wrapped << 1 ^ wrapped >> 8 * samples.itemsize - 1))
    corrections = np.zeros(samples.shape, folded.dtype)
    corrections[is_missed] = folded
    return corrections


def _over_ordinals(form: Form, holes: Holes, samples: Samples) -> list[Mapping]:
    """By a stride, a table or both; or none, if indices would be wider than the samples."""
    known = samples[hole_search.without(holes, samples)] if holes else samples.reshape(-1)
    if known.size == 0:
        return [Mapping(form, holes, top=len(holes))]
    some = probe(known, _PROBED)
    limit = min(kernel.MAX_TABLE - len(holes), known.size // 2 + 1)
    distinct = kernel.distinct(known, limit) if _has_repeats(some) else None
    ordinals = kernel.to_ordinals(form, known if distinct is None else distinct)
    least = int(ordinals.min())
    ordinals -= least
    distances = ordinals.view(np.uint64)
    stride = _stride(distances)
    linear = Mapping(form, holes, least, stride, top=len(holes) + int(distances.max()) // stride)
    if linear.top >> 8 * samples.itemsize:
        return []
    if distinct is None or distinct.size < 2:
        return [linear]
    table = np.sort(distances)
    listed = linear._replace(table=table, top=len(holes) + table.size - 1)
    worth = _worth_of_table(table, stride, (kernel.to_ordinals(form, some) - least).view(np.uint64), known.size)
    return [linear] if worth < _DOUBTFUL_TABLE else [listed] if worth > _CERTAIN_TABLE else [listed, linear]


def _stride(distances: NDArray[np.uint64]) -> int:
    stride = int(np.gcd.reduce(probe(distances, 64)))
    if stride != 1:
        stride = int(np.gcd.reduce(distances))
    return stride if 0 < stride <= _MAX_STRIDE else 1


def _worth_of_table(table: NDArray[np.uint64], stride: int, some: NDArray[np.uint64], count: int) -> float:
    """The bits that ranks save over `count` samples like `some`, as a multiple of the bits of the table."""
    gap_bits = np.frexp((np.diff(table) // np.uint64(stride)).clip(1).astype(np.float64))[1] - 1
    saved = int(gap_bits[np.searchsorted(table, some).clip(max=gap_bits.size - 1)].sum()) / some.size - _RANK_BITS
    return saved * count / (int(gap_bits.sum()) + _ENTRY_BITS * table.size)
