"""The Y-X planes of a file's arrays as a sequence of images, in the order of the other axes' indices."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.core import axes
from codec.core.axes import Along, Layout
from codec.core.image import from_samples
from codec.decoder import arrays
from codec.decoder.reader import Reader

# Of the planes that are decoded together, where frames store them in another order.
_BLOCK_BYTES = 1 << 26


def long_groups(layout: Layout) -> list[list[int]]:
    """As `axes.groups_of`, without the axes of length 1, which could run anywhere."""
    return [[position for position in group if layout[position].length > 1] for group in axes.groups_of(layout)]


def has_upright_frames(layout: Layout) -> bool:
    """Whether each stored frame has Y for its rows and X for its columns, and they follow the array's indices."""
    frames, rows, columns, channels = long_groups(layout)
    down, across, rest = ("".join(layout[p].name for p in group) for group in (rows, columns, frames + channels))
    return down in ("Y", "") and across in ("X", "") and {"Y", "X"}.isdisjoint(rest) and frames == sorted(frames)


class Planes:
    """An axis of colours is kept within each plane if Pillow has a mode for them."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._whole = reader, arrays.whole_file(reader)
        (layout, dtype), names, stored = self._whole, self._whole.names, reader.frame(0).spec
        channels = long_groups(layout)[Along.CHANNELS]
        has_colours = stored.mode is not None and len(channels) == 1 and names[channels[0]] in "CS"
        self._within = [names.index("Y"), names.index("X"), *(channels if has_colours else ())]
        self._across = [position for position in range(len(layout)) if position not in self._within]
        self._counts = [layout[position].length for position in self._across]
        height, width = (layout[position].length for position in self._within[:2])
        single = stored if has_colours or not channels else from_samples(np.zeros((1, 1, 1), dtype), None, {}).spec
        self.spec = single._replace(width=width, height=height)
        # Plane n is then stored frame n.
        self.are_stored = has_upright_frames(layout) and (has_colours or not channels)
        self._first, self._block = -1, np.empty((0, 0, 0, 0), dtype)

    def __len__(self) -> int:
        return math.prod(self._counts)

    def first_frame(self, number: int) -> int:
        """The stored frame that starts this plane's array, and so has its metadata."""
        return arrays.stored_frames(self._reader, number * arrays.frame_count(self._reader) // len(self)).start

    def read(self, number: int) -> NDArray[Any]:
        """(height, width, channels). A caller that goes on to the next plane gets a block decoded ahead."""
        if not 0 <= number - self._first < len(self._block):
            is_next = len(self._block) and number == self._first + len(self._block)
            plane_bytes = self.spec.width * self.spec.height * self.spec.pixel_bytes
            self._decode_block(number, max(_BLOCK_BYTES // plane_bytes, 1) if is_next else 1)
        plane: NDArray[Any] = self._block[number - self._first].copy()
        return plane

    def _decode_block(self, number: int, most: int) -> None:
        """Up to this many consecutive planes, among them this one."""
        key, first, inner = [slice(None)] * len(self._whole.layout), 0, 1
        for position, count in zip(reversed(self._across), reversed(self._counts), strict=True):
            step = min(max(most // inner, 1), count)
            start = number // inner % count // step * step
            key[position] = slice(start, start + step)
            first, inner = first + start * inner, inner * count
        block = arrays.decode_index(self._reader, self._whole, tuple(key), None, None)
        shape = -1, self.spec.height, self.spec.width, self.spec.channels
        self._first, self._block = first, block.transpose(self._across + self._within).reshape(shape)
