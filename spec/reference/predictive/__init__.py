"""predictive.md: method 1."""

import numpy as np

from ..notation import Array, Fields, Samples, Shape, ceiling, require, zeros
from .wavefront import decode_image


def decode(payload: bytes, shape: Shape) -> Samples:
    size = (shape.height, shape.width, shape.channels)
    if shape.sample_bytes < 4:
        samples = decode_image(payload, size, 8 * shape.sample_bytes)
        return samples - 32768 if shape.sample_type == "int16" else samples
    fields = Fields(payload)
    form = fields.u8()
    require(form <= 1, "unknown form of 32-bit samples")
    keys = read_list(fields, size) if form else read_split(fields, size)
    fields.finish()
    inverted = np.where(keys < 2**31, 2**32 - 1, 2**31) if shape.sample_type == "float32" else 2**31
    return (keys ^ inverted).astype(np.uint32).view(shape.sample_type)


def read_split(fields: Fields, size: tuple[int, int, int]) -> Array:
    least, step, n = fields.u32(), fields.u32(), fields.u8()
    require(n <= 16, "a split has too many low bits")
    high = decode_image(fields.sized(), size, 16)
    low = zeros(*size)
    if n > 0 and (payload := fields.sized()):
        low = decode_image(payload, size, 16)
    else:
        for i in range(n):
            plane = np.unpackbits(np.frombuffer(fields.take(ceiling(low.size, 8)), np.uint8))
            low += plane[: low.size].astype(np.int64).reshape(size) << i
    keys = [(least + step * value) % 2**32 for value in ((high << n) + low).ravel().tolist()]
    return np.array(keys, np.int64).reshape(size)


def read_list(fields: Fields, size: tuple[int, int, int]) -> Array:
    count = fields.u16() + 1
    gaps = read_split(fields, (ceiling(count, 256), min(count, 256), 1))
    ranks = decode_image(fields.sized(), size, 16)
    require(ranks.max() < count, "a rank is beyond the list")
    return np.cumsum(gaps)[ranks] % (1 << 32)
