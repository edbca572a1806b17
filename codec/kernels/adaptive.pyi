from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_CHANNELS: int
TRACE_WIDTH: int
CELL: int

def encode(
    samples: NDArray[Any],
    header: bytes,
    goal: Mapping[str, Any],
    trace: NDArray[np.int32] | None = None,
    with_symbols: bool = True,
) -> bytes: ...
def estimate(samples: NDArray[Any], header: bytes, goal: Mapping[str, Any]) -> NDArray[np.float32]: ...
