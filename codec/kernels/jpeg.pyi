from collections.abc import Iterator
from typing import final

import numpy as np
from numpy.typing import NDArray

MAX_FILE_BYTES: int
MAX_EMBEDDED_BLOCKS_IN_HEAD: int
DICTIONARY: bytes

class UnmodelledError(Exception): ...

def segments(data: bytes, offset: int = 2) -> Iterator[tuple[int, int, int]]: ...
def encode_coefficients(arrays: tuple[tuple[NDArray[np.int16], NDArray[np.uint16]], ...]) -> bytes: ...
def decode_coefficients(
    payload: bytes, layouts: tuple[tuple[int, int, NDArray[np.uint16]], ...]
) -> list[NDArray[np.int16]]: ...

@final
class Band:
    row: int

@final
class Parser:
    width: int
    height: int
    channels: int
    colours: int
    tile_width: int
    tile_height: int
    columns: int
    rows: int
    start: int
    blocks: int
    def __init__(self, data: bytes, offset: int, end: int, tile_side_log2: int) -> None: ...
    def read_band(self) -> Band: ...
    def encode_tile(self, band: Band, column: int) -> bytes: ...
    def finish(self, is_main: bool) -> tuple[bytes, int]: ...

@final
class Chunk:
    has_pixels: bool
    size: int
    suffix: str
    def __init__(self, body: bytes) -> None: ...
    def split_tail(self, payload: memoryview) -> tuple[memoryview, memoryview]: ...

@final
class Restorer:
    offset: int
    pixels: int
    columns: int
    rows: int
    def __init__(
        self, source: Chunk, width: int, height: int, channels: int, sample_type: int, tile_width: int, tile_height: int
    ) -> None: ...
    def place(self, offset: int, data: memoryview) -> None: ...
    def open_tail(self, tail: bytearray, placed: int, payloads: memoryview) -> None: ...
    def next_image(self) -> bool | bytes: ...
    def blank_image(self) -> None: ...
    def new_band(self, row: int) -> Band: ...
    def decode_tile(self, band: Band, column: int, payload: memoryview) -> None: ...
    def write_band(self, band: Band) -> None: ...
    def finish(self, checks_sum: bool) -> bytes: ...
