"""Lossy coding of any sample type: `adaptive` on a 16-bit grid over the samples' range, with the holes in a mask."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from codec.core import lazy
from codec.core.geometry import Box
from codec.core.lazy import AnySamples
from codec.kernels import numeric as kernel
from codec.methods import adaptive
from codec.methods.common.base import Samples, Settings, contiguous
from codec.methods.numeric import coders, holes
from codec.methods.numeric.mapping import GRID, Form, Mapping, bits_of

_TOP = 0xFFFF
# The top of a wider grid could overflow.
_LARGEST_STEP = 2.0**1007


def grid_over(low: float, high: float) -> Form | None:
    """None if the range is empty, or beyond what binary64 can divide."""
    step = (high - low) / _TOP
    return Form(GRID, step=step, offset=float(low)) if 0 < step < _LARGEST_STEP else None


class GridCoder:
    """Codes the tiles of an image of up to three channels, at any quality of `adaptive`."""

    def __init__(self, samples: AnySamples, grid: Form, options: adaptive.Options, settings: Settings) -> None:
        self._samples, self._grid, self._settings = samples, grid, settings
        # A search for a size has a coder for every slice at once, and their copies would add up to another array.
        on_grid = lazy.mapped(self._on_grid, samples, may_hold=not settings.is_slice)
        self._adaptive = adaptive.Coder(on_grid, replace(options, preview=False), settings)

    def encode_tile(self, box: Box, quality: float, spared: Samples | None = None) -> bytes | None:
        """`spared` has a few values for samples to take exactly, and `nodata` elsewhere. None for too many holes."""
        samples = contiguous(self._samples[box.slices])
        is_hole = holes.are_declared(samples, self._settings)
        if spared is not None:
            is_spared = ~holes.are_declared(spared, self._settings)
            samples, is_hole = np.where(is_spared, spared, samples), is_hole | is_spared
        if (found := holes.joined((), samples[is_hole])) is None:
            return None
        # With this least ordinal, each index is its own ordinal.
        payload = Mapping(self._grid, found, least=len(found)).header(samples.dtype)
        payload += coders.coded_image(coders.ADAPTIVE, 2, self._adaptive.encode_tile(box, quality))
        if not found:
            return payload
        mask = np.zeros(samples.shape, np.uint8)
        for number, hole in enumerate(found, 1):
            mask[is_hole & (bits_of(samples) == hole)] = number
        return payload + coders.encode_side_image(mask, self._settings.effort)

    def _on_grid(self, piece: Samples) -> Samples:
        samples = contiguous(piece)
        values = kernel.to_indices(Mapping(self._grid), samples, np.dtype(np.uint16))
        is_hole = holes.are_declared(samples, self._settings)
        return _filled(values, is_hole) if is_hole.any() else values


def _filled(values: Samples, is_hole: NDArray[np.bool_]) -> Samples:
    """Holes take the smoothed values of a coarser image, which a transform codes cheaply."""
    height, width, _ = values.shape
    if height * width == 1 or not is_hole.any():
        return np.where(is_hole, np.uint16(_TOP // 2), values)
    sums, counts = _halved(np.where(is_hole, 0, values)), _halved(~is_hole)
    coarse = _filled((sums // counts.clip(1)).astype(np.uint16), counts == 0)
    smooth = np.pad(coarse.repeat(2, 0).repeat(2, 1), ((1, 1), (1, 1), (0, 0)), "edge").astype(np.int32)
    smooth = smooth[:-2] + 2 * smooth[1:-1] + smooth[2:]
    smooth = smooth[:, :-2] + 2 * smooth[:, 1:-1] + smooth[:, 2:]
    return np.where(is_hole, (smooth[:height, :width] >> 4).astype(np.uint16), values)


def _halved(values: Samples) -> Samples:
    """The sums of squares of four."""
    even = np.pad(values, ((0, len(values) % 2), (0, values.shape[1] % 2), (0, 0))).astype(np.int32)
    sums: Samples = even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]
    return sums
