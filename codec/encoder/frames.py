"""Turns images and arrays into coded frames."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from typing import Any, NamedTuple

from numpy.typing import NDArray

from codec.container.writer import CodedFrame
from codec.core import lazy
from codec.core.image import Image, Metadata
from codec.encoder import chains, lossless
from codec.encoder.arrays import Member, Slicer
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
    slicer = Slicer(array, request)
    members = [(slicer.checked(array), _requested_metadata(metadata, request, {}))]
    if slicer.total == 1:
        return Coded(_code(list(slicer.slices(members)), slicer.request), 1)
    return Coded(_code_slices(members, slicer, True), slicer.total)


def code_arrays(given: Iterable[Member], durations: Any, loop: Any, request: Request) -> Iterator[CodedFrame]:
    """As `code_sequence`, for arrays of one shape and dtype whose axes the request names."""
    rest = iter(given)
    if (first := next(rest, None)) is None:
        raise ValueError(NO_FRAMES)
    slicer = Slicer(first[0], request)

    def timed(members: Iterator[Member]) -> Iterator[Member]:
        timings = Timings(durations, loop, slicer.total)
        for array, own in members:
            yield slicer.checked(array), _requested_metadata(own, request, timings.next(own))
        timings.finish()

    return _code_slices(timed(chain([first], rest)), slicer, False)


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


def _code_slices(members: Iterable[Member], slicer: Slicer, are_stable: bool) -> Iterator[CodedFrame]:
    request = slicer.request
    if slicer.total == 1 or not request.has_lossy_method:
        yield from _code_in_order(slicer.slices(members), request, slicer.run, are_stable)
        return
    from codec.encoder import lossy

    # Each array is finished before the next is taken, unless they share `max_bytes`.
    batches: Iterable[list[Member]] = ([member] for member in members)
    if request.max_bytes is not None:
        batches = [[(array if are_stable else array.copy(), metadata) for array, metadata in members]]
    for batch in batches:
        with_peaks = lossy.for_arrays([array for array, _ in batch], request)
        yield from _code_in_order(slicer.slices(batch), with_peaks, slicer.run, True)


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
