"""Frames around a payload."""

from collections.abc import Sequence
from dataclasses import replace

from spec.reference.notation import Samples, Shape
from tools.conformance.assembly import PREDICTED, STORED, TYPE_NUMBERS, Frame, assemble, part


def shape_of(samples: Samples) -> Shape:
    height, width, channels = samples.shape
    return Shape(width, height, channels, samples.dtype.name)


def frame_of(method: int, tile: bytes, shape: Shape) -> Frame:
    return Frame([tile], shape.width, shape.height, TYPE_NUMBERS[shape.sample_type], shape.channels, methods=[method])


def stored(samples: Samples) -> Frame:
    return frame_of(STORED, part(STORED, samples.tobytes()), shape_of(samples))


def after(references: Sequence[Samples], method: int, payload: bytes, shape: Shape) -> bytes:
    """A file whose last frame is this payload, and whose other frames store its references."""
    last = frame_of(method, part(method, payload, references=len(references)), shape)
    first, *rest = *map(stored, reversed(references)), last
    return assemble(first, *(replace(frame, flags=PREDICTED) for frame in rest))
