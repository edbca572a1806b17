"""Valid files from the encoder: every method, option that changes the bitstream, mode and sample type."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import Image

import codec
from spec.reference.container import MODES
from spec.reference.notation import Samples
from tools.conformance.images import drawing, fractal_texture, high_depth_photo, noise, photo

Cases = Iterator[tuple[str, Samples | Image.Image, dict[str, Any]]]
COLORS = ("rgb", "yuv", "pal", "3fa")
TRANSFORMS = ("dct", "hadamard", "gabor", "haar", "daubechies", "cdf97")


def predictive() -> Cases:
    for effort in (1, 2, 3):
        yield f"rgb-effort-{effort}", photo(21, 18), {"effort": effort}
        yield f"grey-effort-{effort}", photo(45, 19, 1), {"effort": effort}
        yield f"uint16-effort-{effort}", high_depth_photo(14, 12), {"effort": effort}
        yield f"drawing-effort-{effort}", drawing()[12:26, 10:30], {"effort": effort}
    grey = photo(16, 16, 1)
    yield "two-channels", photo(16, 12, 2), {}
    yield "one-row", photo(70, 1), {}
    yield "one-column", photo(1, 70), {}
    yield "copied-and-constant", np.dstack([grey, grey, np.full_like(grey, 7)]), {}
    yield "flat", np.full((9, 9, 3), (1, 2, 3), np.uint8), {}
    yield "max-error", photo(16, 16), {"max_error": 3}
    yield "12-bits", high_depth_photo(20, 16, 1, 12), {}
    yield "int16", high_depth_photo(20, 16, 1).astype(np.int16), {}
    yield "bool", photo(40, 24, 1) > 100, {}
    yield "int32", grey.astype(np.int32) * 1000 - 99999, {}
    yield "float32", (high_depth_photo(16, 16, 2) / 7 - 4000).astype(np.float32), {}
    yield "float32-few-values", np.sqrt(photo(32, 24, 1) // 8, dtype=np.float32), {}


def graphics() -> Cases:
    yield "flat", np.full((9, 9, 2), (1, 600), np.uint16), {}
    for effort, profile in (2, "fast"), (3, "mixed"):
        corner = drawing()[:22, :30]
        yield f"{profile}-rgb", drawing(), {"effort": effort}
        yield f"{profile}-grey", drawing(160, 26)[..., 1], {"effort": effort}
        yield f"{profile}-rgba", np.dstack([corner, corner[::-1, :, 0]]), {"effort": effort}
        yield f"{profile}-uint16", corner[..., :2].astype(np.uint16) * 250, {"effort": effort}
        yield f"{profile}-rgb-uint16", corner[:14, :20].astype(np.uint16) * 250, {"effort": effort}
        yield f"{profile}-float32", (corner[12:, :, :2] / 3).astype(np.float32), {"effort": effort}
        yield f"{profile}-bool", drawing()[..., 1] > 128, {"effort": effort}
    yield "mixed-large", np.pad(drawing()[12:26, :, 1], ((0, 120), (0, 160))), {"effort": 3}
    yield "int16", drawing()[12:30, :30, 0].astype(np.int16) - 200, {}
    yield "int32", drawing()[12:30, :30, 0].astype(np.int32) * -70000, {}


def adaptive() -> Cases:
    for effort in (1, 2, 3):
        yield f"effort-{effort}", photo(77, 67), {"effort": effort, "quality": 60}
    for color in COLORS:
        yield color, photo(29, 21), {"color": color, "quality": 80}
    for quality in (1, 100):
        yield f"quality-{quality}", photo(34, 20), {"quality": quality}
    yield "tuned-for-psnr", photo(48, 40), {"quality": 70, "tune": "psnr"}
    yield "grey", photo(130, 66, 1), {"quality": 40}
    yield "alpha", photo(21, 19, 4), {"quality": 70}
    yield "cmyk", Image.frombytes("CMYK", (24, 24), photo(24, 24, 4).tobytes()), {"quality": 70}
    yield "uint16", high_depth_photo(30, 22), {"quality": 80}
    yield "12-bits", high_depth_photo(30, 22, 1, 12), {"quality": 80}
    yield "drawing", drawing(), {"quality": 60}
    yield "preview", photo(90, 70), {"quality": 40, "preview": True}


def zonal() -> Cases:
    for transform in TRANSFORMS:
        yield transform, photo(43, 30), {"transform": transform}
    for color in COLORS:
        yield color, photo(27, 20), {"color": color, "quality": 80}
    for coder in ("rle", "lzw", "huffman"):
        yield coder, photo(96, 64), {"coder": coder, "q": 1}
    for lines in (3, 6):
        yield f"polylines-{lines}", photo(120, 16), {"polylines": lines, "accuracy": 4}
    yield "decimated", photo(53, 39), {"decimate": True, "chroma_zone": 6}
    yield "grey", photo(20, 20, 1), {"q": 0, "zone": 64}
    yield "cmyk", Image.frombytes("CMYK", (16, 16), photo(16, 16, 4).tobytes()), {}


def aperture() -> Cases:
    for color in ("rgb", "reversible", "ycrcb"):
        yield color, photo(23, 19), {"color": color}
    for word_bits in (16, 41):
        yield f"uint16-words-of-{word_bits}", high_depth_photo(17, 17, 3, 11), {"word_bits": word_bits}
    yield "runs", drawing(), {"longest_run": 300, "fragment": 7}
    yield "alpha", drawing()[:20, :20, [0, 1, 2, 1]], {"longest_run": 2}
    yield "longest-run", np.full((260, 260), 65535, np.uint16), {"longest_run": 65536}


def plane_method() -> Cases:
    for color in COLORS:
        yield color, photo(35, 22), {"color": color, "quality": 60}
    yield "grey", fractal_texture(), {"quality": 40}
    yield "fine", photo(18, 14, 1), {"quality": 98}
    yield "coarse", photo(100, 68, 1), {"quality": 3}
    yield "not-deblocked", photo(40, 36, 1), {"quality": 30, "deblock": False}


def modes() -> Cases:
    for number, (mode, channels, sample_type) in MODES.items():
        samples = noise(8, 3, channels, "uint8" if sample_type == "bool" else sample_type)
        image = Image.frombytes(mode, (8, 3), samples.tobytes())
        if mode in ("P", "PA"):
            image.putpalette(noise(200, 1, 3, "uint8").tobytes())
        # Names of files may not differ only in case.
        yield f"{number:02}-{mode.replace(';', '').lower()}", image, {}


def arrays() -> Cases:
    for dtype in ("uint8", "uint16", "int16", "int32", "float32"):
        yield f"{dtype}-noise", noise(5, 4, 2, dtype), {}
    yield "64-channels", photo(64, 12, 1).reshape(3, 4, 64), {}
    yield "7-channels", np.dstack([high_depth_photo(12, 9, 4, 10), high_depth_photo(12, 9, 3, 9)]), {}
    yield "big-endian", high_depth_photo(9, 9, 1)[..., 0].astype(">u2"), {}
    yield "special-floats", np.array([[np.nan, np.inf, -np.inf, -0.0, 1e-45]], np.float32), {}


def files() -> Iterator[tuple[str, bytes]]:
    by_method = {"predictive": predictive(), "graphics": graphics(), "adaptive": adaptive(), "zonal": zonal()}
    by_method |= {"aperture": aperture(), **{name: plane_method() for name in ("fractal", "spherical", "subband")}}
    for method, cases in by_method.items():
        for name, image, options in cases:
            yield f"{method}-{name}", codec.encode(image, method=method, **options)
    for group, cases in ("mode", modes()), ("array", arrays()):
        for name, image, options in cases:
            yield f"{group}-{name}", codec.encode(image, **options)
    frames: list[Samples | Image.Image] = [
        photo(12, 9),
        Image.fromarray(drawing(24, 16)).quantize(5),
        high_depth_photo(7, 8, 1),
    ]
    yield "frames", codec.encode_frames(frames, durations=[40, 12.5, 1000], loop=3, xmp=b"<x:xmpmeta/>" * 9)
