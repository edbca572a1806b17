"""What hostile files cost, and how soon work stops (docs/limits.md)."""

import io
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import repeat
from typing import Any, cast

import numpy as np
from PIL import Image

from codec import api, methods
from codec.bench.base import Pixels
from codec.bench.coders import spelled
from codec.bench.measure import fastest
from codec.bench.studies import claims, footprint
from codec.bench.studies.base import Rows, decode, encode, saved
from codec.bench.studies.loading import mosaic_of
from codec.container import writer
from codec.container.parts import Part
from codec.core.geometry import Box, Grid
from codec.core.image import ImageSpec
from codec.core.limits import MAX_KEY_INTERVAL
from codec.core.sources import MemorySource
from codec.decoder.reader import Reader
from codec.encoder import request
from codec.encoder.tiling import DEFAULT_SIDE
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
_CHAIN = 8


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


def _alone(name: str, pixels: Pixels) -> bytes:
    return file_of_one_part(pixels.shape[1], pixels.shape[0], name, payload_of(name, pixels, **_DENSEST[name]))


def _predicted(name: str, pixels: Pixels) -> bytes:
    """Each frame adds a little noise to the first."""
    rng = np.random.default_rng(0)
    frames = [pixels ^ rng.integers(0, 2, pixels.shape, np.uint8) for _ in range(_CHAIN)]
    return api.encode_frames(frames, method=name, effort=3, threads=1)


def _wide(pixels: Pixels) -> bytes:
    return encode(np.sqrt(pixels + np.random.default_rng(0).random(pixels.shape)), method="numeric", effort=3)


def _jpeg(pixels: Pixels) -> bytes:
    return api.encode_jpeg(saved(Image.fromarray(pixels), "JPEG", quality=100, subsampling=0))


def work(_: list[Pixels]) -> Rows:
    """Microseconds to decode a pixel of RGB noise, at each method's most costly settings."""
    yield "method", *(f"{width}x{height}" for width, height in SHAPES)
    rng = np.random.default_rng(0)
    makers: dict[str, Callable[[Pixels], bytes]] = {name: partial(_alone, name) for name in _DENSEST}
    makers |= {"jpeg": _jpeg, "numeric, float64": _wide}
    makers |= {f"{name}, predicted": partial(_predicted, name) for name in ("predictive", "graphics", "numeric")}
    for name, make in makers.items():
        costs = []
        for width, height in SHAPES:
            data = make(rng.integers(0, 256, (height, width, 3), np.uint8))
            # Each frame since its key frame is decoded.
            reader = Reader(MemorySource(data))
            frames = len(reader) - reader.file.key_frame(len(reader) - 1)
            seconds = fastest(partial(decode, data, frame=len(reader) - 1))[0]
            costs.append(1e6 * seconds / (frames * width * height))
        yield name, *costs


def _refuse(claim: claims.Claim, data: bytes) -> None:
    with suppress(LimitError):
        claim.read(data)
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


def _slow_jobs(mosaic: Pixels) -> Iterator[tuple[str, Callable[..., object]]]:
    """Each takes `threads`."""
    for options in _SLOW:
        yield f"encode, {spelled(options)}", partial(api.encode, mosaic, **options)
    yield "encode, float64, effort=3", partial(api.encode, footprint.as_floats(mosaic) / np.float64(3), effort=3)
    yield "encode, bool, effort=3", partial(api.encode, mosaic[:, :, 1] > 127, effort=3)
    original = saved(Image.fromarray(mosaic), "JPEG", quality=95, progressive=True)
    yield "encode_jpeg", partial(api.encode_jpeg, original)
    yield "decode_jpeg", partial(api.decode_jpeg, api.encode_jpeg(original))
    side = min(len(mosaic) // 2, DEFAULT_SIDE)
    volume = np.stack([mosaic[top % side :][:side, :side, 1] for top in range(MAX_KEY_INTERVAL)])
    yield "encode_frames, effort=3", partial(api.encode_frames, [mosaic, mosaic[::-1], mosaic // 2], effort=3)
    yield "encode, a volume", partial(api.encode, volume, axes="ZYX")
    chain = api.encode(volume, axes="ZYX", key_interval=MAX_KEY_INTERVAL, method="predictive", effort=1)
    yield "decode, a column through 256 predicted slices", partial(api.decode, chain, region=(0, 0, 1, 1))


def delays(images: list[Pixels]) -> Rows:
    """How long a refusal takes, and how long Ctrl-C takes to stop work on a mosaic of the images."""
    yield "case", "ms"
    for claim in claims.CLAIMS:
        data = claim.make()
        yield f"refusing {claim.name}, in {len(data):,} bytes", 1000 * fastest(partial(_refuse, claim, data))[0]
    for name, job in _slow_jobs(mosaic_of(images, footprint.SCREEN)):
        jobs = (partial(job, threads=threads) for threads in (1, footprint.THREADS))
        yield f"Ctrl-C in {name}", 1000 * max(map(_seconds_to_stop, jobs))
