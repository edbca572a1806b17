"""Arrays of any dtype, shape and memory order as samples and a layout, which is kept as the file's text."""

import ast
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr
from numpy.typing import NDArray

from codec.core.image import SAMPLE_TYPES
from codec.errors import DecodeError
from codec.plugins.arrays import in_shape, with_axes

# By the dtype's character: complex numbers, times and strings.
_WORD_TYPES = {"F": "float32", "D": "float64", "m": "int64", "M": "int64", "U": "int32"}


def is_image(array: NDArray[Any]) -> bool:
    """Whether the array has planes of samples that the format holds as they are."""
    return array.ndim >= 2 and array.size > 0 and _has_sample_type(array)


def _has_sample_type(array: NDArray[Any]) -> bool:
    if array.dtype.kind == "b":  # the format would turn any other byte into 1
        return bool(array.view(np.uint8).max(initial=0) <= 1)
    return array.dtype.name in SAMPLE_TYPES


def pack(array: NDArray[Any]) -> tuple[NDArray[Any], str, dict[str, str]]:
    """The samples, their axes and the layout."""
    # Callers treat chunks as memory, so the samples are coded in the order in which they lie.
    layout = {"order": "F"} if array.flags.fnc else {}
    array = array.T if layout else array
    if array.size and _has_sample_type(array):
        samples, axes = with_axes(array)
    else:
        samples, axes = _words_of(array)
        layout["dtype"] = repr(dtype_to_descr(array.dtype))
    if samples.shape != array.shape or "dtype" in layout:
        layout["shape"] = ",".join(map(str, array.shape))
    return samples, axes, layout


def _words_of(array: NDArray[Any]) -> tuple[NDArray[Any], str]:
    """Samples whose bytes begin with the array's, and their axes."""
    if array.nbytes == 0:
        return with_axes(np.zeros(1, np.uint8))
    words = np.ascontiguousarray(array).reshape(array.size, 1).view(_word_type(array.dtype))
    channels = words.shape[1] if array.dtype.kind in "fc" else 1
    return with_axes(words.reshape(*array.shape[:-1], -1, channels), has_channels=channels > 1)


def _word_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind in "SV" or dtype.itemsize == 1:
        return np.dtype(np.uint8)
    name = _WORD_TYPES.get(dtype.char, "uint16")
    return np.dtype(name).newbyteorder(dtype.byteorder)


def unpack(image: NDArray[Any], layout: Mapping[str, str]) -> NDArray[Any]:
    array = image
    try:
        if "shape" in layout:
            shape = [int(side) for side in layout["shape"].split(",") if side]
            array = _array_in(image, shape, layout["dtype"]) if "dtype" in layout else in_shape(image, shape)
    except (ValueError, TypeError, SyntaxError, LookupError, OverflowError, RecursionError):
        raise DecodeError(f"the chunk's {image.size} samples do not fill the shape and dtype that it claims") from None
    return array.T if layout.get("order") == "F" else array


def _array_in(image: NDArray[Any], shape: list[int], description: str) -> NDArray[Any]:
    dtype = descr_to_dtype(ast.literal_eval(description))
    if dtype.hasobject or min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize > image.nbytes:
        raise ValueError
    return np.ndarray(shape, dtype, image)
