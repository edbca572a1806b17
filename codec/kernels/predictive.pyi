from collections.abc import Sequence
from typing import Any, overload

from numpy.typing import NDArray

MAX_CHANNELS: int

def encode(samples: NDArray[Any], effort: int, references: Sequence[NDArray[Any]] = ()) -> bytes: ...
@overload
def encode_inter(samples: NDArray[Any], effort: int, references: Sequence[NDArray[Any]]) -> bytes: ...
@overload
def encode_inter(
    samples: NDArray[Any], effort: int, references: Sequence[NDArray[Any]], least_gain: float
) -> bytes | None: ...
