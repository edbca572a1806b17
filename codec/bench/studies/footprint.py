"""The peak memory of large images (docs/limits.md)."""

import multiprocessing
import pickle
import re
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from codec import api
from codec.bench.base import Pixels
from codec.bench.coders import spelled
from codec.bench.measure import fastest
from codec.bench.studies.base import Rows, loaded
from codec.bench.studies.loading import mosaic_of

SCREEN = (2160, 3840)
KIND_SIZES = (SCREEN, (5000, 6000))
THREADS = 2

_LOSSY = {"quality": 75}


def _with_palette(pixels: Pixels) -> Image.Image:
    return Image.fromarray(pixels).quantize(method=Image.Quantize.FASTOCTREE)


def _noise(like: Pixels) -> Pixels:
    return np.random.default_rng(0).integers(0, 256, like.shape, np.uint8)


def as_floats(pixels: Pixels) -> NDArray[np.float32]:
    """With all their bits in use."""
    return np.sqrt(pixels[:, :, 0] * np.float32(0.31) + pixels[:, :, 1] * np.float32(0.69))


KINDS: list[tuple[str, Callable[[Pixels], api.ImageLike], dict[str, Any]]] = [
    ("RGB array", np.asarray, {}),
    ("RGB array", np.asarray, _LOSSY),
    ("RGB array", np.asarray, {"psnr": 45}),
    ("RGB array", np.asarray, {"max_bytes": 8_000_000}),
    ("RGB noise", _noise, {"quality": 99}),
    ("uint16 RGB array", lambda pixels: pixels * np.uint16(257), {}),
    ("float32 array", as_floats, {"max_error": 0.01}),
    ("float32 array", as_floats, _LOSSY),
    ("bool array", lambda pixels: pixels[:, :, 1] > 127, {"effort": 3}),
    ("Pillow RGBA", lambda pixels: Image.fromarray(pixels).convert("RGBA"), _LOSSY),
    ("Pillow P", _with_palette, _LOSSY),
]


class Cost(NamedTuple):
    seconds: float  # of CPU
    peak: int  # bytes beyond the input and the output


def _resident_bytes(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def time_and_memory(job: Callable[[], Any]) -> tuple[float, int, Any]:
    """CPU seconds, how far resident memory rose, and the result."""
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = _resident_bytes("VmRSS")
    seconds, result = fastest(job, 1)
    return seconds, _resident_bytes("VmHWM") - before, result


@contextmanager
def workshop() -> Iterator[tuple[Path, Callable[..., Cost]]]:
    """A folder, and a way to call a function in a new process. A used one would hide needs in memory that it freed."""
    if not Path("/proc/self/status").exists():
        raise OSError("this study reads its peak memory from Linux's /proc")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])  # the bench takes seconds to import
    processes = ProcessPoolExecutor(1, context, max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, processes:
        yield Path(folder), lambda *call: processes.submit(*call).result()


def _encoding(encode: Callable[[Any], bytes], source: Path, file: Path) -> Cost:
    with source.open("rb") as pickled:
        given = pickle.load(pickled)
    seconds, rise, data = time_and_memory(partial(encode, given))
    file.write_bytes(data)
    return Cost(seconds, rise - len(data))


def _decoding(decode: Callable[[bytes], int], file: Path) -> Cost:
    seconds, rise, output = time_and_memory(partial(decode, file.read_bytes()))
    return Cost(seconds, rise - output)


def in_memory(given: object, encode: Callable[[Any], bytes], decode: Callable[[bytes], int]) -> tuple[Cost, Cost]:
    """Of encoding and of decoding. `decode` returns the size of its output."""
    with workshop() as (folder, run):
        source, file = folder / "a.pickle", folder / "a.triad"
        with source.open("wb") as pickled:
            pickle.dump(given, pickled, pickle.HIGHEST_PROTOCOL)
        return run(_encoding, encode, source, file), run(_decoding, decode, file)


def _to_array(data: bytes) -> int:
    return api.decode(data, threads=THREADS).nbytes


def _to_pillow(data: bytes) -> int:
    image = loaded(data)
    return image.width * image.height * (1 if image.mode == "P" else 4)  # a pixel of several channels has four bytes


def of_image(image: api.ImageLike, **options: Any) -> tuple[Cost, Cost]:
    decode = _to_pillow if isinstance(image, Image.Image) else _to_array
    return in_memory(image, partial(api.encode, threads=THREADS, **options), decode)


def kinds(images: list[Pixels]) -> Rows:
    """Megabytes of peak memory beyond the image and the file, for mosaics of the images in several forms."""
    steps = [f"{step} {width}x{height}" for height, width in KIND_SIZES for step in ("encode", "decode")]
    yield "image", "written with", *steps
    mosaics = [mosaic_of(images, size) for size in KIND_SIZES]
    for name, convert, options in KINDS:
        peaks = [peak / 1e6 for mosaic in mosaics for _, peak in of_image(convert(mosaic), **options)]
        yield name, spelled(options) or "lossless", *peaks
