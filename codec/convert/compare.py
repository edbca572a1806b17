"""Checks a TRIAD file against the images or arrays that it was made of."""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import zip_longest
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from codec.container import chunks
from codec.convert.base import Array
from codec.core import axes, lazy
from codec.core.geometry import Box
from codec.core.image import Image, with_plain_colours
from codec.core.sources import FileSource
from codec.decoder.reader import Reader
from codec.decoder.tiles import for_each_tile
from codec.encoder.arrays import is_image, slices_of
from codec.encoder.auto import holds_numbers
from codec.encoder.lossy import for_arrays
from codec.encoder.rate.ranges import range_of
from codec.encoder.request import Request, checked_metadata

_PSNR_ROUNDING = 1e-6


def verify(file: IO[bytes], frames: Iterable[Image | Array], request: Request, replaced: Collection[str]) -> None:
    """Raises ValueError unless the file keeps all that the request promises. It decodes a tile at a time.

    The `replaced` keys of the metadata are not compared.
    """
    file.seek(0)
    reader, compared = Reader(FileSource(file)), None
    agreed: dict[str, tuple[Any, Any]] = {}
    for frame, stored in zip_longest(range(len(reader)), _as_stored(reader, frames, request)):
        if frame is None or stored is None:
            raise _failure(f"it has {len(reader)} frames, and the input does not")
        image, asked = stored
        record, is_known = reader.frame(frame), reader.array and image.metadata is compared  # a later slice
        compared = image.metadata
        if not is_known:
            image = image._replace(metadata=checked_metadata({**image.metadata, **request.metadata, "array": None}))
        if record.lossy:
            image = with_plain_colours(image)
        if record.spec._replace(big_endian=False) != image.spec._replace(big_endian=False):
            raise _failure(f"frame {frame} has another size or mode than the input")
        if not is_known:
            found = reader.metadata(frame, with_source=True)
            for key in dict.fromkeys([*found, *image.metadata]):
                pair = found.get(key), image.metadata.get(key)
                # What frames share may be large, and is the same objects each time.
                if key not in replaced and pair != agreed.get(key):
                    if pair[0] != chunks.as_read_back({} if pair[1] is None else {key: pair[1]}).get(key):
                        raise _failure(f"frame {frame} has another {key} than the input")
                    agreed[key] = pair
        _verify_samples(reader, frame, image, asked)


def _as_stored(reader: Reader, frames: Iterable[Image | Array], request: Request) -> Iterator[tuple[Image, Request]]:
    """An array is cut as the file says that it is."""
    found = [(axis.name, axis.length) for axis in reader.array or ()]
    for frame in frames:
        wanted = []
        if isinstance(frame, Array) and not is_image(frame.samples, frame.axes):
            wanted = list(zip(frame.axes, frame.samples.shape, strict=True))
        if found != wanted:
            raise _failure("it has other axes than the input")
        if isinstance(frame, Array):
            asked = request if request.psnr is None else for_arrays([frame.samples], request)
            slices = slices_of(frame.samples, frame.axes, axes.groups_of(reader.array or ()), frame.metadata)
            yield from ((image, asked) for image in slices.images)
        else:
            yield frame, request


def _verify_samples(reader: Reader, frame: int, image: Image, request: Request) -> None:
    spec, (bound, nodata) = image.spec, (request.settings.max_error, request.settings.nodata)
    may_change, squares = reader.frame(frame).lossy and request.is_lossy, []
    peak, count = (1, 0) if request.psnr is None else _peak_and_count(image, request)

    def compare(box: Box, decoded: NDArray[Any]) -> None:
        found = np.atleast_3d(decoded).astype(spec.coded_type, copy=False)
        wanted = np.asarray(image.samples[box.slices]).astype(spec.coded_type, copy=False)
        if found.tobytes() == wanted.tobytes():
            return
        if not may_change:
            raise _failure(f"frame {frame} has other samples than the input")
        moves = errors(found, wanted)
        if spec.has_alpha and moves[:, :, -1].any():
            raise _failure(f"frame {frame} has another alpha than the input")
        if nodata is not None and ((found == found.dtype.type(nodata)) != (wanted == found.dtype.type(nodata))).any():
            raise _failure(f"frame {frame} has its nodata value in other places than the input")
        if not (largest := moves.max().item()) <= (bound or np.finfo(float).max):
            raise _failure(f"a sample of frame {frame} is off by {largest:g}")
        if request.psnr is not None:
            squares.append(float(np.square(moves / np.float64(peak)).sum()))

    for_each_tile(reader, [frame], compare, request.threads)
    psnr = 10 * math.log10(count / total) if (total := math.fsum(squares)) else math.inf
    if request.psnr is not None and psnr < request.psnr - _PSNR_ROUNDING:
        raise _failure(f"frame {frame} has a PSNR of only {psnr:.2f} dB")


def errors(found: NDArray[Any], wanted: NDArray[Any]) -> NDArray[Any]:
    """The distance of each sample, exact for integers. Not finite where NaN or an infinity has come or gone."""
    if found.dtype.kind != "f":
        differences: NDArray[Any] = np.maximum(found, wanted) - np.minimum(found, wanted)
        return differences.view(f"u{found.itemsize}")
    with np.errstate(all="ignore"):
        is_kept = (found == wanted) | (np.isnan(found) & np.isnan(wanted))
        return np.where(is_kept, 0, np.abs(found.astype(np.float64) - wanted))


def _peak_and_count(image: Image, request: Request) -> tuple[float, int]:
    if not holds_numbers(image.samples):
        return np.iinfo(image.spec.coded_type).max, image.samples.size
    own = range_of((piece for _, piece in lazy.pieces(image.samples)), request.settings)
    return float(max(request.peaks, default=own.peak)), own.known


def _failure(why: str) -> ValueError:
    return ValueError(f"the output failed verification, and was not written: {why}")
