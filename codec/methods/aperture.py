"""Barannik and Grinev's method: runs of equal samples, coded as polyadic numbers (spec/aperture.md)."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.container.wire import Cursor, sized, varint
from codec.core import checks
from codec.errors import DecodeError
from codec.kernels import apertures, polyadic
from codec.kernels import color as kernel
from codec.methods.common.base import LosslessMethod, Samples, Settings, contiguous

Plane = NDArray[np.uint16]

COLORS = ("rgb", "reversible", "ycrcb")  # in the order of the format's numbers
LONGEST = 1 << 16  # of a run, and of a fragment's rows
_WORD_BITS = range(16, 65)


@dataclass(frozen=True)
class Options:
    color: str = field(default="reversible", metadata={"help": "reversible, rgb, or ycrcb (which rounds)"})
    word_bits: int = field(default=64, metadata={"help": "bits in the longest code word, 16 to 64"})
    longest_run: int | None = field(default=None, metadata={"help": "1 to 65536; chosen for each plane if omitted"})
    fragment: int | None = field(default=None, metadata={"help": "columns in a fragment; chosen if omitted"})

    def __post_init__(self) -> None:
        checks.one_of("color", self.color, COLORS)
        checks.whole_number("word_bits", self.word_bits, _WORD_BITS[0], _WORD_BITS[-1])
        for name in ("longest_run", "fragment"):
            if getattr(self, name) is not None:
                checks.whole_number(name, getattr(self, name), 1, LONGEST)


class _Layout(NamedTuple):
    fragment: int
    longest_run: int


# In a photograph a run's length costs more than it saves, and 4x4 neighbours have the narrowest range.
_NO_RUNS, _LONG_RUNS = _Layout(4, 1), _Layout(LONGEST, 4096)
_BETWEEN = (_Layout(4, 256), _Layout(16, 1024))
# By effort, the fractions of changing samples between which both of those are tried.
_DOUBTFUL = {1: (0.25, 0.25), 2: (0.1, 0.4)}
_PROBED_ROWS = 7  # one in this many


def _layouts(plane: Plane, options: Options, effort: int) -> list[_Layout]:
    if effort in _DOUBTFUL:
        rows = plane[::_PROBED_ROWS]
        changing = np.count_nonzero(rows[:, 1:] != rows[:, :-1]) / rows.size
        low, high = _DOUBTFUL[effort]
        layouts = [_NO_RUNS] * int(changing > low) + [_LONG_RUNS] * int(changing <= high)
    else:
        layouts = [_NO_RUNS, _LONG_RUNS, *_BETWEEN]
    return sorted(
        {
            _Layout(min(int(options.fragment or fragment), plane.shape[1]), int(options.longest_run or longest_run))
            for fragment, longest_run in layouts
        }
    )


def _encode_plane(plane: Plane, layout: _Layout, largest: int, word_bits: int) -> bytes:
    values = apertures.scan(plane, layout.fragment)
    fields = [varint(layout.fragment), varint(layout.longest_run)]
    if layout.longest_run > 1:
        values, repeats = apertures.to_runs(values, layout.longest_run)
        fields += [varint(len(values)), sized(polyadic.pack_array(repeats, layout.longest_run - 1, word_bits))]
    return b"".join([*fields, sized(polyadic.pack_array(values, largest, word_bits))])


def _decode_plane(stream: Cursor, plane: Plane, spare: Plane, largest: int, word_bits: int) -> None:
    fragment, longest_run = stream.varint(), stream.varint()
    runs = stream.varint() if longest_run > 1 else plane.size
    if not (1 <= fragment <= plane.shape[1] and 1 <= longest_run <= LONGEST and 1 <= runs <= plane.size):
        raise DecodeError(f"a plane cannot be {runs} runs of up to {longest_run} in fragments of {fragment} columns")
    repeats = polyadic.unpack_array(stream.sized(), runs, longest_run - 1, word_bits) if longest_run > 1 else None
    values = polyadic.unpack_array(stream.sized(), runs, largest, word_bits, spare.ravel())
    apertures.unscan(values if repeats is None else apertures.from_runs(values, repeats, plane.size), fragment, plane)


def _color_for(samples: Samples, options: Options) -> str:
    if samples.shape[2] < 3:
        return "rgb"
    if options.color == "ycrcb" and samples.dtype != np.uint8:
        raise ValueError(f"color 'ycrcb' cannot hold {samples.dtype} samples, only uint8")
    # Bools arrive as 0 and 1, and rounding could make a 2.
    return "reversible" if options.color == "ycrcb" and samples.max() <= 1 else options.color


def _to_planes(samples: Samples, color: str) -> list[Plane]:
    planes: list[Plane] = []
    if color == "reversible":
        planes += list(kernel.to_differences(contiguous(samples[:, :, :3])))
    elif color == "ycrcb":
        planes += list((kernel.to_planes(samples[:, :, :3]) + 128).clip(0, 255).view(np.uint16))
    return planes + [samples[:, :, channel].astype(np.uint16) for channel in range(len(planes), samples.shape[2])]


def _to_samples(planes: Plane, color: str, out: Samples) -> None:
    if color != "rgb":
        colours = out if out.shape[2] == 3 else np.empty((*out.shape[:2], 3), out.dtype)
        if color == "reversible":
            kernel.from_differences(planes[:3], colours)
        else:
            kernel.to_pixels(planes[:3].view(np.int16) - 128, colours)
        if colours is not out:
            out[:, :, :3] = colours
    for channel in range(0 if color == "rgb" else 3, out.shape[2]):
        out[:, :, channel] = planes[channel]


def encode(samples: Samples, options: Options, settings: Settings) -> bytes:
    color, largest = _color_for(samples, options), np.iinfo(samples.dtype).max
    pieces = [bytes([COLORS.index(color), options.word_bits])]
    for plane in _to_planes(samples, color):
        layouts = _layouts(plane, options, settings.effort)
        pieces.append(min((_encode_plane(plane, layout, largest, options.word_bits) for layout in layouts), key=len))
    return b"".join(pieces)


def decode(payload: memoryview, out: Samples) -> None:
    height, width, channels = out.shape
    stream = Cursor(payload, "the aperture part")
    color, word_bits = stream.take(2)
    if color >= (1 if channels < 3 else 3 if out.dtype == np.uint8 else 2):
        raise DecodeError(f"there is no colour transform {color} for {channels} channels of {out.dtype}")
    # The allocator keeps one large block for the next part, where it would hand several small ones back to the system.
    planes, spares = np.empty((2, channels, height, width), np.uint16)
    try:
        for plane in planes:
            _decode_plane(stream, plane, spares[0], np.iinfo(out.dtype).max, word_bits)
    except ValueError as error:
        raise DecodeError(f"the aperture part is damaged: {error}") from None
    stream.finish()
    _to_samples(planes, COLORS[color], out)


METHOD = LosslessMethod(
    options=Options,
    dtypes=("uint8", "uint16"),
    max_channels=4,
    encode=encode,
    decode=decode,
    rounds=lambda options: bool(options.color == "ycrcb"),
)
