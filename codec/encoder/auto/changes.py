"""A rectangle of a tile together with the same rectangle of earlier frames, and the two ways to code it."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from codec import methods
from codec.container.parts import Part
from codec.core.geometry import Box
from codec.encoder.auto.candidates import bands, by_predictive
from codec.kernels import graphics
from codec.methods import predictive
from codec.methods.common.base import Samples, Settings, contiguous

# A reference costs random access, so it must save this share of the bytes.
MIN_GAIN = 0.02


class Change(NamedTuple):
    """The arrays are C-contiguous, and hold just the rectangle and the channels."""

    samples: Samples
    references: Sequence[Samples]
    box: Box  # within the tile
    channels: range  # of the tile

    @property
    def pixels(self) -> int:
        return self.box.width * self.box.height

    @property
    def whole(self) -> Box:
        return Box(0, 0, self.box.width, self.box.height)

    def narrowed(self, box: Box, channels: range | None = None) -> "Change":
        """Both arguments are relative to this change."""
        group = slice(None) if channels is None else slice(channels.start, channels.stop)
        if box == self.whole and self.channels[group] == self.channels:
            return self
        samples, *references = (contiguous(each[(*box.slices, group)]) for each in (self.samples, *self.references))
        left, top = self.box.left + box.left, self.box.top + box.top
        return Change(samples, references, Box(left, top, left + box.width, top + box.height), self.channels[group])

    def expected(self, rows: slice) -> Samples:
        """What block copies can give for some rows: the frame before, as it was or else as it has moved."""
        before = self.references[0]
        if (motion := graphics.find_motion(self.samples, before)) is None:
            return before[rows]
        (dx, dy), height = motion, len(before)
        moved = np.roll(before[(np.arange(height)[rows] - dy) % height], dx, axis=1)
        return np.where((moved == self.samples[rows]).all(2, keepdims=True), moved, before[rows])


def as_graphic(change: Change, settings: Settings, limit: int | None = None) -> list[Part] | None:
    """None if it would take more than `limit` bytes. By default, that is what the samples themselves take."""
    references = change.references[: 1 if settings.effort == 1 else None]
    limit = change.samples.nbytes + 1 if limit is None else limit
    payload = graphics.encode(change.samples, settings.effort, limit, references)
    return None if payload is None else [_part("graphics", payload, change, len(references))]


def as_photograph(change: Change, settings: Settings) -> list[Part]:
    """Each part has references only where they gain."""
    return [part for piece in _pieces(change) for part in _predicted(piece, settings) or _alone(piece, settings)]


def as_predicted_photograph(change: Change, settings: Settings) -> list[Part] | None:
    """The same, but None unless every part gains."""
    parts = []
    for piece in _pieces(change):
        if (predicted := _predicted(piece, settings)) is None:
            return None
        parts += predicted
    return parts


def without(change: Change, holes: Sequence[Box]) -> Change:
    """The change with nothing changed in some rectangles."""
    samples = change.samples.copy()
    for hole in holes:
        np.copyto(samples[hole.slices], change.references[0][hole.slices])
    return change._replace(samples=samples)


def _pieces(change: Change) -> Iterator[Change]:
    every, most = range(len(change.channels)), predictive.METHOD.max_channels
    for band, first in product(bands(change.whole), every[::most]):
        yield change.narrowed(band, every[first : first + most])


def _predicted(change: Change, settings: Settings) -> list[Part] | None:
    payload = predictive.encode_if_gaining(change.samples, change.references, settings, MIN_GAIN)
    if payload is None or len(payload) > change.samples.nbytes:
        return None
    return [_part("predictive", payload, change, len(change.references))]


def _alone(change: Change, settings: Settings) -> list[Part]:
    (part,) = by_predictive(change.samples, None, settings)
    return [part._replace(channels=change.channels, box=change.box)]


def _part(method: str, payload: bytes, change: Change, references: int) -> Part:
    return Part(methods.NUMBERS[method], payload, change.channels, change.box, references)
