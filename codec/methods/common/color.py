"""The colour stage that the lossy methods share: 8-bit samples to signed planes and back (spec/color.md)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.core.lazy import AnySamples
from codec.errors import DecodeError
from codec.kernels import color as kernel
from codec.methods.common.base import Samples

Matrix = Sequence[Sequence[int]]
Planes = NDArray[np.int16]  # (channels, height, width), centred on zero

NAMES = ("rgb", "yuv", "pal", "3fa")  # in the order of the format's numbers
SENT_BITS = 6  # fraction bits in a sent matrix
ANALYSED_PIXELS = 1 << 16  # a larger image is sampled
_EXACTLY_SUMMED = 1 << 20


@dataclass(frozen=True)
class ColorSpace:
    """Planes lie within 260 of zero. Except in "rgb", the first carries the most."""

    name: str
    forward: Matrix  # over 32768
    inverse: Matrix  # over 8192
    center: Sequence[int] = kernel.MID_GREY

    def to_planes(self, samples: Samples, multiple: int = 1, fraction_bits: int = 0) -> Planes:
        """The planes of a tile, with the last row and column repeated until both sides are multiples of `multiple`."""
        if samples.shape[2] == 3:
            return kernel.to_planes(samples, self.forward, self.center, fraction_bits, multiple)
        planes = (samples.transpose(2, 0, 1).astype(np.int16, order="C") - 128) << fraction_bits
        padding = [(0, 0), (0, -samples.shape[0] % multiple), (0, -samples.shape[1] % multiple)]
        return np.pad(planes, padding, mode="edge")

    def to_samples(self, planes: Planes, out: Samples, fraction_bits: int = 0) -> None:
        """Fills `out` from the top left of C-contiguous planes, whatever they hold."""
        if out.shape[2] == 3:
            kernel.to_pixels(planes, out, self.inverse, self.center, fraction_bits)
            return
        shown = planes[:, : out.shape[0], : out.shape[1]].clip(-128 << fraction_bits, 127 << fraction_bits)
        shown += (257 << fraction_bits) >> 1  # 128, and a half to round
        out[...] = (shown >> fraction_bits).transpose(1, 2, 0)

    def weight(self, plane: int) -> float:
        """The squared error, summed over a pixel's samples, that an error of 1 in a plane causes."""
        if self.name == "rgb":
            return 1.0
        return sum(row[plane] ** 2 for row in self.inverse) / (1 << 2 * kernel.INVERSE_BITS)

    def to_bytes(self) -> bytes:
        """The colour header, which `read` reads."""
        header = bytes([NAMES.index(self.name)])
        if self.name != "3fa":
            return header
        sent = np.array(self.inverse) >> (kernel.INVERSE_BITS - SENT_BITS)
        return header + bytes(self.center) + bytes(sent.astype(np.int8))


def _fixed(matrix: NDArray[np.floating[Any]], bits: int) -> Matrix:
    return tuple(map(tuple, np.rint(matrix * (1 << bits)).astype(int).tolist()))


FIXED_SPACES = {
    "rgb": ColorSpace("rgb", _fixed(np.eye(3), kernel.FORWARD_BITS), _fixed(np.eye(3), kernel.INVERSE_BITS)),
    "yuv": ColorSpace("yuv", kernel.YUV_FORWARD, kernel.YUV_INVERSE),
    # Vaganova's equation 13 as printed, and its true inverse.
    "pal": ColorSpace(
        "pal",
        ((9830, 19333, 3604), (-4915, -9503, 14418), (20316, -16712, -3277)),
        ((8099, 93, 9317), (8239, -3139, -4746), (8192, 16581, 48)),
    ),
}


class Factors(NamedTuple):
    """Vaganova's three factors of a set of colours."""

    center: NDArray[np.float64]  # their mean
    eigenvalues: NDArray[np.float64]  # falling; each is the sum of squared distances from the centre along its axis
    axes: NDArray[np.float64]  # orthonormal rows; the last entry of each that is not zero is positive


def _distinct(pixels: Samples) -> Samples:
    """A row for each colour. The work is in place and by channel, since it is a tenth of a quick encoding."""
    bits = 8 * pixels.itemsize
    keys = pixels[..., 0].astype(f"u{4 * pixels.itemsize}").reshape(-1)
    for channel in (1, 2):
        keys <<= bits
        keys |= pixels[..., channel].ravel()
    keys.sort()
    keys = keys.compress(np.append(True, keys[1:] != keys[:-1]))
    return np.stack([(keys >> shift).astype(pixels.dtype) for shift in (2 * bits, bits, 0)]).T


def factors(pixels: Samples, distinct: bool = True) -> Factors:
    """The factors of RGB pixels of 8 or 16 bits, counting each colour once if `distinct`."""
    colors = _distinct(pixels) if distinct else pixels.reshape(-1, 3)
    # Sums of whole numbers under 2**53 are exact, so the matrix does not depend on the order of the additions.
    sums, products = np.zeros(3, object), np.zeros((3, 3), object)
    for start in range(0, len(colors), _EXACTLY_SUMMED):
        chunk = colors[start : start + _EXACTLY_SUMMED].T.astype(np.float64, order="C")
        sums += chunk.sum(axis=1).astype(np.int64).astype(object)
        products += np.einsum("in,jn->ij", chunk, chunk).astype(np.int64).astype(object)
    scatter = (products * len(colors) - np.outer(sums, sums)) / len(colors)
    eigenvalues, columns = np.linalg.eigh(scatter.astype(np.float64))
    axes = np.array([axis * np.sign(axis[np.abs(axis) > 1e-9][-1]) for axis in columns.T[::-1]])
    return Factors((sums / len(colors)).astype(np.float64), eigenvalues[::-1].clip(0), axes)


def choose(name: str, samples: AnySamples) -> ColorSpace:
    """The space of that name for a whole 8-bit image. Without three channels, it keeps the channels it has."""
    height, width, channels = samples.shape
    if channels != 3:
        return FIXED_SPACES["rgb"]
    if name != "3fa":
        return FIXED_SPACES[name]
    step = math.ceil(math.sqrt(height * width / ANALYSED_PIXELS))
    center, _, axes = factors(np.asarray(samples[::step, ::step]))
    # Stretching the axes by root 3 gives the planes the range and the weight of luma.
    sent = np.rint(axes.T * math.sqrt(3) * (1 << SENT_BITS)) / (1 << SENT_BITS)
    forward = _fixed(np.linalg.inv(sent), kernel.FORWARD_BITS)
    return ColorSpace("3fa", forward, _fixed(sent, kernel.INVERSE_BITS), tuple(round(value) for value in center))


def read(payload: memoryview, channels: int) -> tuple[ColorSpace, memoryview]:
    """The space that a payload starts with, good for `to_samples` only, and the rest of the payload."""
    if not payload:
        raise DecodeError("the colour header is missing")
    if payload[0] >= (len(NAMES) if channels == 3 else 1):
        raise DecodeError(f"there is no colour space {payload[0]} for {channels} channels")
    name = NAMES[payload[0]]
    if name != "3fa":
        return FIXED_SPACES[name], payload[1:]
    if len(payload) < 13:
        raise DecodeError("the three-factor colour matrix is cut short")
    sent = np.frombuffer(payload[4:13], np.int8).reshape(3, 3) / (1 << SENT_BITS)
    return ColorSpace(name, (), _fixed(sent, kernel.INVERSE_BITS), tuple(payload[1:4])), payload[13:]
