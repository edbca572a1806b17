"""The speed of the published methods beside Pillow's, which is spared its conversions to and from arrays."""

from functools import partial
from typing import Any

import numpy as np
from PIL import Image

from codec.bench.base import Pixels
from codec.bench.studies.base import Rows, decode, encode, loaded, race, saved


def block_methods(pictures: list[Pixels]) -> Rows:
    """The zonal method against JPEG and the aperture method against PNG, on one thread."""
    yield "options", "peer", "ratio", "encoding ms", "speed / peer's", "decoding ms", "speed / peer's"
    runs: list[tuple[str, dict[str, Any]]] = [
        ("JPEG", {"method": "zonal"}),
        ("JPEG", {"method": "zonal", "quality": 75, "tune": "psnr"}),
        ("PNG", {"method": "aperture"}),
    ]
    images, each = list(map(Image.fromarray, pictures)), 1000 / len(pictures)
    for peer, options in runs:
        ours, theirs = partial(encode, **options), partial(saved, kind=peer)
        files, peer_files = list(map(ours, pictures)), list(map(theirs, images))
        encoding, saving = race((ours, pictures), (theirs, images), rounds=1 if peer == "PNG" else 5)
        decoding, loading = race((decode, files), (loaded, peer_files))
        ratio = sum(pixels.size for pixels in pictures) / sum(map(len, files))
        yield options, peer, ratio, encoding * each, saving / encoding, decoding * each, loading / decoding


def subband(pictures: list[Pixels]) -> Rows:
    """The subband method's speed at the default quality, over that of PNG decoding."""
    yield "mode", "encoding", "decoding"
    ours = partial(encode, method="subband")
    for mode in ("L", "RGB"):
        images = [Image.fromarray(pixels).convert(mode) for pixels in pictures]
        arrays, peer_files = list(map(np.asarray, images)), [saved(image, "PNG") for image in images]
        peer, encoding, decoding = race((loaded, peer_files), (ours, arrays), (decode, list(map(ours, arrays))))
        yield mode, peer / encoding, peer / decoding
