"""adaptive.md: method 3."""

from dataclasses import replace

import numpy as np

from ..notation import Array, Fields, Shape, bits, ceiling
from .entropy import EntropyDecoder
from .filters import correct_seam, deblock
from .header import Header, read_header
from .partitioning import Partitioner
from .restoration import restore


def read_planes(header: Header, stream: EntropyDecoder, shape: Shape) -> Partitioner:
    partitioner = Partitioner(header, stream, shape)
    partitioner.read()
    for side in header.seams:
        for p, plane in enumerate(partitioner.planes):
            correct_seam(plane, p, side, partitioner.tree_of(p), header, stream)
    return partitioner


def decode(payload: bytes, shape: Shape, zoom: int = 0) -> Array:
    fields = Fields(payload)
    preview, main_image = fields.sized(), fields.rest()
    if preview and zoom == -3:
        return decode_coded_image(
            preview, replace(shape, width=ceiling(shape.width, 8), height=ceiling(shape.height, 8)), 0
        )
    return decode_coded_image(main_image, shape, zoom)


def decode_coded_image(coded_image: bytes, shape: Shape, zoom: int) -> Array:
    fields = Fields(coded_image)
    header = read_header(fields, shape)
    stream = EntropyDecoder(fields.rest())
    partitioner = read_planes(header, stream, shape)
    stream.finish()

    planes = partitioner.planes
    s = 1 << -zoom
    if s > 1:
        sums = planes.reshape(shape.channels, -1, s, planes.shape[2] // s, s).sum(axis=(2, 4))
        planes = (sums + s * s // 2) >> bits(s * s - 1)
    else:
        if header.deblocking:
            for p, plane in enumerate(planes):
                deblock(plane, p, partitioner.tree_of(p), header)
        if header.restoration:
            planes[0] = restore(planes[0], partitioner.tree_of(0), header)

    mixed = (planes.transpose(1, 2, 0) @ header.matrix.T + (1 << (header.shift - 1))) >> header.shift
    samples: Array = np.clip(mixed + header.offsets, 0, 256**shape.sample_bytes - 1)
    return samples[: ceiling(shape.height, s), : ceiling(shape.width, s)]
