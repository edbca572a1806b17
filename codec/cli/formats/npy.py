"""NumPy's .npy files: one image, or a stack of frames along a first axis."""

import os
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from codec.cli.formats.base import Note, note_left_out
from codec.cli.formats.triad import Frames
from codec.core.image import Image, from_array, with_plain_colours
from codec.core.limits import MAX_CHANNELS

SIGNATURE = b"\x93NUMPY"


def read(file: IO[bytes]) -> Iterator[Image]:
    name = getattr(file, "name", None)
    array = np.load(name, mmap_mode="r") if isinstance(name, str) and os.path.isfile(name) else np.load(file)
    is_stack = array.ndim == 4 or (array.ndim == 3 and array.shape[2] > MAX_CHANNELS)
    yield from map(from_array, array if is_stack else [array])


def write(file: IO[bytes], frames: Frames, note: Note) -> None:
    first = None
    for image in frames:
        note_left_out("NumPy", image.metadata, (), note)
        array = _array_of(image)
        if first is None:
            first = array.shape, array.dtype
            shape = array.shape if len(frames) == 1 else (len(frames), *array.shape)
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
