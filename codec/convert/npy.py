"""NumPy's .npy files: one image, or a stack of frames along a first axis."""

import io
import os
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from codec.convert import records
from codec.convert.base import TIMING, Note, check_samples, lacking, note_lacking, unsupported
from codec.convert.triad import Frames
from codec.core.image import Image, Record, from_array, with_plain_colours
from codec.core.limits import MAX_CHANNELS

FORMAT = "NumPy"
# Tells a stack of one frame from an image.
_STACK = records.LAYOUT + "stack"


def read(file: IO[bytes], max_pixels: int | None, note: Note) -> Iterator[Image]:
    name = getattr(file, "name", None)
    is_mapped = isinstance(name, str) and os.path.isfile(name)
    array = np.load(name, mmap_mode="r") if is_mapped else np.load(file)  # type: ignore[arg-type]
    if (array.offset + array.nbytes if is_mapped else file.tell()) < file.seek(0, io.SEEK_END):
        raise unsupported(FORMAT, "more data after its first array")
    check_samples(FORMAT, array.dtype, 1)
    is_stack = array.ndim == 4 or (array.ndim == 3 and array.shape[2] > MAX_CHANNELS)
    metadata = records.attached({}, FORMAT, [Record(_STACK, b"")] if is_stack and len(array) == 1 else [])
    for frame in array if is_stack else [array]:
        yield from_array(frame, metadata=metadata)


def write(file: IO[bytes], frames: Frames, note: Note) -> None:
    first = None
    for image in frames:
        note_lacking(FORMAT, lacking(FORMAT, image.metadata, TIMING if len(frames) == 1 else ()), note)
        array = _array_of(image)
        if first is None:
            first = array.shape, array.dtype
            is_stack = len(frames) > 1 or records.get(image.metadata, _STACK, FORMAT) is not None
            shape = (len(frames), *array.shape) if is_stack else array.shape
            np.lib.format.write_array_header_1_0(
                file, {"descr": array.dtype.str, "fortran_order": False, "shape": shape}
            )
        elif (array.shape, array.dtype) != first:
            raise ValueError("the frames differ in size or mode, so no one array holds them; use TIFF or --frame")
        file.write(np.ascontiguousarray(array).data.cast("B"))


def _array_of(image: Image) -> NDArray[Any]:
    """What `codec.decode` gives."""
    samples, spec, _ = with_plain_colours(image) if image.spec.has_palette else image
    return np.asarray(samples).view(spec.dtype).reshape(spec.shape(spec.height, spec.width))
