"""A file as arrays: one that was written with `axes` is a single frame to callers, however many frames store it."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.core import checks
from codec.core.axes import Along, Axis, Layout, extent, groups_of
from codec.core.geometry import Box
from codec.core.limits import most_sample_bytes
from codec.core.resample import SCALE_LOG2, resample, scaled_box
from codec.core.threads import thread_count
from codec.decoder import indexing
from codec.decoder.frames import checked_out, checked_region, decode_frame, decoder_for
from codec.decoder.reader import Reader
from codec.decoder.selection import decode_selection
from codec.errors import LimitError

# The name of the first axis, where that counts frames.
_FRAME_AXIS = "T"
# The samples that are resampled at once.
_RESAMPLED_BYTES = 1 << 24


class Whole(NamedTuple):
    """All the frames of a file as one array."""

    layout: Layout
    dtype: np.dtype[Any]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.length for axis in self.layout)

    @property
    def names(self) -> str:
        return "".join(axis.name for axis in self.layout)


def frame_count(reader: Reader) -> int:
    """As callers count them."""
    return len(reader) // extent(reader.array, Along.FRAMES) if reader.array else len(reader)


def stored_frames(reader: Reader, frame: object) -> range:
    """Those that hold a caller's frame."""
    count = extent(reader.array, Along.FRAMES) if reader.array else 1
    first = count * checks.whole_number("frame", frame, 0, len(reader) // count - 1)
    return range(first, first + count)


def frame_as_array(reader: Reader, stored: int) -> Whole:
    """The shape and dtype of the caller's frame that starts at this stored one."""
    pixel = decoder_for(reader, stored, (0, 0, 1, 1), 1, None, keep_palette=False)
    if reader.array:
        return Whole(reader.array, pixel.dtype)
    width, height, *_ = reader.file.frame(stored)[0]
    channels = [Axis("C", Along.CHANNELS, count, 1) for count in pixel.shape[2:]]
    return Whole((Axis("Y", Along.ROWS, height, 1), Axis("X", Along.COLUMNS, width, 1), *channels), pixel.dtype)


def whole_file(reader: Reader) -> Whole:
    count, first = frame_count(reader), frame_as_array(reader, 0)
    for frame in [] if reader.array else reader.file.changes():
        if (other := frame_as_array(reader, frame)) != first:
            raise ValueError(
                f"the frames make no array: frame 0 has {first.shape} of {first.dtype}, and frame {frame} "
                f"{other.shape} of {other.dtype}; read them one by one"
            )
    frames = Axis(_FRAME_AXIS, Along.FRAMES, count, len(reader) // count)
    return first._replace(layout=(frames, *first.layout)) if count > 1 else first


def decode_index(reader: Reader, whole: Whole, key: Any, threads: int | None, max_pixels: int | None) -> Any:
    """whole[key]."""
    index = indexing.parse(key, whole.shape)
    shape = tuple(map(len, index.ranges))
    _check_limit(whole, shape, max_pixels)
    out = checked_out(None, shape, whole.dtype)
    if out.size and reader.file.is_jpeg:
        _decode_from_jpeg(reader, index.ranges, out[index.flips], threads, max_pixels)
    elif out.size:
        decode_selection(reader, whole.layout, 0, index.ranges, out[index.flips], thread_count(threads))
    return out[index.finish]


def _decode_from_jpeg(
    reader: Reader, ranges: Sequence[range], out: NDArray[Any], threads: int | None, max_pixels: int | None
) -> None:
    """Its tiles do not give their pixels alone, so all the region is decoded, and counts towards the limit."""
    rows, columns, *channels = (slice(chosen.start, chosen[-1] + 1, chosen.step) for chosen in ranges)
    region = columns.start, rows.start, columns.stop, rows.stop
    is_all = out.shape == (rows.stop - rows.start, columns.stop - columns.start, *frame_as_array(reader, 0).shape[2:])
    pixels = decode_frame(reader, 0, region, 1, out if is_all else None, threads, max_pixels)
    if not is_all:
        out[...] = pixels[(slice(None, None, rows.step), slice(None, None, columns.step), *channels)]


def decode_any(
    reader: Reader,
    frame: int,
    region: Sequence[int] | None,
    scale: float,
    out: NDArray[Any] | None,
    threads: int | None,
    max_pixels: int | None,
) -> NDArray[Any]:
    """`codec.decode`, from an open file. An array's `region` and `scale` apply to its axes X and Y."""
    if not reader.array:
        return decode_frame(reader, frame, region, scale, out, threads, max_pixels)
    first = stored_frames(reader, frame).start
    whole = frame_as_array(reader, first)
    y, x = whole.names.index("Y"), whole.names.index("X")
    box = checked_region(region, reader.frame(first).spec._replace(width=whole.shape[x], height=whole.shape[y]))
    scale = checks.one_of("scale", scale, SCALE_LOG2)

    def ranges_of(box: Box) -> list[range]:
        planar = {y: range(box.top, box.bottom), x: range(box.left, box.right)}
        return [planar.get(position, range(length)) for position, length in enumerate(whole.shape)]

    window = scaled_box(box, scale)
    _check_limit(whole, [len(chosen) for chosen in ranges_of(window if scale > 1 else box)], max_pixels)
    out = checked_out(out, tuple(map(len, ranges_of(window))), whole.dtype)
    if scale == 1:
        decode_selection(reader, whole.layout, first, ranges_of(box), out, thread_count(threads))
    else:
        covered = scaled_box(window, 1 / scale).overlap(Box(0, 0, whole.shape[x], whole.shape[y]))
        _decode_scaled(reader, whole, first, ranges_of(covered), scale, out, thread_count(threads))
    return out


def _decode_scaled(
    reader: Reader, whole: Whole, first: int, ranges: list[range], scale: float, out: NDArray[Any], threads: int
) -> None:
    planar = [whole.names.index("Y"), whole.names.index("X")]
    places = list(_batches(whole, ranges, int(_RESAMPLED_BYTES / max(scale, 1) ** 2)))
    if len(places) > 1:
        reader.expect_more_calls()
    for place in places:
        chosen = [along[at] for along, at in zip(ranges, place, strict=True)]
        samples = checked_out(None, tuple(map(len, chosen)), whole.dtype)
        decode_selection(reader, whole.layout, first, chosen, samples, threads)
        planes, scaled = (np.moveaxis(array, planar, [-2, -1]) for array in (samples, out[place]))
        scaled[...] = resample(planes[..., None], scale)[..., 0]


def _batches(whole: Whole, ranges: Sequence[range], most_bytes: int) -> Iterator[tuple[slice, ...]]:
    """A few slices at a time. They are cut along the frames and in their order, which keeps a stream moving forward."""
    size, cuts = math.prod(map(len, ranges)) * whole.dtype.itemsize, {}
    for position in groups_of(whole.layout)[Along.FRAMES]:
        if size <= most_bytes or (whole.names[position] in "YX" and len(ranges[position]) > 1):
            break
        size //= len(ranges[position])
        size *= (step := max(most_bytes // size, 1))
        if step < len(ranges[position]):
            cuts[position] = [slice(start, start + step) for start in range(0, len(ranges[position]), step)]
    for chosen in product(*cuts.values()):
        place = dict(zip(cuts, chosen, strict=True))
        yield tuple(place.get(position, slice(None)) for position in range(len(ranges)))


def _check_limit(whole: Whole, shape: Sequence[int], max_pixels: int | None) -> None:
    """Every sample counts as a pixel, but for those of an axis of up to four colours."""
    if max_pixels is None:
        return
    max_pixels, samples = checks.whole_number("max_pixels", max_pixels, 1), math.prod(shape)
    colours = [n for n, axis in zip(shape, whole.layout, strict=True) if axis.name in "CS" and axis.length <= 4]
    if (pixels := samples // max([1, *colours])) > max_pixels:
        raise LimitError(f"shape {tuple(shape)} has {pixels} pixels, more than max_pixels, {max_pixels}")
    most = most_sample_bytes(max_pixels)
    if (size := samples * whole.dtype.itemsize) > most:
        raise LimitError(f"the pixels take {size} bytes, more than the {most} that max_pixels allows")
