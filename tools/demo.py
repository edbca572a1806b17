"""Encodes, decodes and verifies a real photograph, JPEG file and volume, and prints sizes and times beside peers."""

import io
import time
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Any, TypeVar

import imagecodecs
import nibabel
import numpy as np
from numpy.typing import NDArray
from PIL import Image

import codec

T = TypeVar("T")
Coders = dict[str, tuple[Callable[[Any], bytes], Callable[[bytes], Any]]]

encode, decode = partial(codec.encode, threads=1), partial(codec.decode, threads=1)


def best_time(work: Callable[[], T]) -> tuple[float, T]:
    """Milliseconds of the fastest of three runs, and the result."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        result = work()
        times.append(1000 * (time.perf_counter() - start))
    return min(times), result


def compare(title: str, original: bytes | NDArray[Any], coders: Coders) -> None:
    print(f"\n{title}\n{'':18}{'bytes':>9}{'encode':>12}{'decode':>12}")
    for name, (encoder, decoder) in coders.items():
        encode_time, encoded = best_time(partial(encoder, original))
        decode_time, decoded = best_time(partial(decoder, encoded))
        if bytes(decoded) != bytes(original):
            raise SystemExit(f"{name} did not give back what it was given")
        print(f"  {name:16}{len(encoded):9,}{encode_time:9.1f} ms{decode_time:9.1f} ms   verified lossless")


def pillow_encode(pixels: NDArray[Any], **options: Any) -> bytes:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, **options)
    return file.getvalue()


def pillow_decode(encoded: bytes) -> NDArray[Any]:
    return np.asarray(Image.open(io.BytesIO(encoded)))


def photograph() -> None:
    pixels = pillow_decode((files("skimage.data") / "astronaut.png").read_bytes())
    coders: Coders = {
        "PNG": (partial(pillow_encode, format="PNG"), pillow_decode),
        "WebP": (partial(pillow_encode, format="WEBP", lossless=True), pillow_decode),
        "JPEG XL": (
            partial(imagecodecs.jpegxl_encode, lossless=True, effort=7, numthreads=1),
            partial(imagecodecs.jpegxl_decode, numthreads=1),
        ),
        "TRIAD effort 1": (partial(encode, effort=1), decode),
        "TRIAD": (encode, decode),
    }
    compare(f"A photograph: Eileen Collins (NASA, public domain), {pixels.nbytes:,} bytes of RGB", pixels, coders)


def jpeg_file() -> None:
    original = (files("skimage.data") / "rocket.jpg").read_bytes()
    coders: Coders = {
        "JPEG XL": (
            partial(imagecodecs.jpegxl_encode_jpeg, numthreads=1),
            partial(imagecodecs.jpegxl_decode_jpeg, numthreads=1),
        ),
        "TRIAD": (partial(codec.encode_jpeg, threads=1), partial(codec.decode_jpeg, threads=1)),
    }
    compare(
        f"A JPEG file, byte for byte: a Falcon 9 (SpaceX, public domain), {len(original):,} bytes", original, coders
    )


def volume() -> None:
    scan = nibabel.load(str(files("nibabel") / "tests/data/example4d.nii.gz"))
    voxels = np.ascontiguousarray(np.asarray(scan.dataobj).T[0])
    coders: Coders = {
        "Blosc, Zstandard": (
            lambda array: imagecodecs.blosc_encode(array.tobytes(), 5, compressor="zstd", typesize=2, numthreads=1),
            partial(imagecodecs.blosc_decode, numthreads=1),
        ),
        "pcodec": (
            lambda array: imagecodecs.pcodec_encode(array.ravel()),
            partial(imagecodecs.pcodec_decode, shape=voxels.shape, dtype=voxels.dtype),
        ),
        "TRIAD": (partial(encode, axes="ZYX"), decode),
    }
    shape = "x".join(map(str, voxels.shape))
    compare(f"A volume: an MRI scan (NiBabel, MIT), {shape} {voxels.dtype}, {voxels.nbytes:,} bytes", voxels, coders)


if __name__ == "__main__":
    print(f"codec {codec.__version__}, on one thread")
    photograph()
    jpeg_file()
    volume()
