"""adaptive.md: method 3."""

from dataclasses import replace

import numpy as np

from ..notation import Array, Fields, Shape, bits, ceiling
from .filters import filter_edges, mend_seams
from .header import Header, read_header
from .restoration import restore
from .stream import Stream
from .trees import Trees


def read_planes(header: Header, stream: Stream, shape: Shape) -> Trees:
    trees = Trees(header, stream, shape)
    trees.read()
    for side in header.seams:
        for p, plane in enumerate(trees.planes):
            mend_seams(plane, p, side, trees.layer_of(p), header, stream)
    return trees


def decode(payload: bytes, shape: Shape, zoom: int = 0) -> Array:
    fields = Fields(payload)
    preview, picture = fields.sized(), fields.rest()
    if preview and zoom == -3:
        return decode_coding(preview, replace(shape, width=ceiling(shape.width, 8), height=ceiling(shape.height, 8)), 0)
    return decode_coding(picture, shape, zoom)


def decode_coding(coding: bytes, shape: Shape, zoom: int) -> Array:
    fields = Fields(coding)
    header = read_header(fields, shape)
    stream = Stream(fields.rest())
    trees = read_planes(header, stream, shape)
    stream.finish()

    planes = trees.planes
    s = 1 << -zoom
    if s > 1:
        sums = planes.reshape(shape.channels, -1, s, planes.shape[2] // s, s).sum(axis=(2, 4))
        planes = (sums + s * s // 2) >> bits(s * s - 1)
    else:
        if header.smoothing:
            for p, plane in enumerate(planes):
                filter_edges(plane, p, trees.layer_of(p), header)
        if header.restoration:
            planes[0] = restore(planes[0], trees.layer_of(0), header)

    mixed = (planes.transpose(1, 2, 0) @ header.matrix.T + (1 << (header.shift - 1))) >> header.shift
    samples: Array = np.clip(mixed + header.offsets, 0, 256**shape.sample_bytes - 1)
    return samples[: ceiling(shape.height, s), : ceiling(shape.width, s)]
