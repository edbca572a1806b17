"""What a caller hands to the encoder, Pillow images or arrays, as our images."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from PIL import Image

from codec.core.image import Picture, from_array
from codec.pil.images import from_image


def as_image(given: Any) -> Picture:
    if isinstance(given, Image.Image):
        return from_image(given)
    if hasattr(given, "__array__") or hasattr(given, "__array_interface__"):
        return from_array(np.asanyarray(given))
    raise TypeError(f"image must be a NumPy array or a Pillow image, not {type(given).__name__}")


def as_frames(given: Any) -> Iterator[Picture]:
    """The frames of one Pillow image, or the members of an iterable, each with its own timing."""
    for frame in _members(given):
        picture = as_image(frame)
        if isinstance(frame, Image.Image):
            timing = {key: frame.info[key] for key in ("duration", "loop") if key in frame.info}
            picture = picture._replace(metadata={**picture.metadata, **timing})
        yield picture


def _members(frames: Any) -> Iterator[Any]:
    if isinstance(frames, Image.Image):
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
