"""What a caller hands to the encoder, Pillow images or arrays, as our images."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from codec.core.image import Image, from_array
from codec.pil.images import from_pillow


def as_image(given: Any) -> Image:
    if isinstance(given, PIL.Image.Image):
        return from_pillow(given)
    if hasattr(given, "__array__") or hasattr(given, "__array_interface__"):
        return from_array(np.asanyarray(given))
    raise TypeError(f"image must be a NumPy array or a Pillow image, not {type(given).__name__}")


def as_array(given: Any) -> NDArray[Any]:
    """For `axes`, which a Pillow image has already."""
    if isinstance(given, PIL.Image.Image) or not (hasattr(given, "__array__") or hasattr(given, "__array_interface__")):
        raise TypeError(f"with axes, image must be a NumPy array, not {type(given).__name__}")
    array: NDArray[Any] = np.asanyarray(given)
    return array


def as_arrays(given: Any) -> Iterator[NDArray[Any]]:
    return map(as_array, _members(given))


def are_stable(frames: Any) -> bool:
    """Whether each frame keeps its samples while later ones are taken. An iterator often reuses one buffer."""
    return isinstance(frames, np.ndarray) or type(frames) in (list, tuple)


def as_frames(given: Any) -> Iterator[Image]:
    """The frames of one Pillow image, or the members of an iterable, each with its own timing."""
    for frame in _members(given):
        image = as_image(frame)
        if isinstance(frame, PIL.Image.Image):
            timing: dict[str, Any] = {key: frame.info[key] for key in ("duration", "loop") if key in frame.info}
            image = image._replace(metadata={**image.metadata, **timing})
        yield image


def _members(frames: Any) -> Iterator[Any]:
    if isinstance(frames, PIL.Image.Image):
        position = frames.tell()
        try:
            for number in range(getattr(frames, "n_frames", 1)):
                frames.seek(number)
                yield frames
        finally:
            frames.seek(position)
    elif isinstance(frames, Iterable):
        yield from frames
    else:
        raise TypeError(f"frames must be an iterable of images, not {type(frames).__name__}")
