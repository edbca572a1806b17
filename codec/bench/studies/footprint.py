"""The time and the peak memory of large images (docs/limits.md)."""

import io
import multiprocessing
import pickle
import re
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from codec import api
from codec.bench.base import Pixels
from codec.bench.coders import spelled
from codec.bench.measure import fastest
from codec.bench.studies.base import Rows
from codec.bench.studies.loading import mosaic_of

SCREEN = (2160, 3840)
SIZES = ((2500, 4000), (10000, 10000))
KIND_SIZES = (SCREEN, (5000, 6000))
THREADS = 2

_LOSSY = {"quality": 75}


def _with_palette(pixels: Pixels) -> Image.Image:
    return Image.fromarray(pixels).quantize(method=Image.Quantize.FASTOCTREE)


def _noise(like: Pixels) -> Pixels:
    return np.random.default_rng(0).integers(0, 256, like.shape, np.uint8)


KINDS: list[tuple[str, Callable[[Pixels], api.ImageLike], dict[str, Any]]] = [
    ("RGB array", np.asarray, {}),
    ("RGB array", np.asarray, {"max_error": 2}),
    ("RGB array", np.asarray, _LOSSY),
    ("RGB array", np.asarray, {"psnr": 45}),
    ("RGB array", np.asarray, {"max_bytes": 8_000_000}),
    ("RGB noise", _noise, {}),
    ("RGB noise", _noise, {"quality": 99}),
    ("uint16 RGB array", lambda pixels: pixels * np.uint16(257), {}),
    ("float32 array", lambda pixels: pixels[:, :, 1] / np.float32(255), {}),
    ("Pillow RGB", Image.fromarray, {}),
    ("Pillow RGBA", lambda pixels: Image.fromarray(pixels).convert("RGBA"), {}),
    ("Pillow RGBA", lambda pixels: Image.fromarray(pixels).convert("RGBA"), _LOSSY),
    ("Pillow P", _with_palette, {}),
    ("Pillow P", _with_palette, _LOSSY),
]


def _resident_bytes(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def _time_and_memory(job: Callable[[], Any]) -> tuple[float, int, Any]:
    """CPU seconds, how far resident memory rose, and the result."""
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = _resident_bytes("VmRSS")
    seconds, result = fastest(job, 1)
    return seconds, _resident_bytes("VmHWM") - before, result


def _encode(source: Path, file: Path, options: dict[str, Any]) -> tuple[float, int]:
    with source.open("rb") as pickled:
        image = pickle.load(pickled)
    seconds, rise, data = _time_and_memory(partial(api.encode, image, threads=THREADS, **options))
    file.write_bytes(data)
    return seconds, rise - len(data)


def _decode(file: Path, as_image: bool) -> tuple[float, int]:
    data = file.read_bytes()
    if not as_image:
        seconds, rise, pixels = _time_and_memory(partial(api.decode, data, threads=THREADS))
        return seconds, rise - pixels.nbytes
    image = Image.open(io.BytesIO(data))
    seconds, rise, _ = _time_and_memory(image.load)
    # Pillow gives a pixel of several channels four bytes.
    return seconds, rise - image.width * image.height * (1 if image.mode == "P" else 4)


def _measure(image: api.ImageLike, options: dict[str, Any]) -> tuple[tuple[float, int], tuple[float, int]]:
    """CPU seconds and the peak bytes beyond the image and the file, of encoding and of decoding."""
    if not Path("/proc/self/status").exists():
        raise OSError("this study reads its peak memory from Linux's /proc")
    # Each measurement has a new process, since a used one would hide its needs in memory that it has freed.
    processes = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, processes:
        source, file = Path(folder, "a.pickle"), Path(folder, "a.triad")
        with source.open("wb") as pickled:
            pickle.dump(image, pickled, pickle.HIGHEST_PROTOCOL)
        encoding = processes.submit(_encode, source, file, options).result()
        return encoding, processes.submit(_decode, file, isinstance(image, Image.Image)).result()


def size(images: list[Pixels]) -> Rows:
    """CPU time, and peak memory beyond the image and the file, for mosaics of the images on two threads."""
    yield "written with", "Mpixel", "encode, ns/pixel", "decode, ns/pixel", "encode, MB", "decode, MB"
    for options in ({}, _LOSSY):
        for height, width in SIZES:
            times, peaks = zip(*_measure(mosaic_of(images, (height, width)), options), strict=True)
            rates = (1e9 * seconds / (height * width) for seconds in times)
            yield spelled(options) or "lossless", height * width / 1e6, *rates, *(peak / 1e6 for peak in peaks)


def kinds(images: list[Pixels]) -> Rows:
    """Megabytes of peak memory beyond the image and the file, for mosaics of the images in several forms."""
    steps = [f"{step} {width}x{height}" for height, width in KIND_SIZES for step in ("encode", "decode")]
    yield "image", "written with", *steps
    mosaics = [mosaic_of(images, size) for size in KIND_SIZES]
    for name, convert, options in KINDS:
        peaks = [peak / 1e6 for mosaic in mosaics for _, peak in _measure(convert(mosaic), options)]
        yield name, spelled(options) or "lossless", *peaks
