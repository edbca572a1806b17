"""Runs in the first release: `write FOLDER` leaves files and their samples, and `read FILE...` says what it gets."""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np
import zarr
from PIL import Image
from skimage import data

import codec

PHOTO = data.astronaut()[:200]
PUBLISHED = ("zonal", "aperture", "fractal", "spherical", "subband")
GOALS = [{}, {"effort": 1}, {"effort": 3}, {"max_error": 2}, {"quality": 60}, {"psnr": 40}, {"max_bytes": 9000}]


def files():
    wide = np.tile(PHOTO, (1, 3, 1))
    for options in [*GOALS, *({"method": name} for name in ("graphics", *PUBLISHED))]:
        yield codec.encode(wide if "method" not in options else PHOTO[:64, :90], **options)
    for dtype in ("bool", "uint16", ">u2", "int16", "int32", "float32"):
        yield codec.encode(PHOTO[..., 0] > 99 if dtype == "bool" else (PHOTO * 100.25).astype(dtype))
    for mode in ("1", "L", "LA", "P", "RGBA", "CMYK", "I", "F"):
        yield codec.encode(Image.fromarray(PHOTO).convert(mode), text={"mode": mode}, dpi=(72, 96))
    yield codec.encode(np.dstack([PHOTO] * 3))
    yield codec.encode_frames([PHOTO, PHOTO, PHOTO[:50, :, 0]], durations=[10, 20, 30], loop=2)


def write(folder):
    for number, coded in enumerate(files()):
        Path(folder, f"{number}.triad").write_bytes(coded)
        frames = range(codec.info(coded).frames)
        views = {f"{n} {scale}": codec.decode(coded, frame=n, scale=scale) for n in frames for scale in (1, 0.25)}
        np.savez(Path(folder, f"{number}.npz"), **views)
    stack = np.stack([PHOTO[n : n + 70, :90] for n in range(5)])
    for number, (values, configuration) in enumerate(
        [
            (stack, {}),
            (stack[..., 0] > 99, {}),
            (stack[..., 0] * np.float32(0.1), {}),
            (stack.astype("int16"), {"max_error": 3, "effort": 1}),
            (stack.transpose(0, 3, 1, 2).astype("uint16"), {"channel_axis": 1}),
        ]
    ):
        array = zarr.create_array(
            Path(folder, f"{number}.zarr"),
            data=values,
            chunks=tuple(min(side, 2 if axis == 0 else 64) for axis, side in enumerate(values.shape)),
            serializer={"name": "triad", "configuration": configuration},
            compressors=None,
        )
        np.save(Path(folder, f"{number}.zarr.npy"), array[...])


def read(path):
    try:
        frames = [codec.read(path, frame=n) for n in range(codec.info(path).frames)]
    except codec.DecodeError as error:
        return {"error": str(error)}
    return {"sha256": hashlib.sha256(b"".join(frame.tobytes() for frame in frames)).hexdigest()}


if __name__ == "__main__":
    assert not hasattr(codec, "File"), "this is not the first release"
    command, *arguments = sys.argv[1:]
    print(json.dumps(write(*arguments) if command == "write" else list(map(read, arguments))))
