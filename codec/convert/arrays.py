"""Images that can be stored only as arrays with axes, or that the user wants so."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from codec.convert import records, scratch
from codec.convert.base import TIMING, Array, Note, listed, note_left_out, samples_named, unsupported
from codec.convert.tiff import skeleton
from codec.convert.tiff import tags as tiff_tags
from codec.core.image import Image, Metadata, from_array
from codec.core.limits import MAX_CHANNELS

# They place a page among the others, or its samples in the file.
_PLACING = (*skeleton.NAMES, tiff_tags.SLICES, tiff_tags.PARENT)


def with_many_bands(images: Iterator[Image], format_name: str, note: Note) -> Iterator[Image | Array]:
    """The images, or an array for each if they have more channels than a frame can."""
    first = None
    for image in images:
        first = first or image.spec
        if max(first.channels, image.spec.channels) <= MAX_CHANNELS:
            yield image
        elif image.spec == first:
            yield Array(_samples(image), "YXC", image.metadata)
        elif tiff_tags.is_reduced(image.metadata):
            note_left_out(format_name, [f"its reduced copies, since it has over {MAX_CHANNELS} bands"], note)
        else:
            raise unsupported(format_name, f"pages that differ, and one of over {MAX_CHANNELS} bands")


def stacked(images: Iterator[Image], file: IO[bytes], format_name: str, axes: str, note: Note) -> Array:
    """All the frames as one array, which has the metadata of the first."""
    first = next(images)
    _, spec, metadata = first
    if spec.has_palette or "transparency" in metadata:
        raise ValueError("an array has no palette or colour key, so this file cannot be stored with --axes")
    is_planar, lost = tiff_tags.planes(metadata) is not None, list(_not_for_arrays(first))
    count = 0

    def pages() -> Iterator[NDArray[Any]]:
        nonlocal count
        for image in chain([first], images):
            if image.spec != spec or "transparency" in image.metadata:
                raise ValueError(f"frame {count} differs from frame 0 in size or mode, so --axes cannot join them")
            lost.extend(_only_in(image.metadata, metadata))
            count += 1
            yield np.moveaxis(_samples(image), 2, 0) if is_planar else _samples(image)

    samples = scratch.joined(pages()).view(spec.dtype)
    sides, channels = [spec.height, spec.width], [spec.channels] * (spec.channels > 1)
    page = channels + sides if is_planar else sides + channels
    shape, is_described = (count, *page) if count > 1 or len(axes) > len(page) else tuple(page), False
    if format_name == tiff_tags.FORMAT:
        from codec.convert.tiff.pages import stack_shape  # tifffile is slow to import

        if (found := stack_shape(file)) and math.prod(found[0]) == samples.size and len(found[0]) == len(axes):
            shape, is_described = found
    if len(shape) != len(axes) or not (is_described or [shape[axes.index(name)] for name in "YX"] == sides):
        raise ValueError(f"--axes {axes} does not fit this file's shape, {shape}, in which Y and X are {tuple(sides)}")
    if lost:
        note(f"left out, since an array has no place for it: {listed(lost)}")
    kept = {key: value for key, value in metadata.items() if key not in TIMING}
    return Array(samples.reshape(shape), axes, records.filtered(kept, lambda name: name not in _PLACING))


def _samples(image: Image) -> NDArray[Any]:
    return np.asarray(image.samples).view(image.spec.dtype)


def _not_for_arrays(image: Image) -> Iterator[str]:
    _, spec, metadata = image
    yield from (key for key in TIMING if key in metadata)
    yield from (name for name, _ in records.of(metadata) if name == skeleton.PRIVATE)
    is_plain = spec.channels > MAX_CHANNELS or spec.mode in (None, from_array(_samples(image)).spec.mode)
    if not (is_plain or records.of(metadata, tiff_tags.FORMAT)):  # whose records say it too
        yield samples_named(spec)


def _only_in(later: Metadata, first: Metadata) -> Iterator[str]:
    for key, value in later.items():
        if key == "source":
            own = (each.name for each in value.records if each not in records.of(first))
            yield from (f"{name} of later frames" for name in own if name not in _PLACING)
        elif key not in TIMING and value != first.get(key):
            tags = tiff_tags.in_exif(later) if key == "exif" else ()
            if not (tags and all(tag in tiff_tags.in_exif(first) for tag in tags)):
                yield f"the {key} of later frames"
