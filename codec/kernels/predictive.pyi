from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

MAX_CHANNELS: int

def encode(samples: NDArray[Any], effort: int, references: Sequence[NDArray[Any]] = ()) -> bytes: ...
