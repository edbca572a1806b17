"""The speed of the published methods beside Pillow's, which is spared its conversions to and from arrays."""

from functools import partial
from typing import Any

import numpy as np
from PIL import Image

from codec.bench.base import Pixels
from codec.bench.studies.base import Rows, decode, encode, loaded, race, saved


def block_methods(images: list[Pixels]) -> Rows:
    """The zonal method against JPEG and the aperture method against PNG, on one thread."""
    yield "options", "peer", "ratio", "encoding ms", "speed / peer's", "decoding ms", "speed / peer's"
    runs: list[tuple[str, dict[str, Any]]] = [
        ("JPEG", {"method": "zonal"}),
        ("JPEG", {"method": "zonal", "quality": 75, "tune": "psnr"}),
        ("PNG", {"method": "aperture"}),
    ]
    pil_images, each = list(map(Image.fromarray, images)), 1000 / len(images)
    for peer, options in runs:
        ours, theirs = partial(encode, **options), partial(saved, kind=peer)
        files, peer_files = list(map(ours, images)), list(map(theirs, pil_images))
        encoding, saving = race((ours, images), (theirs, pil_images), rounds=1 if peer == "PNG" else 5)
        decoding, loading = race((decode, files), (loaded, peer_files))
        ratio = sum(pixels.size for pixels in images) / sum(map(len, files))
        yield options, peer, ratio, encoding * each, saving / encoding, decoding * each, loading / decoding


def subband(images: list[Pixels]) -> Rows:
    """The subband method's speed at the default quality, over that of PNG decoding."""
    yield "mode", "encoding", "decoding"
    ours = partial(encode, method="subband")
    for mode in ("L", "RGB"):
        pil_images = [Image.fromarray(pixels).convert(mode) for pixels in images]
        arrays, peer_files = list(map(np.asarray, pil_images)), [saved(image, "PNG") for image in pil_images]
        peer, encoding, decoding = race((loaded, peer_files), (ours, arrays), (decode, list(map(ours, arrays))))
        yield mode, peer / encoding, peer / decoding
