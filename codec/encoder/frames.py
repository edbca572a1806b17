"""Turns images into coded frames."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from numbers import Real
from typing import Any

from codec.container.writer import CodedFrame
from codec.core import checks, lazy
from codec.core.image import Image, Metadata
from codec.core.limits import MAX_FRAMES
from codec.encoder import lossless
from codec.encoder.request import Request, checked_metadata

_LONGEST_DURATION = 10**12
_MOST_LOOPS = (1 << 32) - 1


def code_image(image: Image, request: Request) -> list[CodedFrame]:
    """The one frame of a still image. Its tiles may be coded only as they are written."""
    return _code([_as_requested(image, request, {})], request)


def code_sequence(images: Iterable[Image], durations: Any, loop: Any, request: Request) -> Iterator[CodedFrame]:
    """Read each frame's tiles before asking for the next frame, since iterators often reuse one buffer."""
    timed = _timed(images, durations, loop, request)
    if request.max_bytes is not None:
        yield from _code([image._replace(samples=lazy.copied(image.samples)) for image in timed], request)
    else:
        for image in timed:
            yield from _code([image], request)


def kept(frames: Iterable[CodedFrame]) -> list[CodedFrame]:
    """The frames of `code_sequence`, with their tiles in memory."""
    return [frame._replace(tiles=list(frame.tiles)) for frame in frames]


def _as_requested(image: Image, request: Request, timing: Metadata) -> Image:
    if not (image.metadata or request.metadata or timing):
        return image
    return image._replace(metadata=checked_metadata({**image.metadata, **request.metadata, **timing}))


def _code(images: list[Image], request: Request) -> list[CodedFrame]:
    if request.has_lossy_method:
        from codec.encoder import lossy  # lossless coding need not pay for this import

        return lossy.encode_frames(images, request)
    return [lossless.encode_frame(image, request) for image in images]


def _timed(images: Iterable[Image], durations: Any, loop: Any, request: Request) -> Iterator[Image]:
    """`...` for durations or loop stands for the images' own."""
    listed = not (durations is ... or durations is None or isinstance(durations, Real))
    if listed and not isinstance(durations, Iterable):
        raise TypeError(f"durations must be milliseconds, one number or one for each frame, not {durations!r}")
    times = iter(durations) if listed else repeat(durations)
    ended = object()
    count = 0
    for count, image in enumerate(images, 1):
        if count > MAX_FRAMES:
            raise ValueError(f"frames has more than the limit of {MAX_FRAMES} images")
        if (duration := next(times, ended)) is ended:
            raise ValueError(f"durations has {count - 1} entries, but there are more frames")
        duration = image.metadata.get("duration") if duration is ... else duration
        loop = image.metadata.get("loop") if loop is ... else loop
        timing = {
            "duration": None if duration is None else checks.number("durations", duration, 0, _LONGEST_DURATION),
            "loop": None if loop is None else checks.whole_number("loop", loop, 0, _MOST_LOOPS),
        }
        yield _as_requested(image, request, timing)
    if count == 0:
        raise ValueError("frames is empty; a file needs at least one image")
    if listed and next(times, ended) is not ended:
        raise ValueError(f"durations has more entries than the {count} frames")
