"""Images and the files that one platform writes of them, for another to match: `python -m support.recording OUT`.

The images are recorded too, since fonts are not drawn alike everywhere.
"""

import sys

import numpy as np
from support.graphics import labels, page

import codec
from codec import methods

OPTIONS = [
    *({"effort": effort} for effort in (1, 2, 3)),
    *({"effort": effort, "quality": 70, "method": "adaptive"} for effort in (1, 2, 3)),
    *({"method": name} for name in ("predictive", "graphics", "aperture", "zonal", "fractal", "spherical", "subband")),
    {"max_error": 2},
    {"psnr": 38},
    {"max_bytes": 9000},
]
# Each quality takes other values from the C library's logarithms and powers, whose last bits may differ.
RECORDED_OPTIONS = [*OPTIONS, *({"quality": quality} for quality in range(5, 100, 10))]


def images_of(photo):
    text, face = page(483, 301), photo[20:251, 130:371]
    illustrated = text.copy()
    illustrated[90:260, 200:440] = face[:170, :240]
    return {"text": text, "illustrated": illustrated, "photograph": face, "16-bit": face[:, :, 1] * np.uint16(251)}


def takes(options, pixels):
    """Whether these options can code an image of this sample type."""
    if pixels.itemsize > 2:
        return options.keys() == {"effort"}
    return pixels.dtype.name in methods.load(options.get("method", "predictive")).dtypes


def record(path):
    from skimage.data import astronaut

    images = images_of(astronaut())
    # These need all 32 bits, which is all that a `long` has on Windows.
    images |= {"labels": labels(dtype=np.int32), "floats": images["16-bit"] / np.float32(-7)}
    arrays = {f"image {name}": pixels for name, pixels in images.items()}
    for options in RECORDED_OPTIONS:
        for name, pixels in images.items():
            if takes(options, pixels):
                arrays[f"file {name} {options}"] = np.frombuffer(codec.encode(pixels, **options), np.uint8)
    np.savez(path, **arrays)


if __name__ == "__main__":
    record(sys.argv[1])
