import numpy as np
from numpy.typing import NDArray

FITTERS: tuple[str, ...]

def fit(
    rows: NDArray[np.int16], accuracy: int, fitter: str = "fewest"
) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
def draw(gaps: NDArray[np.int32], rises: NDArray[np.int32], shape: tuple[int, int]) -> NDArray[np.int16]: ...
