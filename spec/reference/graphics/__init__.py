"""graphics.md: method 2."""

from collections.abc import Sequence

import numpy as np

from ..notation import Fields, Samples, Shape, require
from ..range_coder import RangeDecoder
from .elements import FastElements, MixedElements
from .pixels import SinglePixels
from .plane import Colours, Plane
from .references import read_predicted_plane
from .rows import Rows

FLAT, FAST, MIXED = range(3)


def decode(payload: bytes, shape: Shape, references: Sequence[Samples] = ()) -> Samples:
    fields = Fields(payload)
    profile = fields.u8()
    require(profile <= MIXED, "unknown profile")
    if profile == FLAT:
        require(fields.left == shape.channels * shape.sample_bytes, "a flat payload is not one pixel")
        return shape.from_bytes(fields.rest() * (shape.width * shape.height))
    return read_planes(RangeDecoder(fields.rest()), profile, shape, references)


def split_into_planes(samples: Samples, shape: Shape) -> list[Colours]:
    data = np.ascontiguousarray(samples, np.dtype(shape.sample_type).newbyteorder("<")).view(np.uint8)
    if shape.channels * shape.sample_bytes <= 4:
        planes = [data]
    else:
        by_rank = [data[..., i :: shape.sample_bytes] for i in reversed(range(shape.sample_bytes))]
        planes = [by_rank[0], *(by_rank[i] ^ by_rank[i - 1] for i in range(1, len(by_rank)))]
    return [[[int.from_bytes(colour.tobytes(), "little") for colour in row] for row in plane] for plane in planes]


def read_planes(coder: RangeDecoder, profile: int, shape: Shape, references: Sequence[Samples] = ()) -> Samples:
    reference_planes = [split_into_planes(reference, shape) for reference in references]

    def read_plane(number: int, depth: int) -> Samples:
        """The bytes of each colour."""
        coder.reset_models()
        elements = MixedElements(coder, shape.width * shape.height) if profile == MIXED else FastElements(coder)
        plane = Plane(shape.width, shape.height, [planes[number] for planes in reference_planes])
        if references:
            colours = read_predicted_plane(elements, plane, depth, has_rgb=shape.channels >= 3)
        else:
            colours = Rows(coder, SinglePixels(elements, depth, has_rgb=shape.channels >= 3), plane).read()
        return np.array(colours, "<u4")[..., None].view(np.uint8)[..., :depth]

    if (pixel_bytes := shape.channels * shape.sample_bytes) <= 4:
        data = read_plane(0, pixel_bytes)
    else:
        planes = [read_plane(0, shape.channels)]
        while len(planes) < shape.sample_bytes:
            planes.append(read_plane(len(planes), shape.channels) ^ planes[-1])
        data = np.stack(planes[::-1], axis=-1)
    coder.finish()
    return shape.from_bytes(data.tobytes())
