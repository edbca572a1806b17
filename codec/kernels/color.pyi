from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

FORWARD_BITS: int
INVERSE_BITS: int
YUV_FORWARD: Sequence[Sequence[int]]
YUV_INVERSE: Sequence[Sequence[int]]
MID_GREY: Sequence[int]

def to_planes(
    pixels: NDArray[np.uint8],
    matrix: Sequence[Sequence[int]] = ...,
    center: Sequence[int] = ...,
    fraction_bits: int = 0,
    multiple: int = 1,
) -> NDArray[np.int16]: ...
def to_pixels(
    planes: NDArray[np.int16],
    out: NDArray[np.uint8],
    matrix: Sequence[Sequence[int]] = ...,
    center: Sequence[int] = ...,
    fraction_bits: int = 0,
) -> None: ...
def to_differences(pixels: NDArray[np.uint8] | NDArray[np.uint16]) -> NDArray[np.uint16]: ...
def from_differences(planes: NDArray[np.uint16], out: NDArray[np.uint8] | NDArray[np.uint16]) -> None: ...
