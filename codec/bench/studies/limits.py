"""What large pictures and hostile files cost (docs/limits.md)."""

import io
import multiprocessing
import re
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any, cast

import numpy as np

from codec import api, methods, request
from codec.bench.base import Pixels
from codec.bench.coders import spelled
from codec.bench.measure import fastest
from codec.bench.studies.base import Rows, decode
from codec.bench.studies.loading import mosaic_of
from codec.container import writer
from codec.container.parts import Part
from codec.errors import LimitError
from codec.geometry import Box, Grid
from codec.methods.base import ExactMethod, LossyMethod
from codec.picture import Form

SIZES = ((2160, 3840), (2500, 4000), (10000, 10000))
SHAPES = ((256, 256), (4096, 1), (1, 4096), (2, 2))
PATIENCE = 0.35  # seconds before Ctrl-C
_THREADS = 2

_DENSEST: dict[str, dict[str, Any]] = {
    "predictive": {"effort": 3},
    "graphics": {"effort": 3},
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


def _resident_bytes(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def _measure(source: Path, file: Path, options: dict[str, Any] | None) -> tuple[float, int]:
    """CPU seconds, and the peak memory beyond the picture and the file. Without options it decodes."""
    before = _resident_bytes("VmRSS")
    if options is None:
        data = file.read_bytes()
        seconds, pixels = fastest(partial(api.decode, data, threads=_THREADS), 1)
    else:
        pixels = np.load(source)
        seconds, data = fastest(partial(api.encode, pixels, threads=_THREADS, **options), 1)
        file.write_bytes(data)
    return seconds, _resident_bytes("VmHWM") - before - pixels.nbytes - len(data)


def size(pictures: list[Pixels]) -> Rows:
    """CPU time, and peak memory beyond the picture and the file, for mosaics of the pictures on two threads."""
    if not Path("/proc/self/status").exists():
        raise OSError("this study reads its peak memory from Linux's /proc")
    yield "written with", "Mpixel", "encode, ns/pixel", "decode, ns/pixel", "encode, MB", "decode, MB"
    # Each measurement has a new process, since a used one would hide its needs in memory that it has freed.
    processes = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, processes:
        source, file = Path(folder, "a.npy"), Path(folder, "a.triad")
        for height, width in SIZES:
            np.save(source, mosaic_of(pictures, (height, width)))
            for options in ({}, {"quality": 75}):
                times, peaks = zip(*processes.map(partial(_measure, source, file), (options, None)), strict=True)
                rates = (1e9 * seconds / (height * width) for seconds in times)
                yield spelled(options) or "exact", height * width / 1e6, *rates, *(peak / 1e6 for peak in peaks)


def file_of_one_part(width: int, height: int, name: str, payload: bytes) -> bytes:
    """An RGB picture whose every tile, of up to 4096x4096, holds this payload."""
    form, file = Form(width, height, 3, "uint8", "RGB"), io.BytesIO()
    grid = Grid(width, height, 4096, 4096)
    tiles = repeat([Part(methods.NUMBERS[name], payload)], grid.tiles)
    writer.write(file, [writer.CodedFrame(form, {}, grid, False, tiles)])
    return file.getvalue()


def payload_of(name: str, pixels: Pixels, **options: Any) -> bytes:
    """By this method, even where `encode` would rather store the samples."""
    method, asked = methods.load(name), request.parse({"method": name, **options})
    if isinstance(method, ExactMethod):
        return method.encode(pixels, asked.options, asked.settings)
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


def _seconds_to_stop(job: Callable[[], object]) -> float:
    timer = threading.Timer(PATIENCE, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts by ignoring it
    deadline = time.monotonic() + PATIENCE
    with suppress(KeyboardInterrupt):
        timer.start()
        while True:
            job()
    timer.join()
    signal.signal(signal.SIGINT, before)
    return time.monotonic() - deadline


def delays(pictures: list[Pixels]) -> Rows:
    """How long a refusal takes, and how long Ctrl-C takes to stop the encoding of a mosaic of the pictures."""
    yield "case", "ms"
    for side in (1 << 15, 1 << 20):
        black = file_of_one_part(side, side, "graphics", payload_of("graphics", np.zeros((1, 1, 3), np.uint8)))
        yield f"refusing {side}x{side} pixels, {len(black):,} bytes", 1000 * fastest(partial(_refuse, black))[0]
    mosaic = mosaic_of(pictures, SIZES[0])
    for options in _SLOW:
        jobs = (partial(api.encode, mosaic, threads=threads, **options) for threads in (1, _THREADS))
        yield f"Ctrl-C, {spelled(options)}", 1000 * max(map(_seconds_to_stop, jobs))
