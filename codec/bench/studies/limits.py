"""What hostile files cost, and how soon work stops (docs/limits.md)."""

import io
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import repeat
from typing import Any, cast

import numpy as np

from codec import api, methods
from codec.bench.base import Pixels
from codec.bench.coders import spelled
from codec.bench.measure import fastest
from codec.bench.studies import footprint
from codec.bench.studies.base import Rows, decode
from codec.bench.studies.loading import mosaic_of
from codec.container import writer
from codec.container.parts import Part
from codec.core.geometry import Box, Grid
from codec.core.image import ImageSpec
from codec.encoder import request
from codec.errors import LimitError
from codec.methods.common.base import LosslessMethod, LossyMethod

SHAPES = ((256, 256), (4096, 1), (1, 4096), (2, 2))
PATIENCE = 0.35  # seconds before Ctrl-C

_DENSEST: dict[str, dict[str, Any]] = {
    "predictive": {"effort": 3},
    "graphics": {"effort": 3},
    "numeric": {"effort": 3},
    "bilevel": {"effort": 3},
    "aperture": {"longest_run": 2, "word_bits": 16},
    "adaptive": {"quality": 100, "tune": "psnr"},
    "zonal": {"quality": 100, "transform": "cdf97", "polylines": 6, "coder": "lzw"},
    "fractal": {"quality": 100, "effort": 1},
    "spherical": {"quality": 100},
    "subband": {"quality": 100},
}
_SLOW: list[dict[str, Any]] = [
    {"effort": 3},
    {"quality": 95, "effort": 3},
    {"method": "graphics", "effort": 3},
    {"method": "fractal", "classifier": "none"},
]


def file_of_one_part(width: int, height: int, name: str, payload: bytes) -> bytes:
    """An RGB image whose every tile, of up to 4096x4096, holds this payload, for each channel if need be."""
    spec, file = ImageSpec(width, height, 3, "uint8", "RGB"), io.BytesIO()
    grid = Grid(width, height, 4096, 4096)
    groups = [None] if methods.load(name).max_channels >= 3 else [range(channel, channel + 1) for channel in range(3)]
    tiles = repeat([Part(methods.NUMBERS[name], payload, channels) for channels in groups], grid.tiles)
    writer.write(file, [writer.CodedFrame(spec, {}, grid, False, tiles)])
    return file.getvalue()


def payload_of(name: str, pixels: Pixels, **options: Any) -> bytes:
    """By this method, even where `encode` would rather store the samples."""
    method, asked = methods.load(name), request.parse({"method": name, **options})
    if isinstance(method, LosslessMethod):
        return method.encode(pixels[:, :, :1] & 1 if name == "bilevel" else pixels, asked.options, asked.settings)
    coder = cast(LossyMethod, method).prepare(pixels, asked.options, asked.settings)
    return coder.encode_tile(Box(0, 0, pixels.shape[1], pixels.shape[0]), asked.quality)


def work(_: list[Pixels]) -> Rows:
    """Microseconds to decode a pixel of RGB noise, at each method's most costly settings."""
    yield "method", *(f"{width}x{height}" for width, height in SHAPES)
    rng = np.random.default_rng(0)
    for name, options in _DENSEST.items():
        costs = []
        for width, height in SHAPES:
            payload = payload_of(name, rng.integers(0, 256, (height, width, 3), np.uint8), **options)
            seconds = fastest(partial(decode, file_of_one_part(width, height, name, payload)))[0]
            costs.append(1e6 * seconds / (width * height))
        yield name, *costs


def _refuse(data: bytes) -> None:
    with suppress(LimitError):
        decode(data)
        raise AssertionError("the file was not refused")


def _press_ctrl_c() -> None:
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)  # the console, too, raises it on a thread of its own
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def _seconds_to_stop(job: Callable[[], object]) -> float:
    timer = threading.Timer(PATIENCE, _press_ctrl_c)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts by ignoring it
    deadline = time.monotonic() + PATIENCE
    with suppress(KeyboardInterrupt):
        timer.start()
        while True:
            job()
    timer.join()
    signal.signal(signal.SIGINT, before)
    return time.monotonic() - deadline


def delays(images: list[Pixels]) -> Rows:
    """How long a refusal takes, and how long Ctrl-C takes to stop the encoding of a mosaic of the images."""
    yield "case", "ms"
    for side in (1 << 15, 1 << 20):
        black = file_of_one_part(side, side, "graphics", payload_of("graphics", np.zeros((1, 1, 3), np.uint8)))
        yield f"refusing {side}x{side} pixels, {len(black):,} bytes", 1000 * fastest(partial(_refuse, black))[0]
    mosaic = mosaic_of(images, footprint.SCREEN)
    for options in _SLOW:
        jobs = (partial(api.encode, mosaic, threads=threads, **options) for threads in (1, footprint.THREADS))
        yield f"Ctrl-C, {spelled(options)}", 1000 * max(map(_seconds_to_stop, jobs))
