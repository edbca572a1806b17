"""The range of signed, wide or floating-point samples, which is the peak of their PSNR."""

from collections.abc import Iterable
from typing import NamedTuple

from codec.methods.common.base import Samples, Settings, contiguous
from codec.methods.numeric.holes import are_declared


class ValueRange(NamedTuple):
    """Of the samples that are finite and not `nodata`."""

    low: float = 0
    high: float = 0
    known: int = 0

    @property
    def peak(self) -> float:
        return self.high - self.low


def range_of(pieces: Iterable[Samples], settings: Settings) -> ValueRange:
    ends, count = [], 0
    for piece in map(contiguous, pieces):
        if (known := piece[~are_declared(piece, settings)]).size:
            ends += [known.min().item(), known.max().item()]
            count += known.size
    return ValueRange(min(ends), max(ends), count) if ends else ValueRange()
