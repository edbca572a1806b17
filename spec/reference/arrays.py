"""arrays.md: the chunk of kind 270, by which frames make up arrays."""

from typing import NamedTuple

import numpy as np

from .chunks import ARRAY
from .container import Frame
from .notation import Samples, require
from .tiles import decode_samples


class Axis(NamedTuple):
    name: str
    position: int
    along: int
    length: int
    stride: int


def read_axes(frames: list[Frame]) -> list[Axis]:
    """By position. There are none without an array chunk."""
    if not (chunk := frames[0].chunk(ARRAY)):
        return []
    fields = chunk.fields()
    count = fields.u8()
    require(2 <= count <= 8, "an array has too few or too many axes")
    axes, extent = [], [1, 1, 1, 1]
    for _ in range(count):
        name, (along, position), length = chr(fields.u8()), divmod(fields.u8(), 16), fields.varint()
        require("A" <= name <= "Z", "an axis is not named by a capital letter")
        require(along <= 3, "an axis runs along an unknown coordinate")
        require(length >= 1, "an axis is empty")
        axes.append(Axis(name, position, along, length, extent[along]))
        extent[along] *= length
    fields.finish()

    names = [axis.name for axis in axes]
    require(sorted(axis.position for axis in axes) == list(range(count)), "the positions do not occur once each")
    require(names.count("Y") == names.count("X") == 1, "Y and X do not occur once each")
    require(max(extent) < 2**31, "an array's extent is too large")
    require(len(frames) % extent[0] == 0, "the frames are not a whole number of arrays")
    for frame in frames:
        require(
            [frame.shape.height, frame.shape.width, frame.shape.channels] == extent[1:],
            "a frame is not the array's size",
        )
        require(frame.shape.sample_type == frames[0].shape.sample_type, "an array's frames differ in sample type")
        require(frame.mode not in ("P", "PA"), "an array's frame has a palette")
    return sorted(axes, key=lambda axis: axis.position)


def frames_of_each_array(frames: list[Frame], axes: list[Axis]) -> list[list[Frame]]:
    count = int(np.prod([axis.length for axis in axes if axis.along == 0]))
    return [frames[first : first + count] for first in range(0, len(frames), count)]


def decode_array(frames: list[Frame], axes: list[Axis]) -> Samples:
    """From the frames of one array."""
    slices = [decode_samples(frame, "1") for frame in frames]
    indices = np.indices([axis.length for axis in axes])
    coordinates = np.zeros((4, *indices.shape[1:]), np.int64)
    for axis, index in zip(axes, indices, strict=True):
        coordinates[axis.along] += index * axis.stride
    array: Samples = np.stack(slices)[tuple(coordinates)].astype(slices[0].dtype)
    return array
