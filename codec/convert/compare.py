"""Checks a TRIAD file against the images that it was made of."""

from collections.abc import Collection, Iterable
from itertools import zip_longest
from typing import IO

import numpy as np

from codec.container import chunks
from codec.core.image import Image, with_plain_colours
from codec.core.sources import FileSource
from codec.core.threads import in_order
from codec.decoder.frames import decode_frame
from codec.decoder.reader import Reader
from codec.encoder.request import Request, checked_metadata

_PSNR_ROUNDING = 1e-6


def verify(file: IO[bytes], images: Iterable[Image], request: Request, replaced: Collection[str]) -> None:
    """Raises ValueError unless the file keeps all that the request promises. It decodes a tile at a time.

    The `replaced` keys of the metadata are not compared.
    """
    file.seek(0)
    reader = Reader(FileSource(file))
    for frame, image in zip_longest(range(len(reader)), images):
        if frame is None or image is None:
            raise _failure(f"it has {len(reader)} frames, and the input does not")
        record = reader.frame(frame)
        image = image._replace(metadata=checked_metadata({**image.metadata, **request.metadata}))
        if record.lossy:
            image = with_plain_colours(image)
        if record.spec._replace(big_endian=False) != image.spec._replace(big_endian=False):
            raise _failure(f"frame {frame} has another size or mode than the input")
        found = reader.metadata(frame, with_source=True)
        wanted = chunks.as_read_back(image.metadata)
        if keys := [key for key in (*found, *wanted) if found.get(key) != wanted.get(key) and key not in replaced]:
            raise _failure(f"frame {frame} has another {keys[0]} than the input")
        _verify_samples(reader, frame, image, request)


def _verify_samples(reader: Reader, frame: int, image: Image, request: Request) -> None:
    record, spec = reader.frame(frame), image.spec
    is_bounded = request.settings.max_error > 0

    def squared_error(tile: int) -> float:
        box = record.grid.box(tile)
        decoded = decode_frame(reader, frame=frame, region=box, threads=1, max_pixels=None, keep_palette=True)
        found = np.atleast_3d(decoded).astype(spec.coded_type, copy=False)
        wanted = np.asarray(image.samples[box.slices]).astype(spec.coded_type, copy=False)
        if found.tobytes() == wanted.tobytes():
            return 0
        if not (record.lossy and request.is_lossy):
            raise _failure(f"frame {frame} has other samples than the input")
        errors = np.abs(found.astype(np.float64) - wanted)
        if spec.has_alpha and errors[:, :, -1].any():
            raise _failure(f"frame {frame} has another alpha than the input")
        if is_bounded and errors.max() > request.settings.max_error:
            raise _failure(f"a sample of frame {frame} is off by {errors.max():.0f}")
        return float(np.vdot(errors, errors))

    total = sum(in_order(squared_error, range(record.grid.tiles), request.threads))
    if request.psnr is not None and total:
        peak = np.iinfo(spec.coded_type).max
        if (psnr := 10 * np.log10(peak**2 * image.samples.size / total)) < request.psnr - _PSNR_ROUNDING:
            raise _failure(f"frame {frame} has a PSNR of only {psnr:.2f} dB")


def _failure(why: str) -> ValueError:
    return ValueError(f"the output failed verification, and was not written: {why}")
