"""The decoded tiles that an open file keeps between calls, so that the next frame needs no earlier one again."""

import threading
from collections.abc import Sequence

from codec.core.limits import MAX_REFERENCES
from codec.kernels import libtriad
from codec.kernels.libtriad import History

# Beyond this, only the tiles of the latest call are kept.
_KEPT_BYTES = 1 << 28


class Histories:
    """Those of one chain. A history is taken out while it is used, so threads never share one."""

    def __init__(self, file: libtriad.File) -> None:
        self._file = file
        self._lock = threading.Lock()
        self._kept: dict[int, History] = {}  # by tile, the longest unused first
        self._key_frame = self._most = 0

    def take(self, frame: int, tiles: Sequence[int]) -> dict[int, History]:
        with self._lock:
            if (key_frame := self._file.key_frame(frame)) != self._key_frame:
                self._kept, self._key_frame = {}, key_frame
            self._most = max(len(tiles), _KEPT_BYTES // (MAX_REFERENCES * self._file.tile_bytes(frame)))
            return {tile: self._kept.pop(tile) if tile in self._kept else History(self._file, tile) for tile in tiles}

    def keep(self, frame: int, tile: int, history: History) -> None:
        with self._lock:
            if self._file.key_frame(frame) == self._key_frame:
                self._kept[tile] = history
                while len(self._kept) > self._most:
                    del self._kept[next(iter(self._kept))]
