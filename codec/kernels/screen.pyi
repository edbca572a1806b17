from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

CELL: int

def reduce(
    samples: NDArray[np.uint8], inverse_lambda: float, is_perceptual: bool, empty: Callable[..., NDArray[Any]] = ...
) -> tuple[NDArray[np.uint8], NDArray[np.float32]]: ...
