"""What is fuzzed. A target takes any bytes, and may fail only by a defect of the codec."""

import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import codec
from codec import methods
from codec.container import head
from codec.container.reader import MemorySource, Reader
from codec.kernels import cpu

# Width, height, channels, sample type and scale, each taken modulo its range. A payload or samples follow.
PREFIX = struct.Struct("5B")
LONGEST_SIDE = 80
SCALES = (1, 1, 1 / 8, 1 / 4, 1 / 2, 2, 4)
MOST_PIXELS = 1 << 16

SEED_OPTIONS: dict[str, list[dict[str, Any]]] = {
    "predictive": [{"effort": 1}, {"effort": 2}, {"effort": 3}, {"max_error": 3}],
    "graphics": [{"effort": 1}, {"effort": 2}, {"effort": 3}],
    "adaptive": [{"quality": 20, "effort": 1}, {"quality": 60, "preview": True}, {"quality": 95, "effort": 3}],
    "zonal": [
        {"coder": "lzw", "polylines": 6, "color": "3fa"},
        {"coder": "rle", "transform": "hadamard", "decimate": True},
        *({"transform": name} for name in ("dct", "haar", "daubechies", "cdf97", "gabor")),
    ],
    "aperture": [{}, {"color": "rgb"}, {"color": "ycrcb"}],
}


class Target(NamedTuple):
    run: Callable[[bytes], None]
    seeds: Callable[[], Iterator[bytes]]


def _sample_pictures(dtype: str) -> Iterator[NDArray[Any]]:
    rng = np.random.default_rng(0)
    field = rng.normal(size=(70, 66, 3)).cumsum(0).cumsum(1)
    smooth = (field - field.min()) / np.ptp(field) * {"uint8": 255, "int32": 2e9}.get(dtype, 32000)
    yield smooth.astype(dtype)
    yield smooth[:9, :21, :1].astype(dtype)
    yield np.tile(smooth[::9, ::9].repeat(2, axis=1), (3, 3, 1)).astype(dtype)


def _is_same_at_every_level(work: Callable[[], bytes]) -> bool:
    results = set()
    for level in cpu.levels():
        cpu.use(level)
        try:
            results.add(work())
        except codec.DecodeError:
            results.add(b"invalid")
    return len(results) == 1


def decode_payload(name: str, data: bytes) -> None:
    if len(data) < PREFIX.size:
        return
    method = methods.load(name)
    width, height, channels, dtype, scale = PREFIX.unpack_from(data)
    size, scale = (height % LONGEST_SIDE + 1, width % LONGEST_SIDE + 1), SCALES[scale % len(SCALES)]
    # An array has no slack after its bytes, so the sanitizer sees a read past them.
    payload = np.frombuffer(data[PREFIX.size :], np.uint8).copy().data

    def decode() -> bytes:
        def blank(factor: float) -> NDArray[Any]:
            shape = (*(int(np.ceil(side * factor)) for side in size), channels % min(method.max_channels, 5) + 1)
            return np.zeros(shape, method.dtypes[dtype % len(method.dtypes)])

        if scale != 1 and method.decode_scaled and method.decode_scaled(payload, out := blank(scale), size, scale):
            return out.tobytes()
        method.decode(payload, out := blank(1))
        return out.tobytes()

    assert _is_same_at_every_level(decode)


def payload_seeds(name: str) -> Iterator[bytes]:
    for number, dtype in enumerate(methods.load(name).dtypes):
        for picture in _sample_pictures(dtype):
            for options in SEED_OPTIONS.get(name, [{"quality": 30}, {"quality": 80, "color": "yuv"}]):
                with suppress(ValueError):  # not every option suits every picture
                    file = memoryview(codec.encode(picture, method=name, **options))
                    part = Reader(MemorySource(file)).tile(0, 0)[0]
                    height, width, channels = picture.shape
                    yield PREFIX.pack(width - 1, height - 1, channels - 1, number, 0) + part.payload


def _with_true_checksums(data: bytes) -> bytes:
    """Mends the head's checksum, and that of a first and only tile, whose index entry ends the head."""
    end = head.length(data[: head.PREFIX_BYTES])
    start, tile = data[: max(end - 4 - head.INDEX_ENTRY.size, 0)], data[end:]
    mended = start + head.INDEX_ENTRY.pack(len(tile), zlib.crc32(tile))
    return mended + zlib.crc32(mended).to_bytes(4, "little") + tile


def decode_file(data: bytes) -> None:
    with suppress(codec.DecodeError):
        data = _with_true_checksums(data)
        described = codec.info(data)
        assert codec.decode(data, threads=1, max_pixels=MOST_PIXELS).shape == described.shape


def file_seeds() -> Iterator[bytes]:
    from PIL import Image

    picture = next(_sample_pictures("uint8"))[:6, :6]
    palette = Image.fromarray(picture).quantize(4)
    palette.info["transparency"] = 1
    yield codec.encode(palette, xmp=b"x" * 60, dpi=(72, 72), text={"a": "b"})
    yield codec.encode_frames([picture > 99], durations=5, loop=2)
    yield codec.encode(np.dstack([picture, picture[:, :, 0]]), quality=50)


def round_trip(data: bytes) -> None:
    if len(data) <= PREFIX.size:
        return
    width, height, channels, dtype, choice = PREFIX.unpack_from(data)
    name = ("auto", "predictive", "graphics", "aperture")[choice % 4]
    dtypes = methods.load("stored" if name == "auto" else name).dtypes
    picture = np.empty(
        (height % LONGEST_SIDE + 1, width % LONGEST_SIDE + 1, channels % 5 + 1), dtypes[dtype % len(dtypes)]
    )
    picture.view(np.uint8).ravel()[:] = np.resize(np.frombuffer(data[PREFIX.size :], np.uint8), picture.nbytes)
    file = codec.encode(picture, method=name, effort=choice // 4 % 3 + 1, threads=1)
    assert codec.decode(file, threads=1).tobytes() == picture.tobytes()


def round_trip_seeds() -> Iterator[bytes]:
    for choice in range(12):
        yield PREFIX.pack(20, 18, 2, choice // 3, choice) + next(_sample_pictures("uint8"))[:19, :21].tobytes()


TARGETS = {
    "container": Target(decode_file, file_seeds),
    "round_trip": Target(round_trip, round_trip_seeds),
    **{
        name: Target(partial(decode_payload, name), partial(payload_seeds, name))
        for name in methods.NUMBERS
        if name != "stored"
    },
}
