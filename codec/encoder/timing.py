"""Counts the frames of a sequence, and gives each its duration and loop count."""

from collections.abc import Iterable
from itertools import repeat
from numbers import Real
from typing import Any

from codec.core import checks
from codec.core.image import Metadata
from codec.core.limits import MAX_FRAMES

NO_FRAMES = "frames is empty; a file needs at least one image"

_LONGEST_DURATION = 10**12
_MOST_LOOPS = (1 << 32) - 1
_ENDED = object()


class Timings:
    """`...` for durations or loop stands for the images' own. Each frame is stored as `slices` frames."""

    def __init__(self, durations: Any, loop: Any, slices: int) -> None:
        self._is_listed = not (durations is ... or durations is None or isinstance(durations, Real))
        if self._is_listed and not isinstance(durations, Iterable):
            raise TypeError(f"durations must be milliseconds, one number or one for each frame, not {durations!r}")
        self._durations = iter(durations) if self._is_listed else repeat(durations)
        self._loop, self._count, self._most = loop, 0, MAX_FRAMES // slices

    def next(self, own: Metadata) -> Metadata:
        if self._count == self._most:
            raise ValueError(f"frames has more than the limit of {self._most} images")
        if (duration := next(self._durations, _ENDED)) is _ENDED:
            raise ValueError(f"durations has {self._count} entries, but there are more frames")
        self._count += 1
        duration = own.get("duration") if duration is ... else duration
        self._loop = loop = own.get("loop") if self._loop is ... else self._loop
        return {
            "duration": None if duration is None else checks.number("durations", duration, 0, _LONGEST_DURATION),
            "loop": None if loop is None else checks.whole_number("loop", loop, 0, _MOST_LOOPS),
        }

    def finish(self) -> None:
        if self._count == 0:
            raise ValueError(NO_FRAMES)
        if self._is_listed and next(self._durations, _ENDED) is not _ENDED:
            raise ValueError(f"durations has more entries than the {self._count} frames")
