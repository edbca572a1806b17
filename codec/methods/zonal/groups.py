"""Codes a group of planes: polylines for the first coefficients of the blocks, and runs for the rest of the zone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.container.wire import Cursor, varint
from codec.errors import DecodeError
from codec.kernels import polyline, transform, zones
from codec.methods.common.color import Planes
from codec.methods.zonal import streams

FRACTION_BITS = 1  # of planes and coefficients
_STEP_UNITS = 16  # in one unit of a coefficient
_UNITS_PER_SAMPLE_VALUE = _STEP_UNITS << FRACTION_BITS
_LARGEST_STEP = 1 << 20
_MOST_POLYLINES = 6
_DECIMATED = 0x80
# A loose polyline needs no fine values: its step grows until the accuracy is this many steps, and a half to round.
_ACCURACY_STEPS = 3

_ROW, _COLUMN = np.divmod(np.arange(64), 8)
_DIAGONAL = _ROW + _COLUMN
_ZIGZAG = np.lexsort((np.where(_DIAGONAL % 2, _ROW, _COLUMN), _DIAGONAL)).astype(np.uint8)
_SECTOR = np.lexsort((_ROW, _ROW**2 + _COLUMN**2)).astype(np.uint8)


class Plan(NamedTuple):
    """How to code one group. Coefficient (i, j) has the step corner + slope (i + j), in sample values."""

    transform: str
    decimate: bool
    corner: float
    slope: float
    zone: int
    polylines: int
    accuracy: float
    fitter: str
    coder: str


def scan_order(name: str) -> NDArray[np.uint8]:
    """A zone is the start of this: a triangle, or for Hadamard a sector."""
    return _SECTOR if name == "hadamard" else _ZIGZAG


def _steps(corner: int, slope: int) -> NDArray[np.int32]:
    return np.asarray(corner + slope * _DIAGONAL, np.int32)


def _in_units(step: float) -> int:
    return min(round(step * _UNITS_PER_SAMPLE_VALUE), _LARGEST_STEP)


def _encode_polylines(blocks: NDArray[np.int16], index: int, columns: int, least_step: int, plan: Plan) -> bytes:
    """A coefficient is 8 times the change that it makes to its block's samples, so the accuracy is too."""
    accuracy = int(8 * plan.accuracy * _UNITS_PER_SAMPLE_VALUE) - _STEP_UNITS // 2 * (plan.accuracy > 0)
    step = min(max(least_step, 2 * accuracy // (2 * _ACCURACY_STEPS + 1)), _LARGEST_STEP)
    quantised = zones.to_levels(blocks[:, index], step).reshape(-1, columns)
    breaks = polyline.fit(quantised, max((2 * accuracy - step) // (2 * step), 0), plan.fitter)
    return varint(step) + b"".join(streams.pack(zones.to_varints(array), "lzw") for array in breaks)


def _decode_polylines(stream: Cursor, blocks: NDArray[np.int16], index: int, columns: int) -> None:
    step = _read_step(stream)
    gaps, rises = (zones.from_varints(streams.unpack(stream, 3 * len(blocks))) for _ in range(2))
    zones.from_levels(polyline.draw(gaps, rises, (len(blocks) // columns, columns)).ravel(), step, blocks[:, index])


def _read_step(stream: Cursor) -> int:
    if (step := stream.varint()) > _LARGEST_STEP:
        raise DecodeError(f"a step of {step} is more than {_LARGEST_STEP}")
    return step


def encode_group(planes: Planes, plan: Plan) -> bytes:
    """The planes are overwritten: one buffer for samples and coefficients stays in the cache."""
    if plan.decimate:
        planes = np.stack([transform.decimate(plane) for plane in planes])
    columns = planes.shape[2] // 8
    for plane in planes:
        transform.forward(plane, plan.transform, plane.reshape(-1, columns, 8, 8))
    blocks = planes.reshape(-1, 64)
    corner, slope = max(_in_units(plan.corner), _STEP_UNITS), _in_units(plan.slope)
    order, steps, lines = scan_order(plan.transform), _steps(corner, slope), min(plan.polylines, plan.zone)
    pieces = [bytes([plan.zone, lines | _DECIMATED * plan.decimate])]
    pieces += [_encode_polylines(blocks, index, columns, int(steps[index]), plan) for index in order[:lines]]
    if plan.zone > lines:
        runs = zones.to_runs(blocks, order[lines : plan.zone], steps)
        pieces += [varint(corner), varint(slope), *(streams.pack(string, plan.coder) for string in runs)]
    return b"".join(pieces)


def decode_group(stream: Cursor, name: str, planes: Planes) -> None:
    """Fills the planes. The kernels raise ValueError for what they find damaged."""
    zone, flags = stream.take(2)
    decimated, lines = divmod(flags, _DECIMATED)
    if not (1 <= zone <= 64 and lines <= min(zone, _MOST_POLYLINES)):
        raise DecodeError(f"there is no zone of {zone} coefficients with {lines} polylines")
    rows, columns = (-(-side // (8 << decimated)) for side in planes.shape[1:])
    coded = np.empty((len(planes), 8 * rows, 8 * columns), np.int16) if decimated else planes
    coded.fill(0)
    blocks, order = coded.reshape(-1, 64), scan_order(name)
    for index in order[:lines]:
        _decode_polylines(stream, blocks, index, columns)
    if zone > lines:
        steps = _steps(_read_step(stream), _read_step(stream))
        tokens = streams.unpack(stream, len(blocks) * (zone - lines + 1))
        escapes = streams.unpack(stream, len(blocks) * (zone - lines) * 3)
        zones.from_runs(tokens, escapes, order[lines:zone], steps, blocks)
    for plane, own in zip(planes, coded, strict=True):
        transform.inverse(own.reshape(rows, columns, 8, 8), name, own)
        if decimated:
            transform.interpolate(own, plane)
