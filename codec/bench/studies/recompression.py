"""Recompression of JPEG files (docs/jpeg.md)."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import imagecodecs
import numpy as np

from codec import api
from codec.bench.measure import fastest
from codec.bench.studies.base import Rows, decode, loaded
from codec.bench.studies.loading import crop_seconds

_LARGE = 400_000

Coder = tuple[Callable[[bytes], bytes], Callable[[bytes], bytes]]


def _coders() -> dict[str, Coder]:
    coders: dict[str, Coder] = {"triad": (partial(api.encode_jpeg, threads=1), partial(api.decode_jpeg, threads=1))}
    coders["jxl"] = (
        partial(imagecodecs.jpegxl_encode_jpeg, numthreads=1),
        partial(imagecodecs.jpegxl_decode_jpeg, numthreads=1),
    )
    with suppress(ImportError):
        import lepton_jpeg_python as lepton

        coders["lepton"] = lepton.compress_bytes, lepton.decompress_bytes
    return coders


def _measure(coder: Coder, original: bytes) -> tuple[float, float, float]:
    """The size, and the seconds each way. They are NaN unless the same bytes come back."""
    with suppress(RuntimeError, ValueError):
        encoding, data = fastest(partial(coder[0], original), 1)
        decoding, back = fastest(partial(coder[1], data), 1)
        if back == original:
            return len(data), encoding, decoding
    return np.nan, np.nan, np.nan


def jpeg_files(files: list[bytes]) -> Rows:
    """Size over the JPEG's, and MB of JPEG a second, on the files that every coder gives back."""
    yield "coder", "files refused", "under 400 kB", "larger", "encoding, MB/s", "restoring, MB/s"
    coders, before = _coders(), np.array(list(map(len, files)))
    results = np.reshape([[_measure(coder, file) for coder in coders.values()] for file in files], (-1, len(coders), 3))
    shared = ~np.isnan(results).any(axis=(1, 2))
    if not shared.any():
        raise ValueError("there is no JPEG file that every coder takes")
    groups = shared & (before < _LARGE), shared & (before >= _LARGE)
    for name, (sizes, *times) in zip(coders, results.transpose(1, 2, 0), strict=True):
        ratios = [f"{sizes[group].sum() / before[group].sum():.3f}" if group.any() else "" for group in groups]
        speeds = [float(before[shared].sum() / 1e6 / seconds[shared].sum()) for seconds in times]
        yield name, int(np.isnan(sizes).sum()), *ratios, *speeds


def jpeg_crops(files: list[bytes]) -> Rows:
    """The pixels of each JPEG through Pillow; and all of them, or a random 224x224 crop, from its recompression."""
    yield "JPEG", "Pillow, ms", "decode, ms", "crop, ms"
    for original in files:
        pillow, image = fastest(partial(loaded, original), 3)
        data = api.encode_jpeg(original)
        whole, part = fastest(partial(decode, data), 3)[0], crop_seconds(data, image.height, image.width)
        kind = "progressive" if image.info.get("progressive") else "baseline"
        yield f"{image.width}x{image.height}, {kind}", 1000 * pillow, 1000 * whole, 1000 * part
