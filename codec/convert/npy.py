"""NumPy's .npy files: one image, a stack of frames along a first axis, or an array with axes."""

import io
import os
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from codec.convert import records
from codec.convert.base import TIMING, Array, Note, check_samples, lacking, note_lacking, unsupported
from codec.convert.triad import Frames
from codec.convert.triad_arrays import ArrayFrames
from codec.core.axes import guessed_names
from codec.core.image import Image, Record, from_array, with_plain_colours
from codec.core.limits import MAX_AXES, MAX_CHANNELS, MAX_FRAMES

FORMAT = "NumPy"
# Tells a stack of one frame from an image.
_STACK = records.LAYOUT + "stack"


def load(file: IO[bytes]) -> NDArray[Any]:
    name = getattr(file, "name", None)
    is_mapped = isinstance(name, str) and os.path.isfile(name)
    array = np.load(name, mmap_mode="r") if is_mapped else np.load(file)  # type: ignore[arg-type]
    if (array.offset + array.nbytes if is_mapped else file.tell()) < file.seek(0, io.SEEK_END):
        raise unsupported(FORMAT, "more data after its first array")
    check_samples(FORMAT, array.dtype)
    if not 2 <= array.ndim <= MAX_AXES or not array.size:
        raise ValueError(f"this array has shape {array.shape}; TRIAD holds 2 to {MAX_AXES} axes, none of them empty")
    return np.asarray(array)


def contents(array: NDArray[Any], axes: str | None) -> Iterator[Image | Array]:
    """Without `axes`, images wherever frames can hold the array."""
    is_stack = array.ndim > 3 or (array.ndim == 3 and array.shape[2] > MAX_CHANNELS)
    has_bands = array.ndim == 4 and array.shape[3] > MAX_CHANNELS
    if axes or array.ndim > 4 or has_bands or (is_stack and len(array) > MAX_FRAMES):
        yield Array(array, axes or guessed_names(array.shape), {})
        return
    metadata = records.attached({}, FORMAT, [Record(_STACK, b"")] if is_stack and len(array) == 1 else [])
    for frame in array if is_stack else [array]:
        yield from_array(frame, metadata=metadata)


def write(file: IO[bytes], frames: Frames, note: Note) -> None:
    kept = TIMING if len(frames) == 1 else ()
    if isinstance(frames, ArrayFrames):
        _write_header(file, frames.shape, frames.specs[0].dtype)
        for pieces, metadata in frames.each_array():
            note_lacking(FORMAT, lacking(FORMAT, metadata, kept), note)
            for piece in pieces:
                _write_samples(file, piece)
        return
    first = None
    for image in frames:
        note_lacking(FORMAT, lacking(FORMAT, image.metadata, kept), note)
        array = _array_of(image)
        if first is None:
            first = array.shape, array.dtype
            is_stack = len(frames) > 1 or records.get(image.metadata, _STACK, FORMAT) is not None
            _write_header(file, (len(frames), *array.shape) if is_stack else array.shape, array.dtype)
        elif (array.shape, array.dtype) != first:
            raise ValueError("the frames differ in size or mode, so no one array holds them; use TIFF or --frame")
        _write_samples(file, array)


def _write_header(file: IO[bytes], shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    np.lib.format.write_array_header_1_0(file, {"descr": dtype.str, "fortran_order": False, "shape": shape})


def _write_samples(file: IO[bytes], samples: NDArray[Any]) -> None:
    file.write(np.ascontiguousarray(samples).reshape(-1).view(np.uint8).data)


def _array_of(image: Image) -> NDArray[Any]:
    """What `codec.decode` gives."""
    samples, spec, _ = with_plain_colours(image) if image.spec.has_palette else image
    return np.asarray(samples).view(spec.dtype).reshape(spec.shape(spec.height, spec.width))
