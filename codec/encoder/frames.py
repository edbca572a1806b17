"""Turns images and arrays into coded frames."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, groupby
from typing import Any, NamedTuple, cast

from numpy.typing import NDArray

from codec.container.writer import CodedFrame
from codec.core import lazy
from codec.core.image import Image, Metadata
from codec.encoder import arrays, chains, lossless
from codec.encoder.request import Request, checked_metadata
from codec.encoder.timing import NO_FRAMES, Timings


class Coded(NamedTuple):
    """The arguments of `writer.write`. Read each frame's tiles before asking for the next frame."""

    frames: Iterable[CodedFrame]
    total: int


def code_image(image: Image, request: Request) -> list[CodedFrame]:
    """The one frame of a still image. Its tiles may be coded only as they are written."""
    _refuse_axes(request)
    return _code([_as_requested(image, request, {})], request)


def code_sequence(
    images: Iterable[Image], durations: Any, loop: Any, request: Request, are_stable: bool = False
) -> Iterator[CodedFrame]:
    """Read each frame's tiles before asking for the next frame. Unless the images `are_stable`, an iterator may reuse
    their buffer."""
    _refuse_axes(request)
    return _code_in_order(_timed(images, durations, loop, request), request, None, are_stable)


def code_array(array: NDArray[Any], metadata: Metadata, request: Request) -> Coded:
    """An array whose axes the request names. Its slices are coded only as they are written."""
    assert request.axes
    array = arrays.checked(array, request.axes)
    groups = arrays.groups_for(array, request.axes, request)
    images, total, run = arrays.slices_of(array, request.axes, groups, _requested_metadata(metadata, request, {}))
    if not arrays.is_image(array, request.axes):
        request = replace(request, settings=replace(request.settings, is_slice=True))
    if request.has_lossy_method and total > 1:
        from codec.encoder import lossy

        request = lossy.for_array(array, request)
    return Coded(_code(list(images), request) if total == 1 else _code_in_order(images, request, run, True), total)


def code_arrays(
    given: Iterable[tuple[NDArray[Any], Metadata]], durations: Any, loop: Any, request: Request
) -> Iterator[CodedFrame]:
    """As `code_sequence`, for arrays of one shape and dtype whose axes the request names."""
    names, members = cast(str, request.axes), iter(given)
    if (head := next(members, None)) is None:
        raise ValueError(NO_FRAMES)
    first = head[0]
    shape, dtype = first.shape, first.dtype
    groups = arrays.groups_for(arrays.checked(first, names), names, request)
    _, total, run = arrays.slices_of(first, names, groups, {})

    def slices(members: Iterator[tuple[NDArray[Any], Metadata]]) -> Iterator[Image]:
        timings = Timings(durations, loop, total)
        for array, own in members:
            if (array.shape, array.dtype) != (shape, dtype):
                raise ValueError(
                    f"with axes, every frame must have {shape} of {dtype}, not {array.shape} of {array.dtype}"
                )
            metadata = _requested_metadata(own, request, timings.next(own))
            yield from arrays.slices_of(arrays.checked(array, names), names, groups, metadata).images
        timings.finish()

    return _code_in_order(slices(chain([head], members)), request, run if total > 1 else None, False)


def kept(frames: Iterable[CodedFrame]) -> list[CodedFrame]:
    """The frames of `code_sequence`, with their tiles in memory."""
    return [frame._replace(tiles=list(frame.tiles)) for frame in frames]


def _refuse_axes(request: Request) -> None:
    if request.axes is not None:
        raise TypeError("axes is only for arrays; an image's are known")


def _requested_metadata(own: Metadata, request: Request, timing: Metadata) -> Metadata:
    return checked_metadata({**own, **request.metadata, **timing})


def _as_requested(image: Image, request: Request, timing: Metadata) -> Image:
    if not (image.metadata or request.metadata or timing):
        return image
    return image._replace(metadata=_requested_metadata(image.metadata, request, timing))


def _code(images: list[Image], request: Request) -> list[CodedFrame]:
    if request.has_lossy_method:
        from codec.encoder import lossy  # lossless coding need not pay for this import

        return lossy.encode_frames(images, request)
    return [lossless.encode_frame(image, request) for image in images]


def _code_in_order(
    images: Iterator[Image], request: Request, run: int | None, are_stable: bool
) -> Iterator[CodedFrame]:
    """Frames are predicted wherever neighbours are alike, but afresh after each `run` of them."""
    if request.max_bytes is not None:
        held = [image if are_stable else image._replace(samples=lazy.copied(image.samples)) for image in images]
        yield from _code_within(held, request, run, request.max_bytes)
        return
    if not request.has_lossy_method:
        images = (lossless.checked(image, request) for image in images)
    for spec, alike in groupby(images, lambda image: image.spec):
        may_copy = chains.frame_bytes(spec) <= chains.MAX_COPIED_BYTES
        if request.has_lossy_method and request.automatic and request.key_interval != 1 and may_copy:
            from codec.encoder import lossy_chains

            yield from lossy_chains.encode_frames(alike, request, run, not are_stable)
        elif request.method in chains.METHODS and (are_stable or may_copy):
            yield from chains.encode_frames(chains.links(alike, request, run, not are_stable), request)
        else:
            for image in alike:
                yield from _code([image], request)


def _code_within(images: list[Image], request: Request, run: int | None, max_bytes: int) -> list[CodedFrame]:
    from codec.encoder import lossy_chains

    for image in images:
        request.check_suits(image.spec)
    may_predict = len(images) > 1 and request.automatic and request.key_interval != 1
    return (may_predict and lossy_chains.lossless_within(images, request, run, max_bytes)) or _code(images, request)


def _timed(images: Iterable[Image], durations: Any, loop: Any, request: Request) -> Iterator[Image]:
    timings = Timings(durations, loop, 1)
    for image in images:
        yield _as_requested(image, request, timings.next(image.metadata))
    timings.finish()
