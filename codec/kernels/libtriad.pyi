from collections.abc import Callable
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

# hook(method, payload, out, (height, width), scale)
_Hook: TypeAlias = Callable[[int, memoryview, NDArray[Any], tuple[int, int], float], None]
_Spec: TypeAlias = tuple[int, int, int, str, str | None, bool, bool]

@final
class File:
    frame_count: int
    size: int
    def __init__(
        self,
        source: bytes | memoryview | Callable[[int, int], memoryview],
        size: int | None,
        hook: _Hook,
        allow_truncated: bool,
    ) -> None: ...
    def check_size(self, size: int) -> None: ...
    def frame(self, frame: int) -> tuple[_Spec, tuple[int, int], bool, int, int | None]: ...
    def tile(self, frame: int, tile: int) -> tuple[int, int]: ...
    def check_tile(self, frame: int, tile: int, data: bytes | memoryview) -> None: ...
    def chunk_kinds(self, frame: int) -> list[int]: ...
    def is_shared(self, frame: int, kind: int) -> bool: ...
    def chunk(self, frame: int, kind: int) -> bytes | None: ...

@final
class Decoder:
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    tile_count: int
    def __init__(
        self,
        file: File,
        frame: int,
        region: tuple[int, int, int, int] | None,
        scale_log2: int,
        keep_palette: bool,
        max_pixels: int | None,
    ) -> None: ...
    def tiles(self) -> list[int]: ...
    def decode(self, out: NDArray[Any]) -> None: ...
    def decode_tile(self, out: NDArray[Any], tile: int, data: bytes | memoryview) -> None: ...

def resample(samples: NDArray[Any], scale_log2: int) -> NDArray[Any]: ...
