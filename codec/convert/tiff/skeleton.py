"""Files whose meaning depends on where their bytes lie: microscopes' formats, and stacks behind one directory.

All the bytes but the samples are kept as the file's skeleton. Putting the samples back into it gives the same
file, whatever its maker's structures mean.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import IO

import numpy as np

from codec.convert import records
from codec.convert.tiff import tags as t
from codec.core.image import Image, ImageSpec, Metadata, Record

SKELETON = records.LAYOUT + "skeleton"  # on the first frame
PRIVATE = "private structures"  # on the first frame, if the skeleton holds something that no other record does
PLACE = records.LAYOUT + "place"  # the offset and length of a frame's samples, and 1 if they lie plane by plane
# These records stand or fall together.
NAMES = (SKELETON, PRIVATE, PLACE)
# With room for the rest of the frame's metadata.
MOST_BYTES = 3 << 24

Extent = tuple[int, int]  # an offset and a length


def gaps(extents: Iterable[Extent], size: int) -> Iterator[Extent]:
    """The parts of a file that no extent covers."""
    position = 0
    for offset, length in (*sorted(extents), (size, 0)):
        if offset > position:
            yield position, offset - position
        position = max(position, offset + length)


def of_file(file: IO[bytes], samples: Sequence[Extent], size: int) -> bytes | None:
    """All but the samples. None if that is too much, or if frames share their samples."""
    rest = list(gaps(samples, size))
    length = sum(length for _, length in rest)
    if length > MOST_BYTES or length + sum(length for _, length in samples) != size:
        return None
    return b"".join(read(file, extent) for extent in rest)


def read(file: IO[bytes], extent: Extent) -> bytes:
    file.seek(extent[0])
    return file.read(extent[1])


def place(extent: Extent, is_planar: bool) -> Record:
    return Record(PLACE, b"%d %d %d" % (*extent, is_planar))


def _place_of(metadata: Metadata) -> tuple[int, ...]:
    words = (records.get(metadata, PLACE, t.FORMAT) or b"").split()
    return tuple(map(int, words)) if all(word.isdigit() and len(word) < 20 for word in words) else ()


def fits(specs: Sequence[ImageSpec], metadata: Sequence[Metadata]) -> bool:
    """Whether there is a skeleton, and these frames fill exactly the room in it."""
    skeleton, places = records.get(metadata[0], SKELETON, t.FORMAT), list(map(_place_of, metadata))
    lengths = [(spec.width * spec.height * spec.pixel_bytes,) for spec in specs]
    if skeleton is None or any(len(place) != 3 for place in places) or [place[1:2] for place in places] != lengths:
        return False
    size = len(skeleton) + sum(length for (length,) in lengths)
    extents = [(offset, length) for offset, length, _ in places]
    return max(map(sum, extents)) <= size and sum(length for _, length in gaps(extents, size)) == len(skeleton)


def restore(file: IO[bytes], skeleton: bytes, images: Iterable[Image]) -> None:
    order, extents = ">" if skeleton.startswith(b"MM") else "<", []
    for image in images:
        offset, length, is_planar = _place_of(image.metadata)
        samples = np.moveaxis(np.asarray(image.samples), 2, 0) if is_planar else np.asarray(image.samples)
        file.seek(offset)
        file.write(np.ascontiguousarray(samples, order + samples.dtype.char).data.cast("B"))
        extents.append((offset, length))
    position = 0
    for offset, length in gaps(extents, len(skeleton) + sum(length for _, length in extents)):
        file.seek(offset)
        position += file.write(skeleton[position : position + length])
