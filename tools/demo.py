"""Encodes a real photograph, decodes it, verifies it, and prints size and time beside PNG and WebP."""

import io
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from skimage import data

import codec

T = TypeVar("T")


def best_time(work: Callable[[], T]) -> tuple[float, T]:
    """Milliseconds of the fastest of three runs, and the result."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        result = work()
        times.append(1000 * (time.perf_counter() - start))
    return min(times), result


def pillow_encode(pixels: NDArray[Any], **options: Any) -> bytes:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, **options)
    return file.getvalue()


def pillow_decode(encoded: bytes) -> NDArray[Any]:
    return np.asarray(Image.open(io.BytesIO(encoded)))


def main() -> None:
    photo = data.astronaut()
    decode = partial(codec.decode, threads=1)
    coders: dict[str, tuple[Callable[..., bytes], Callable[[bytes], NDArray[Any]]]] = {
        "PNG": (partial(pillow_encode, format="PNG"), pillow_decode),
        "WebP lossless": (partial(pillow_encode, format="WEBP", lossless=True), pillow_decode),
        "TRIAD effort 1": (partial(codec.encode, effort=1, threads=1), decode),
        "TRIAD default": (partial(codec.encode, threads=1), decode),
    }
    print(f"Eileen Collins (NASA, public domain), {photo.shape[1]}x{photo.shape[0]} RGB, on one thread\n")
    print(f"{'':16}{'bytes':>9}{'encode':>12}{'decode':>12}")
    for name, (encoder, decoder) in coders.items():
        encode_time, encoded = best_time(partial(encoder, photo))
        decode_time, decoded = best_time(partial(decoder, encoded))
        if not np.array_equal(decoded, photo):
            raise SystemExit(f"{name} did not give back the same pixels")
        print(f"{name:16}{len(encoded):9,}{encode_time:9.1f} ms{decode_time:9.1f} ms   verified lossless")


if __name__ == "__main__":
    main()
