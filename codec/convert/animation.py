"""What the writers of animations share."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.convert.base import TIMING, as_pillow, with_alpha
from codec.core.geometry import Box
from codec.core.image import Image, Metadata, from_array


def alike(images: Sequence[Image]) -> list[Image]:
    """The frames in one mode, without palettes or colour keys."""
    images = list(map(with_alpha, images))
    if len({(image.spec.mode, image.spec.channels) for image in images}) == 1:
        return images
    if any(image.spec.coded_type != "uint8" for image in images):
        raise ValueError(
            "one animation cannot hold frames that differ in bit depth, or in their 16-bit channels; use TIFF"
        )
    mode = "RGBA" if any(image.spec.has_alpha for image in images) else "RGB"
    return [from_array(np.asarray(as_pillow(image).convert(mode)), metadata=image.metadata) for image in images]


def plays(metadata: Metadata) -> int:
    """How often an animation plays; 0 is for ever."""
    return int(metadata.get("loop", 1))


def changed_box(samples: NDArray[Any], before: NDArray[Any] | None) -> Box:
    """The least rectangle that holds every changed pixel. It is never empty, so that equal frames are not joined."""
    if before is None:
        return Box(0, 0, samples.shape[1], samples.shape[0])
    changed = (samples != before).any(axis=2)
    rows, columns = np.flatnonzero(changed.any(axis=1)), np.flatnonzero(changed.any(axis=0))
    return Box(int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1) if len(rows) else Box(0, 0, 1, 1)


def only_in_later_frames(metadata: Iterable[Metadata]) -> Iterator[str]:
    """An animation has one set of metadata, which is the first frame's."""
    first, *rest = metadata
    for each in rest:
        for key, value in each.items():
            if key not in (*TIMING, "palette", "transparency", "source") and value != first.get(key):
                yield f"the {key} of later frames"
