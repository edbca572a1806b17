from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Sample = TypeVar("_Sample", np.uint8, np.uint16)

def squared_error(first: NDArray[_Sample], second: NDArray[_Sample]) -> int: ...
