"""One image of signed, wide or floating-point samples, or with `nodata`, ready to be coded lossily in two ways."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from codec import methods
from codec.container.parts import Part
from codec.container.writer import CodedFrame
from codec.core import lazy
from codec.core.geometry import Box
from codec.core.image import Image, with_plain_colours
from codec.core.threads import in_order
from codec.decoder.parts import decode_parts
from codec.encoder import auto, lossless
from codec.encoder.rate.ranges import range_of
from codec.encoder.request import Request
from codec.encoder.tiling import grid_for
from codec.methods import numeric
from codec.methods.common.base import NoOptions, Samples, contiguous
from codec.methods.common.near_lossless import beside_nodata, quantise
from codec.methods.numeric.holes import are_declared
from codec.methods.numeric.lossy import GridCoder, grid_over

_BYTE_PEAK = 255


class NumberFrame:
    """Squared errors are in units of the peak, so that none overflows."""

    def __init__(self, image: Image, request: Request, peak: float) -> None:
        """`peak` is that of the array of which the image is a slice, or 0."""
        self._given, image = image, with_plain_colours(image)
        self.image, self._request, self._grid = image, request, grid_for(image.spec)
        self._colours = colours = range(image.spec.channels - image.spec.has_alpha)
        self.range = range_of(self._pieces(), request.settings)
        if auto.holds_numbers(image.samples):
            self.peak = self.psnr_peak = peak or self.range.peak
        else:  # `quality` and `psnr` mean what they do without `nodata`
            self.peak, self.psnr_peak = max(self.range.peak, _BYTE_PEAK), np.iinfo(image.spec.coded_type).max
        grid, most = grid_over(self.range.low, self.range.high), numeric.METHOD.max_channels
        self._coders = {
            group: GridCoder(image.samples[:, :, group.start : group.stop], grid, request.options, request.settings)
            for group in (colours[first : first + most] for first in colours[::most])
            if grid and self.peak < math.inf and image.spec.sample_type != "bool"
        }

    @property
    def may_lose(self) -> bool:
        """Bits do not, nor an image of one value, nor one whose range no float can hold."""
        return bool(self._coders)

    def bounded(self, max_error: float) -> CodedFrame:
        """Near-lossless, or lossless for a bound of 0."""
        settings = replace(self._request.settings, max_error=max_error)
        return lossless.encode_frame(
            self._given, replace(self._request, method="auto", options=NoOptions(), settings=settings)
        )

    def error_of_bound(self, max_error: float) -> float:
        settings = replace(self._request.settings, max_error=max_error)
        return math.fsum(self._squared_error(piece, quantise(piece, settings)) for piece in self._pieces())

    def transformed(self, quality: float, errors: list[float] | None = None) -> CodedFrame:
        """By `adaptive`. As its tiles are read, their squared errors are added to `errors`."""
        if not self.may_lose:
            return self.bounded(0)

        def encode_tile(number: int) -> list[Part]:
            return list(self._parts(self._grid.box(number), quality, errors))

        tiles = in_order(encode_tile, range(self._grid.tiles), self._request.threads)
        return CodedFrame(self.image.spec, self.image.metadata, self._grid, True, tiles)

    def _pieces(self) -> Iterator[Samples]:
        """Of all but alpha."""
        return (contiguous(piece[:, :, : len(self._colours)]) for _, piece in lazy.pieces(self.image.samples))

    def _parts(self, box: Box, quality: float, errors: list[float] | None) -> Iterator[Part]:
        settings, tile = self._request.settings, self.image.samples[box.slices]
        for group, coder in self._coders.items():
            named = None if len(group) == self.image.spec.channels else group
            payload = coder.encode_tile(box, quality)
            if payload and (errors is not None or settings.nodata is not None):
                samples = contiguous(tile[:, :, group.start : group.stop])
                decoded = _decoded(payload, samples)
                if (spared := self._spared(samples, decoded)) is not None:
                    payload = coder.encode_tile(box, quality, spared)
                    if payload and self._spared(samples, decoded := _decoded(payload, samples)) is not None:
                        payload = None
                if payload and errors is not None:
                    errors.append(self._squared_error(samples, decoded))
            if payload:
                yield Part(methods.NUMBERS["numeric"], payload, named)
            else:
                yield from auto.encode_tile(tile, named, settings)
        if self.image.spec.has_alpha:
            yield from auto.encode_tile(tile, range(len(self._colours), self.image.spec.channels), settings)

    def _spared(self, samples: Samples, decoded: Samples) -> Samples | None:
        """Other values for the samples that have become `nodata`, and that value elsewhere. None if there are none."""
        settings = self._request.settings
        landed = are_declared(decoded, settings) & ~are_declared(samples, settings)
        if not landed.any():
            return None
        spared = np.full(samples.shape, settings.nodata, samples.dtype)
        spared[landed] = beside_nodata(samples[landed], replace(settings, max_error=self.range.peak / 2**16))
        return spared

    def _squared_error(self, samples: Samples, decoded: Samples) -> float:
        is_known = ~are_declared(samples, self._request.settings)
        first, second = samples[is_known], decoded[is_known]
        if samples.dtype.kind == "f":
            distances = np.subtract(first, second, dtype=np.float64)
        else:
            distances = (np.maximum(first, second) - np.minimum(first, second)).view(f"u{samples.itemsize}")
        # A running sum has one order on every CPU.
        return float(np.square(distances / float(self.peak)).cumsum()[-1]) if distances.size else 0


def _decoded(payload: bytes, like: Samples) -> Samples:
    return decode_parts([Part(methods.NUMBERS["numeric"], payload)], like.shape, like.dtype.name)
