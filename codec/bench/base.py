"""What the bench measures, and what it measures it on."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[Any]  # (height, width) or (height, width, channels), unless it comes with axes
Options = Mapping[str, Any]


class Sample(NamedTuple):
    name: str
    pixels: Pixels
    previous: Pixels | None = None  # the frame before, which encoder and decoder both hold
    axes: str | None = None  # of an array that is no image


class Coder(NamedTuple):
    """A codec with all of its options set."""

    encode: Callable[[Sample], bytes]
    decode: Callable[[bytes, Sample], Pixels]  # may use the sample's previous frame and its shape, not its pixels
    bound: float | None  # the largest error that it promises: 0 if it is lossless, None if it is lossy


class Family(NamedTuple):
    """A codec as it is named on the command line."""

    make: Callable[[Options, int], Coder]  # from options and a number of threads
    ladder: Mapping[str, Sequence[float]] = {}  # the points of its curve, unless others are asked for
    ours: bool = False
    takes_arrays: bool = False  # otherwise it gets each Y-X plane as an image


class Series(NamedTuple):
    """Coders that differ only in rate: a curve, or a single point."""

    label: str
    family: str
    ours: bool
    points: Mapping[str, Coder]  # by their rate option, such as "quality=75", or by ""

    @property
    def bound(self) -> float | None:
        bounds = {coder.bound for coder in self.points.values()}
        return bounds.pop() if len(bounds) == 1 else None


def channel_count(pixels: Pixels) -> int:
    return 1 if pixels.ndim == 2 else int(pixels.shape[2])


def planes_first(array: Pixels, axes: str) -> Pixels:
    """A view whose last axes are Y and X."""
    return np.moveaxis(array, [axes.index("Y"), axes.index("X")], [-2, -1])


def as_image(pixels: Pixels, axes: str | None) -> Pixels:
    """An array's planes lie one below the other."""
    return pixels if axes is None else planes_first(pixels, axes).reshape(-1, pixels.shape[axes.index("X")])


def check_known(options: Options, known: Collection[str]) -> None:
    # Pillow ignores what it does not know, so a misspelling would be measured as the default.
    if unknown := [key for key in options if key not in known]:
        raise TypeError(f"unknown option {unknown[0]!r}; it takes {', '.join(known) or 'none'}")


def check_holds(pixels: Pixels, dtypes: Sequence[str], channels: Sequence[int]) -> None:
    """Refuses an image that a library would otherwise convert without a word."""
    if pixels.dtype.name not in dtypes or channel_count(pixels) not in channels:
        raise ValueError(f"it cannot hold {channel_count(pixels)}-channel {pixels.dtype.name} samples")
