"""The arrays of a TRIAD file, for the writers of other formats, who never see how frames store them."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from codec.convert import records, scaling, scratch
from codec.convert.base import TIMING, Array, Note, as_pillow, check_size, image_of, note_left_out
from codec.convert.crop import Crop
from codec.convert.tiff import tags as tiff_tags
from codec.convert.triad import Computed, Frames, View
from codec.core import axes
from codec.core.axes import Along
from codec.core.image import Image, Metadata, Record
from codec.decoder import arrays, planes
from codec.decoder.frames import checked_region, decode_frame
from codec.decoder.reader import Reader

_MOST_TIFF_SAMPLES = (1 << 16) - 1
# What every page of a stack needs. The rest is said once.
_PAGE_KEYS = ("icc_profile", "dpi", "source")


def read(reader: Reader, names: str | None, max_pixels: int | None, note: Note) -> Iterator[Array]:
    """Each array whole, under its own axes unless `names` gives others."""
    frames = ArrayFrames(reader, View(max_pixels=max_pixels), note)
    for pieces, metadata in frames.each_array():
        samples = scratch.joined(pieces).view(frames.specs[0].dtype).reshape(frames.array_shape)
        yield Array(samples, names or frames.axes[-samples.ndim :], metadata)


class ArrayFrames(Frames):
    """Pages whose samples, one after another, are those of the array in C order.

    A page is Y by X, and an axis after X is its channels. Where the axes do not end so, it is the last two.
    """

    def __init__(self, reader: Reader, view: View, note: Note) -> None:
        self._reader, self._view, self._note = reader, view, note
        self._is_whole = view.frame is None or arrays.frame_count(reader) == 1
        self._whole = whole = arrays.frame_as_array(reader, 0)
        chosen = range(arrays.frame_count(reader)) if view.frame is None else [view.frame]
        self._arrays = {frame: arrays.stored_frames(reader, frame) for frame in chosen}
        window = self._crop(0).window
        self.array_shape = self._with_sides(window.width, window.height)
        self.shape = (len(chosen), *self.array_shape) if len(chosen) > 1 else self.array_shape
        self.axes = whole.names.rjust(len(self.shape), "T")
        stored = reader.frame(0).spec
        check_size(stored.width, stored.height, view.max_pixels)
        check_size(window.width, window.height, view.max_pixels)

        top = whole.names.find("YX")
        self._has_planes = 0 <= top >= len(whole.names) - 3 and math.prod(whole.shape[top + 2 :]) <= _MOST_TIFF_SAMPLES
        self._top = top if self._has_planes else len(whole.names) - 2
        # A page that a TIFF file held plane by plane goes back so.
        planes_of_source = tiff_tags.planes(self._stored(0))
        self._is_planar = top > 0 and whole.names.endswith("YX") and whole.shape[top - 1] == planes_of_source
        self.are_images = self._has_planes and whole.names[top + 2 :] in ("", "C", "S")
        self._pages = math.prod(self.array_shape[: self._top - self._is_planar])
        self.numbers = range(len(chosen) * self._pages)
        probe = np.zeros(self._page_shape(self._with_sides(1, 1)), whole.dtype)
        height, width = self.array_shape[self._top : self._top + 2]
        spec = self._page(probe, self._for_pages(self._stored(0))).spec._replace(width=width, height=height)
        self.specs = Computed(lambda _: spec, self.numbers)  # a small file may have billions of pages
        timed = [reader.durations[frames.start] for frames in self._arrays.values()]
        self.durations = timed if self._pages == 1 else Computed(lambda _: None, self.numbers)

    def __iter__(self) -> Iterator[Image]:
        _, region, scale, *_ = self._view
        for frame, frames in self._arrays.items():
            metadata = self._adjusted(frames.start)
            if self._pages > 1:
                note_left_out("TRIAD", (f"the arrays' {key}" for key in TIMING if key in metadata), self._note)
            metadata = self._for_pages(metadata)
            maximum, later = self._maximum_to_restore(frames.start, metadata), _for_later_pages(metadata)
            needs_care = self._has_planes and scaling.needs_care(self.specs[0], metadata, scale)
            shape = self._page_shape(self._whole.shape if needs_care else self.array_shape)
            for piece in self._pieces(frame, None, 1) if needs_care else self._pieces(frame, region, scale):
                for samples in piece.reshape(-1, *shape):
                    image = self._page(np.minimum(samples, maximum) if maximum else samples, metadata)
                    yield image_of(self._scaled_with_care(0, image)[0], metadata) if needs_care else image
                    metadata = later

    @property
    def metadata(self) -> Sequence[Metadata]:
        starts = [frames.start for frames in self._arrays.values()]

        @lru_cache(maxsize=1)
        def of_array(start: int) -> tuple[Metadata, Metadata]:
            first = self._for_pages(self._stored(start))
            return first, _for_later_pages(first)

        return Computed(lambda page: of_array(starts[page // self._pages])[page % self._pages > 0], self.numbers)

    def each_array(self) -> Iterator[tuple[Iterator[NDArray[Any]], Metadata]]:
        """Its samples in C order, a piece at a time, and its metadata."""
        for frame, frames in self._arrays.items():
            metadata = self._adjusted(frames.start)
            if scaling.needs_care(self.specs[0], metadata, self._view.scale):
                alone = ArrayFrames(self._reader, self._view._replace(frame=frame), self._note)
                pages = (np.asarray(image.samples).view(self._whole.dtype) for image in alone)
                yield (np.moveaxis(page, 2, 0) if self._is_planar else page for page in pages), metadata
            else:
                yield self._pieces(frame, self._view.region, self._view.scale), metadata

    def first_as_pillow(self) -> tuple[PIL.Image.Image, Metadata]:
        image = next(iter(self))
        return as_pillow(image), image.metadata

    def _crop(self, number: int) -> Crop:
        lengths, region = dict(zip(self._whole.names, self._whole.shape, strict=True)), self._view.region
        spec = self._reader.frame(0).spec._replace(width=lengths["X"], height=lengths["Y"])
        return Crop(spec.width, spec.height, None if region is None else checked_region(region, spec), self._view.scale)

    def _with_sides(self, width: int, height: int) -> tuple[int, ...]:
        return tuple({"X": width, "Y": height}.get(axis.name, axis.length) for axis in self._whole.layout)

    def _page_shape(self, shape: Sequence[int]) -> Sequence[int]:
        return shape[self._top - self._is_planar :]

    def _page(self, samples: NDArray[Any], metadata: Metadata) -> Image:
        samples = np.moveaxis(samples, 0, 2) if self._is_planar else samples.reshape(*samples.shape[:2], -1)
        return image_of(samples, metadata)

    def _for_pages(self, metadata: Metadata) -> Metadata:
        if self._pages > 1:
            metadata = {key: value for key, value in metadata.items() if key not in TIMING}
        if self.are_images or "source" in metadata or self._top == len(self._whole.names) - 2:
            return metadata
        return records.attached(metadata, tiff_tags.FORMAT, [Record(records.CHANNELS, b"bands")])

    def _pieces(self, frame: int, region: Sequence[int] | None, scale: float) -> Iterator[NDArray[Any]]:
        """A stored frame at a time where those are in C order, and otherwise the whole."""
        reader, (layout, dtype), threads = self._reader, self._whole, self._view.threads
        shape = self.array_shape if (region, scale) == self._view[1:3] else self._whole.shape
        across = planes.long_groups(layout)[Along.FRAMES]
        leading = [p for p, axis in enumerate(layout[: self._top - self._is_planar]) if axis.length > 1]
        if not (planes.has_upright_frames(layout) and across == leading[: len(across)]):
            yield arrays.decode_any(reader, frame, region, scale, scratch.empty(shape, dtype), threads, None)
            return
        groups = axes.groups_of(layout)
        for number in self._arrays[frame]:
            pixels = decode_frame(reader, number, region, scale, None, threads, None)
            piece = np.empty([1 if position in across else length for position, length in enumerate(shape)], dtype)
            stored = axes.in_stored_order(piece, groups)
            stored[...] = pixels.reshape(stored.shape)
            yield piece


def _for_later_pages(metadata: Metadata) -> Metadata:
    shared = {key: value for key, value in metadata.items() if key in _PAGE_KEYS}
    return records.filtered(shared, lambda name: records.is_layout(name) or records.is_copy(name, metadata))
