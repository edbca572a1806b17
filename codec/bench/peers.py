"""Other codecs, through Pillow or imagecodecs, each with its library's defaults."""

import io
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import imagecodecs
import numpy as np
from PIL import AvifImagePlugin, Image, features

from codec.bench.base import Coder, Family, Options, Pixels, Sample, channel_count, check_holds, check_known
from codec.core import checks

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_UP_TO_16_BITS = ("uint8", "uint16")


def _load(data: bytes, sample: Sample) -> Pixels:
    image: Image.Image = Image.open(io.BytesIO(data))
    mode = _MODES[channel_count(sample.pixels)]
    # WebP has no grey, and drops an alpha channel that is opaque.
    return np.asarray(image if image.mode == mode else image.convert(mode))


def _pillow(name: str, channels: tuple[int, ...], bound: int | None, options: Options) -> Coder:
    def encode(sample: Sample) -> bytes:
        check_holds(sample.pixels, ["uint8"], channels)
        Image.fromarray(sample.pixels).save(file := io.BytesIO(), name, **options)
        return file.getvalue()

    return Coder(encode, _load, bound)


def _imagecodecs(
    write: Callable[..., Any], read: Callable[..., Any], dtypes: tuple[str, ...], bound: int | None
) -> Coder:
    def encode(sample: Sample) -> bytes:
        check_holds(sample.pixels, dtypes, list(_MODES))
        return bytes(write(sample.pixels))

    return Coder(encode, lambda data, sample: read(data), bound)


def _png(options: Options, threads: int) -> Coder:
    check_known(options, ["level"])
    level = checks.whole_number("level", options.get("level", 6), 0, 9)
    with_8_bits = _pillow("PNG", (1, 2, 3, 4), 0, {"compress_level": level})
    with_16_bits = _imagecodecs(partial(imagecodecs.png_encode, level=level), imagecodecs.png_decode, _UP_TO_16_BITS, 0)
    by_size = {1: with_8_bits}  # Pillow has no 16-bit colour
    return Coder(
        lambda sample: by_size.get(sample.pixels.itemsize, with_16_bits).encode(sample),
        lambda data, sample: by_size.get(sample.pixels.itemsize, with_16_bits).decode(data, sample),
        0,
    )


def _qoi(options: Options, threads: int) -> Coder:
    check_known(options, [])

    def encode(sample: Sample) -> bytes:
        check_holds(sample.pixels, ["uint8"], (3, 4))
        return bytes(imagecodecs.qoi_encode(sample.pixels))

    return Coder(encode, lambda data, sample: imagecodecs.qoi_decode(data), 0)


def _jpeg_ls(options: Options, threads: int) -> Coder:
    check_known(options, ["max_error"])
    bound = checks.whole_number("max_error", options.get("max_error", 0), 0, 255)
    return _imagecodecs(
        partial(imagecodecs.jpegls_encode, level=bound), imagecodecs.jpegls_decode, _UP_TO_16_BITS, bound
    )


def _jpeg_xl(options: Options, threads: int, lossless: bool) -> Coder:
    check_known(options, ["effort"] if lossless else ["distance", "effort"])
    effort = checks.whole_number("effort", options.get("effort", 7), 1, 10)
    distance = None if lossless else checks.number("distance", options.get("distance", 1), 0.05, 25)
    write = partial(imagecodecs.jpegxl_encode, lossless=lossless, distance=distance, effort=effort, numthreads=threads)
    return _imagecodecs(
        write, partial(imagecodecs.jpegxl_decode, numthreads=threads), _UP_TO_16_BITS, 0 if lossless else None
    )


def _with_quality(options: Options, others: Collection[str]) -> Options:
    check_known(options, ["quality", *others])
    if "quality" in options:
        checks.whole_number("quality", options["quality"], 0, 100)
    return options


def _jpeg(options: Options, threads: int) -> Coder:
    return _pillow("JPEG", (1, 3), None, _with_quality(options, ["subsampling", "optimize", "progressive"]))


def _webp(options: Options, threads: int) -> Coder:
    return _pillow("WEBP", (1, 2, 3, 4), None, {"exact": True, **_with_quality(options, ["method"])})


def _webp_lossless(options: Options, threads: int) -> Coder:
    check_known(options, ["method"])
    return _pillow("WEBP", (1, 2, 3, 4), 0, {"lossless": True, "exact": True, **options})


def _avif(options: Options, threads: int, **fixed: Any) -> Coder:
    if not features.check("avif"):
        raise ValueError("this build of Pillow has no AVIF")

    def decode(data: bytes, sample: Sample) -> Pixels:
        # Pillow's decoder takes its number of threads from this global alone.
        before, AvifImagePlugin.DEFAULT_MAX_THREADS = AvifImagePlugin.DEFAULT_MAX_THREADS, threads
        try:
            return _load(data, sample)
        finally:
            AvifImagePlugin.DEFAULT_MAX_THREADS = before

    chosen = {"max_threads": threads, **fixed, **_with_quality(options, ["speed", "subsampling"])}
    return _pillow("AVIF", (1, 2, 3, 4), None, chosen)._replace(decode=decode)


_AVIF_LADDER = {"quality": (22, 40, 55, 70, 88)}

PEERS = {
    "png": Family(_png),
    "qoi": Family(_qoi),
    "webp-lossless": Family(_webp_lossless),
    "jxl-lossless": Family(partial(_jpeg_xl, lossless=True)),
    "jpegls": Family(_jpeg_ls),
    "jpeg": Family(_jpeg, {"quality": (20, 45, 70, 85, 94)}),
    "webp": Family(_webp, {"quality": (15, 40, 70, 85, 94)}),
    "avif": Family(_avif, _AVIF_LADDER),
    "avif-psnr": Family(partial(_avif, subsampling="4:4:4", advanced={"tune": "psnr"}), _AVIF_LADDER),
    "jxl": Family(partial(_jpeg_xl, lossless=False), {"distance": (8, 5, 3, 1.7, 0.9)}),
}
