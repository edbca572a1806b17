from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_CHANNELS: int
MAX_HOLES: int
MAX_TABLE: int
TABLE_WIDTH: int

def to_ordinals(form: Any, samples: NDArray[Any]) -> NDArray[np.int64]: ...
def from_ordinals(form: Any, ordinals: NDArray[np.int64], dtype: np.dtype[Any]) -> NDArray[Any]: ...
def to_indices(mapping: Any, samples: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]: ...
def distinct(samples: NDArray[Any], limit: int) -> NDArray[Any] | None: ...
def estimate(
    samples: NDArray[Any], references: Sequence[NDArray[Any]], holes: Sequence[int], dropped_bits: int
) -> float: ...
def regress(
    samples: NDArray[Any],
    references: Sequence[NDArray[Any]],
    holes: Sequence[int],
    dropped_bits: int,
    effort: int,
    limit: int,
) -> bytes | None: ...
