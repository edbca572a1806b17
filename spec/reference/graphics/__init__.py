"""graphics.md: method 2."""

import numpy as np

from ..notation import Fields, Samples, Shape, require
from ..range_coder import RangeDecoder
from .elements import FastElements, MixedElements
from .rows import Rows

FLAT, FAST, MIXED = range(3)


def decode(payload: bytes, shape: Shape) -> Samples:
    fields = Fields(payload)
    profile = fields.u8()
    require(profile <= MIXED, "unknown profile")
    if profile == FLAT:
        require(fields.left == shape.channels * shape.sample_bytes, "a flat payload is not one pixel")
        return shape.from_bytes(fields.rest() * (shape.width * shape.height))
    return read_planes(RangeDecoder(fields.rest()), profile, shape)


def read_planes(coder: RangeDecoder, profile: int, shape: Shape) -> Samples:
    def read_plane(depth: int) -> Samples:
        """The bytes of each colour."""
        coder.reset_models()
        elements = MixedElements(coder, shape.width * shape.height) if profile == MIXED else FastElements(coder)
        colours = Rows(coder, elements, shape, depth).read()
        return np.array(colours, "<u4")[..., None].view(np.uint8)[..., :depth]

    if (pixel_bytes := shape.channels * shape.sample_bytes) <= 4:
        data = read_plane(pixel_bytes)
    else:
        planes = [read_plane(shape.channels)]
        while len(planes) < shape.sample_bytes:
            planes.append(read_plane(shape.channels) ^ planes[-1])
        data = np.stack(planes[::-1], axis=-1)
    coder.finish()
    return shape.from_bytes(data.tobytes())
