"""Codes a tile of signed, wide or floating-point samples: by `numeric`, unless an older method is about as small."""

from collections.abc import Sequence

import numpy as np

from codec import methods
from codec.container.parts import Part
from codec.core.geometry import Box
from codec.core.lazy import AnySamples
from codec.encoder.parts import select
from codec.encoder.tiling import DEFAULT_SIDE
from codec.kernels import graphics
from codec.methods import numeric, predictive, stored
from codec.methods.common.base import NoOptions, Samples, Settings, contiguous
from codec.methods.common.near_lossless import quantise
from codec.methods.numeric.coders import may_be_graphic
from codec.methods.numeric.mapping import bits_of
from codec.methods.numeric.plan import Plan

# The first release reads these types by `predictive` and `graphics`, which is worth this much in size.
_FORMAT_1_TYPES = ("int16", "int32", "float32")
_FORMAT_1_ALLOWANCE = 1.015
# References cost random access, so they must save this share.
_LEAST_GAIN = 0.02
# Where the estimate of that share lies between these, a part is coded both ways.
_DOUBTFUL_GAINS = (0.005, 0.04)
_PROBED_ROWS = 32
# `graphics` on the samples' bytes needs no table, which can tip a tile of up to this many bits per sample.
_GRAPHIC_BITS, _HEADER_BYTES = 1, 32
# `predictive` tries a band of a larger part first, and gives up if it loses by this much more.
_TRIAL_SAMPLES, _TRIAL_SHARE, _TRIAL_DOUBT = 1 << 16, 1 / 8, 0.015
# The analysis takes some tens of bytes for each sample, so the single tile of a large graphic is coded in bands.
_MAX_PART_PIXELS = 2 * DEFAULT_SIDE**2


def holds_numbers(samples: AnySamples) -> bool:
    """Whether these samples are for `encode_numbers`."""
    return samples.dtype.kind in "if" or samples.itemsize > 2


def encode_numbers(
    samples: AnySamples, references: Sequence[AnySamples], channels: range | None, settings: Settings
) -> list[Part]:
    """Parts that cover these channels of a tile, within settings.max_error. They use references where that pays."""
    height, width, count = samples.shape
    wanted, most = channels or range(count), numeric.METHOD.max_channels
    rows = -(-height // -(-height * width // _MAX_PART_PIXELS))
    parts = []
    for top in range(0, height, rows):
        box = Box(0, top, width, min(top + rows, height))
        for first in range(0, len(wanted), most):
            group = wanted[first : first + most]
            own, *earlier = (contiguous(select(tile[box.slices], group)) for tile in (samples, *references))
            part = _encode_part(quantise(own, settings), earlier, settings)
            parts.append(
                part._replace(channels=None if len(group) == count else group, box=box if rows < height else None)
            )
    return parts


def _encode_part(samples: Samples, references: Sequence[Samples], settings: Settings) -> Part:
    if _wants_only_format_1(samples, references, settings):
        best = _part("predictive", predictive.encode(samples, NoOptions(), settings))
    else:
        best = _by_numeric(samples, references, settings)
        if not (best.references or settings.is_slice) and samples.dtype.name in _FORMAT_1_TYPES:
            best = _by_predictive(samples, best, settings)
    if 8 * (len(best.payload) - _HEADER_BYTES) < _GRAPHIC_BITS * samples.size:
        best = _by_graphics(samples, references[: best.references], best, settings)
    if len(best.payload) >= samples.nbytes:
        return _part("stored", stored.encode(samples, NoOptions(), settings))
    return best


def _wants_only_format_1(samples: Samples, references: Sequence[Samples], settings: Settings) -> bool:
    """At effort 1, `numeric` would only nest `predictive`."""
    is_plain = settings.effort == 1 and samples.dtype == np.int16 and settings.nodata is None and not references
    return is_plain and not may_be_graphic(bits_of(samples), (), 0)


def _by_numeric(samples: Samples, references: Sequence[Samples], settings: Settings) -> Part:
    plan = Plan(samples, settings)
    gain = plan.gain_of(references) if references else 0
    if gain is not None and gain < _DOUBTFUL_GAINS[0]:
        return _part("numeric", plan.encode(()))
    predicted = _part("numeric", plan.encode(references), len(references))
    if _is_largely_unchanged(samples, references[0]) if gain is None else gain > _DOUBTFUL_GAINS[1]:
        return predicted
    alone = plan.encode_within((), int(len(predicted.payload) / (1 - _LEAST_GAIN)))
    return predicted if alone is None else _part("numeric", alone)


def _is_largely_unchanged(samples: Samples, before: Samples) -> bool:
    """Whether most edges have a side that is as it was."""
    now, then = (bits_of(some[:: len(some) // _PROBED_ROWS | 1]) for some in (samples, before))
    is_edge, is_same = now[:, 1:] != now[:, :-1], now == then
    return bool(4 * np.count_nonzero(is_edge & (is_same[:, 1:] | is_same[:, :-1])) > 3 * np.count_nonzero(is_edge))


def _by_predictive(samples: Samples, best: Part, settings: Settings) -> Part:
    if settings.max_error and samples.dtype.kind == "f":  # which the first release refused
        return best
    if band := _trial_band(samples):
        old, new = (len(method.encode(samples[band], NoOptions(), settings)) for method in (predictive, numeric))
        if old > (_FORMAT_1_ALLOWANCE + _TRIAL_DOUBT) * new:
            return best
    payload = predictive.encode(samples, NoOptions(), settings)
    return _part("predictive", payload) if len(payload) <= _FORMAT_1_ALLOWANCE * len(best.payload) else best


def _by_graphics(samples: Samples, references: Sequence[Samples], best: Part, settings: Settings) -> Part:
    is_older = best.method == methods.NUMBERS["numeric"] and samples.dtype.name in _FORMAT_1_TYPES and not references
    limit = int((len(best.payload) + _HEADER_BYTES) * _FORMAT_1_ALLOWANCE) if is_older else len(best.payload)
    payload = graphics.encode(samples, settings.effort, limit, references)
    return best if payload is None else _part("graphics", payload, len(references))


def _trial_band(samples: Samples) -> slice | None:
    rows = int(len(samples) * _TRIAL_SHARE)
    if samples.size <= _TRIAL_SAMPLES or rows < 2 / _TRIAL_SHARE:
        return None
    return slice((len(samples) - rows) // 2, (len(samples) + rows) // 2)


def _part(name: str, payload: bytes, references: int = 0) -> Part:
    return Part(methods.NUMBERS[name], payload, references=references)
