"""The claims of Barannik and Grinev."""

import numpy as np

from codec.bench.base import Pixels
from codec.bench.studies.base import Rows, encode
from codec.kernels import color, huffman


def classes(images: list[Pixels]) -> Rows:
    """Barannik and Grinev's table 1."""
    yield "p up to", "images", "M1", "M2", "M3", "default", "M3 / M2"
    shares = [np.mean(pixels[:, 1:] != pixels[:, :-1]) for pixels in images]
    for low, high in ((-1, 0.1), (0.1, 0.25), (0.25, 0.4), (0.4, 1)):
        if members := [pixels for pixels, share in zip(images, shares, strict=True) if low < share <= high]:
            planes = (plane for pixels in members for plane in color.to_planes(pixels).clip(-128, 127))
            sizes = [sum(len(huffman.compress(plane.astype(np.int8).tobytes())) for plane in planes)]
            for name in ("rgb", "ycrcb", "reversible"):
                sizes.append(sum(len(encode(pixels, method="aperture", color=name)) for pixels in members))
            raw = sum(pixels.size for pixels in members)
            yield high, len(members), *(raw / size for size in sizes), sizes[1] / sizes[2]
