"""Cuts an array with named axes into the images that its frames hold."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from codec.core import axes, lazy
from codec.core.axes import Along, Groups
from codec.core.geometry import Box
from codec.core.image import Image, Metadata, check_samples, from_array, from_samples
from codec.core.lazy import AnySamples
from codec.core.limits import MAX_SIDE
from codec.encoder.layout import choose_groups
from codec.encoder.request import Request

Member: TypeAlias = tuple[NDArray[Any], Metadata]


class Slices(NamedTuple):
    images: Iterator[Image]
    total: int
    run: int  # each run of this many follows one axis, so prediction starts afresh after it


class Slicer:
    """Cuts the arrays of one file alike, as suits the first."""

    def __init__(self, first: NDArray[Any], request: Request) -> None:
        assert request.axes
        self._names, self._shape, self._dtype = request.axes, first.shape, first.dtype
        first = checked(first, self._names)
        # A caller who names a key interval counts on it for each slice.
        self._groups = choose_groups(first, self._names, request.key_interval is None, request.has_lossy_method)
        _, self.total, run = slices_of(first, self._names, self._groups, {})
        self.run = run if self.total > 1 else None  # arrays of one slice are predicted from one another
        self.request = replace(request, settings=replace(request.settings, is_slice=not is_image(first, self._names)))

    def checked(self, array: NDArray[Any]) -> NDArray[Any]:
        if (array.shape, array.dtype) != (self._shape, self._dtype):
            raise ValueError(
                f"with axes, every frame must have {self._shape} of {self._dtype}, not {array.shape} of {array.dtype}"
            )
        return checked(array, self._names)

    def slices(self, members: Iterable[Member]) -> Iterator[Image]:
        for array, metadata in members:
            yield from slices_of(array, self._names, self._groups, metadata).images


def checked(array: NDArray[Any], names: str) -> NDArray[Any]:
    check_samples(array)
    if array.ndim != len(names):
        raise ValueError(f"axes {names!r} names {len(names)} axes, but the array has shape {array.shape}")
    return np.asarray(array)


def is_image(array: NDArray[Any], names: str) -> bool:
    """Whether the axes say only what a plain image does, so that the file needs no array chunk."""
    return names == "YX" or (names == "YXC" and array.shape[2] <= 4)


def slices_of(array: NDArray[Any], names: str, groups: Groups, metadata: Metadata) -> Slices:
    """No sample is copied until its tile is coded."""
    if is_image(array, names):
        return Slices(iter([from_array(array, metadata=metadata)]), 1, 1)
    layout = axes.layout_of(names, array.shape, groups)
    if max(axes.extent(layout, along) for along in Along) > MAX_SIDE:
        raise ValueError(f"an array of shape {array.shape} needs frames with a side over the limit of {MAX_SIDE}")
    stored, metadata = axes.in_stored_order(array, groups), {**metadata, "array": layout}
    counts = stored.shape[: len(groups[Along.FRAMES])]
    images = (from_samples(_samples(stored[index], groups), None, metadata) for index in np.ndindex(counts))
    return Slices(images, math.prod(counts), next((count for count in reversed(counts) if count > 1), 1))


def _samples(frame: NDArray[Any], groups: Groups) -> AnySamples:
    if (view := axes.as_samples(frame, groups)) is not None:
        return view
    rows, columns, channels = axes.split_shape(frame, groups)

    def gather(box: Box) -> NDArray[Any]:
        down = np.unravel_index(np.arange(box.top, box.bottom)[:, None], rows)
        across = np.unravel_index(np.arange(box.left, box.right), columns)
        return np.reshape(frame[(*down, *across)], (box.height, box.width, math.prod(channels)))

    return lazy.made_by(gather, math.prod(rows), math.prod(columns))
