"""Each method's decoder, on a bare payload. The prefix's choice is the scale."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

import codec
from codec import methods
from codec.container.parts import Part
from codec.decoder.parts import file_of_parts
from codec.kernels import bilevel
from codec.methods import numeric
from codec.methods.common.base import NoOptions, Settings
from fuzz.base import PREFIX, prefix_for, same_on_every_target, sample_images, size_of, without_slack
from spec.reference.container import read_frames
from spec.reference.tiles import read_parts

_SCALES = (1, 1, 1 / 8, 1 / 4, 1 / 2, 2, 4)
_MOST_CHANNELS = 5

_PLANE_OPTIONS: list[dict[str, Any]] = [{"quality": 30, "effort": 1}, {"quality": 80, "color": "yuv", "effort": 1}]
SEED_OPTIONS: dict[str, list[dict[str, Any]]] = {
    "predictive": [{"effort": 1}, {"effort": 2}, {"effort": 3}, {"max_error": 3}],
    "graphics": [{"effort": 1}, {"effort": 2}, {"effort": 3}],
    "adaptive": [{"quality": 20, "effort": 1}, {"quality": 50, "preview": True}, {"quality": 95, "tune": "psnr"}],
    "zonal": [
        {"coder": "lzw", "polylines": 6, "color": "3fa"},
        {"coder": "rle", "transform": "hadamard", "decimate": True},
        *({"transform": name} for name in ("dct", "haar", "daubechies", "cdf97", "gabor")),
    ],
    "aperture": [{}, {"color": "rgb", "word_bits": 16}, {"color": "ycrcb", "longest_run": 9}],
}


def decode(name: str, data: bytes) -> None:
    if len(data) < PREFIX.size:
        return
    method = methods.load(name)
    width, height, channels, dtype, choice = PREFIX.unpack_from(data)
    size, scale, payload = size_of(width, height), _SCALES[choice % len(_SCALES)], without_slack(data[PREFIX.size :])
    channels, dtype = channels % min(method.max_channels, _MOST_CHANNELS) + 1, method.dtypes[dtype % len(method.dtypes)]

    file = without_slack(file_of_parts([Part(methods.NUMBERS[name], payload)], (*size, channels), dtype))

    def pixels(target: int) -> bytes:
        def filled(factor: float) -> NDArray[Any]:
            """Differently on each target, so that a sample left unwritten shows."""
            return np.full((*(math.ceil(side * factor) for side in size), channels), target, dtype)

        # libtriad would hand these methods a copy of the payload, with slack.
        if method.decode_scaled and scale > 1:
            method.decode_scaled(payload, out := filled(scale), size, scale)
        elif method.decode:
            method.decode(payload, out := filled(1))
        else:
            out = codec.decode(file, scale=scale, out=filled(scale))
        return out.tobytes()

    same_on_every_target(pixels)


def _bilevel_seeds() -> Iterator[bytes]:
    """One shape over and over, with and without specks, in both profiles."""
    rng = np.random.default_rng(0)
    page = np.tile(np.pad(rng.random((9, 8)) < 0.8, 3), (4, 3))
    for number, dtype in enumerate(methods.load("bilevel").dtypes):
        image = (page ^ (rng.random(page.shape) < number % 3 / 50))[:, :, None].astype(dtype)
        values = bilevel.find_values(image)
        assert values
        for is_guided in (False, True):
            yield prefix_for(image, number, 0) + (bilevel.encode(image, values, is_guided, image.size) or b"")


def _numeric_seeds() -> Iterator[bytes]:
    """Smooth samples, samples on a grid and labels, with holes; lossless and bounded."""
    rows, columns = np.indices((12, 20, 1))[:2] / 7
    waves = 50 + 40 * np.sin(rows) * np.cos(columns)
    for number, dtype in enumerate(numeric.METHOD.dtypes):
        for field in waves, np.rint(waves * 9) * 0.123, waves // 20 * 25:
            image = np.where(rows > columns + 1, np.nan if "float" in dtype else 0, field).astype(dtype)
            for settings in Settings(effort=1), Settings(nodata=0), Settings(max_error=1):
                yield prefix_for(image, number, 0) + numeric.encode(image, NoOptions(), settings)


def seeds(name: str) -> Iterator[bytes]:
    if name == "numeric":
        yield from _numeric_seeds()
        return
    if name == "bilevel":
        yield from _bilevel_seeds()
        return
    for number, dtype in enumerate(methods.load(name).dtypes):
        for image in sample_images(dtype):
            for options in SEED_OPTIONS.get(name, _PLANE_OPTIONS):
                with suppress(ValueError):  # not every option suits every image
                    (frame,) = read_frames(codec.encode(image, method=name, **options))
                    part = read_parts(frame.tiles[0][0], frame.shape, frame.methods)[0]
                    if part.method.name == name:
                        yield prefix_for(image[:, :, part.channels], number, 0) + part.payload
