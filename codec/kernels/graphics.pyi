from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_CHANNELS: int
CELL_WIDTH: int

def encode(samples: NDArray[Any], effort: int, limit: int, references: Sequence[NDArray[Any]] = ()) -> bytes | None: ...
def survey(
    rows: NDArray[Any], above: NDArray[Any], max_error: int, before: NDArray[Any] | None = None
) -> tuple[NDArray[np.int32], int, int, int, int, int, int]: ...
def changed_edges(samples: NDArray[Any], before: NDArray[Any]) -> tuple[int, int, int, int] | None: ...
def find_motion(samples: NDArray[Any], before: NDArray[Any]) -> tuple[int, int] | None: ...
