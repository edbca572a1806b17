"""Turns what a caller passed into coded frames."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from numbers import Real
from typing import Any

import numpy as np
from PIL import Image

from codec import checks, exact, lazy
from codec.container.writer import CodedFrame
from codec.limits import MAX_FRAMES
from codec.picture import Metadata, Picture, from_array
from codec.pillow import from_image
from codec.request import Request, checked_metadata

_LONGEST_DURATION = 10**12
_MOST_LOOPS = (1 << 32) - 1


def to_picture(image: Any, request: Request, timing: Metadata | None = None) -> Picture:
    if isinstance(image, Image.Image):
        picture = from_image(image)
    elif isinstance(image, Picture):
        picture = image
    elif hasattr(image, "__array__") or hasattr(image, "__array_interface__"):
        picture = from_array(np.asanyarray(image))
    else:
        raise TypeError(f"image must be a NumPy array or a Pillow image, not {type(image).__name__}")
    return picture._replace(metadata=checked_metadata({**picture.metadata, **request.metadata, **(timing or {})}))


def code(pictures: list[Picture], request: Request) -> list[CodedFrame]:
    if request.has_lossy_method:
        from codec import lossy  # exact coding need not pay for this import

        return lossy.encode_frames(pictures, request)
    return [exact.encode_frame(picture, request) for picture in pictures]


def code_sequence(frames: Any, durations: Any, loop: Any, request: Request) -> Iterator[CodedFrame]:
    """Read each frame's tiles before asking for the next frame, since iterators often reuse one buffer."""
    pictures = _timed_pictures(frames, durations, loop, request)
    if request.max_bytes is not None:
        yield from code([picture._replace(samples=lazy.copied(picture.samples)) for picture in pictures], request)
    else:
        for picture in pictures:
            yield from code([picture], request)


def kept(frames: Iterable[CodedFrame]) -> list[CodedFrame]:
    """The frames of `code_sequence`, with their tiles in memory."""
    return [frame._replace(tiles=list(frame.tiles)) for frame in frames]


def _images(frames: Any) -> Iterator[Any]:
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


def _timed_pictures(frames: Any, durations: Any, loop: Any, request: Request) -> Iterator[Picture]:
    """`...` for durations or loop stands for the images' own."""
    listed = not (durations is ... or durations is None or isinstance(durations, Real))
    if listed and not isinstance(durations, Iterable):
        raise TypeError(f"durations must be milliseconds, one number or one for each frame, not {durations!r}")
    times = iter(durations) if listed else repeat(durations)
    ended = object()
    count = 0
    for count, image in enumerate(_images(frames), 1):
        if count > MAX_FRAMES:
            raise ValueError(f"frames has more than the limit of {MAX_FRAMES} images")
        if (duration := next(times, ended)) is ended:
            raise ValueError(f"durations has {count - 1} entries, but there are more frames")
        own: Any = image.metadata if isinstance(image, Picture) else {}
        if isinstance(image, Image.Image):
            image.load()  # WebP learns a frame's duration only now
            own = image.info
        duration = own.get("duration") if duration is ... else duration
        loop = own.get("loop") if loop is ... else loop
        timing = {
            "duration": None if duration is None else checks.number("durations", duration, 0, _LONGEST_DURATION),
            "loop": None if loop is None else checks.whole_number("loop", loop, 0, _MOST_LOOPS),
        }
        yield to_picture(image, request, timing)
    if count == 0:
        raise ValueError("frames is empty; a file needs at least one image")
    if listed and next(times, ended) is not ended:
        raise ValueError(f"durations has more entries than the {count} frames")
