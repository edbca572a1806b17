"""Runs an image through the stages to bytes, and back from those bytes alone."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from codec.bench.base import Pixels, Sample, channel_count, check_holds
from codec.bench.pipeline.catalogue import Recipe, explained
from codec.bench.pipeline.stage import SLOTS, Array, Context, Stage
from codec.container.wire import Cursor, varint

_MULTIPLE = 16  # so that a halved plane is still whole blocks
_FRAMES = list(SLOTS).index("frames")


def _pack(messages: Sequence[bytes]) -> bytes:
    return varint(len(messages)) + b"".join(varint(len(message)) + message for message in messages)


def _unpack(stream: Cursor) -> deque[bytes]:
    return deque(bytes(stream.take(stream.varint())) for _ in range(stream.varint()))


def _as_integers(data: Any, dtype: type[np.integer[Any]], shape: tuple[int, ...] | None) -> Array:
    """What a stage gave, rounded for the next one. With no shape, it may be a plane of any number of whole blocks."""
    array = np.asarray(data)
    if shape is None and not (array.ndim == 2 and array.size and array.shape[0] % 8 == array.shape[1] % 8 == 0):
        raise ValueError(f"it gave the shape {array.shape}, not a plane whose sides are multiples of 8")
    if shape is not None and array.shape != shape:
        raise ValueError(f"it gave the shape {array.shape}, not {shape}")
    if array.dtype != dtype:
        array = np.rint(array)
        if not np.iinfo(dtype).min <= array.min() <= array.max() <= np.iinfo(dtype).max:
            raise ValueError(f"it gave values from {array.min()} to {array.max()}, which {dtype.__name__} cannot hold")
    # A copy, so that a stage may work in place.
    return np.array(array, dtype, order="C")


def _blaming(stage: Stage, work: Callable[[], Any]) -> Any:
    try:
        return work()
    except Exception as error:  # a user's stage may raise anything
        raise ValueError(f"the {stage.slot} stage {stage.name!r}: {explained(error)}") from error


def _made(make: Callable[[], Stage]) -> Stage:
    try:
        return make()
    except Exception as error:
        raise ValueError(explained(error)) from error


def _blocks_shape(plane_shape: tuple[int, ...]) -> tuple[int, ...]:
    return plane_shape[0] // 8, plane_shape[1] // 8, 8, 8


def _forward(stage: Stage, data: Array, context: Context) -> Any:
    shapes = {"color": (data.shape[-1], *data.shape[:2]), "scaling": None, "transform": _blocks_shape(data.shape)}

    def work() -> Any:
        result = stage.forward(data, context)
        if stage.slot == "coder":
            return memoryview(result).tobytes()
        return _as_integers(result, np.int16, shapes.get(stage.slot, context.shape))

    return _blaming(stage, work)


def _inverse(stage: Stage, data: Any, context: Context) -> Any:
    dtype = np.uint8 if stage.slot == "color" else np.int16
    return _blaming(stage, lambda: _as_integers(stage.inverse(data, context), dtype, context.shape))


def _padded(pixels: Pixels) -> Pixels:
    margins = [(0, -side % _MULTIPLE) for side in pixels.shape[:2]]
    return np.pad(np.atleast_3d(pixels), [*margins, (0, 0)], mode="edge")


class _Pass:
    """One image's way through new instances of the stages, in either direction."""

    def __init__(self, recipe: Recipe, sample: Sample) -> None:
        self.color, *self.stages = map(_made, recipe.stages)
        self._q = recipe.q
        self._shape = (*(side + -side % _MULTIPLE for side in sample.pixels.shape[:2]), channel_count(sample.pixels))
        self._previous: dict[tuple[int, str], Array] = {}
        if sample.previous is not None and self.stages[_FRAMES - 1].name != "off":
            if sample.previous.shape != sample.pixels.shape or sample.previous.dtype != sample.pixels.dtype:
                raise ValueError("the frame before has another size or mode")
            self._prepare([_made(make) for make in recipe.stages[: _FRAMES + 1]], _padded(sample.previous))

    def _prepare(self, stages: Sequence[Stage], previous: Pixels) -> None:
        """Takes the frame before as far as the stage that predicts from it."""
        self._previous[0, "color"] = previous
        for index, plane in enumerate(_forward(stages[0], previous.copy(), self.context(stages[0]))):
            for stage in stages[1:]:
                self._previous[index, stage.slot] = plane
                if stage.slot != "frames":
                    plane = _forward(stage, plane.copy(), self.context(stage, index, plane.shape))

    def context(self, stage: Stage, plane: int = 0, shape: tuple[int, ...] | None = None) -> Context:
        is_chroma = plane > 0 and self.color.has_chroma
        return Context(plane, is_chroma, shape or self._shape, self._q, self._previous.get((plane, stage.slot)))

    def input_shapes(self, scaled: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        """What each stage after colour takes, given the shape of the plane after scaling."""
        shape = self._shape[:2]
        for stage in self.stages:
            yield shape
            shape = {"scaling": scaled, "transform": _blocks_shape(scaled)}.get(stage.slot, shape)


def encode(recipe: Recipe, sample: Sample) -> bytes:
    check_holds(sample.pixels, ["uint8"], (1, 3))
    run = _Pass(recipe, sample)
    planes = _forward(run.color, _padded(sample.pixels), context := run.context(run.color))
    pieces = [_pack(context.messages)]
    for index, data in enumerate(planes):
        for stage in run.stages:
            data = _forward(stage, data, context := run.context(stage, index, data.shape))
            pieces.append(_pack(context.messages))
        pieces += [*map(varint, (*context.shape[:2], len(data))), data]
    return b"".join(pieces)


def decode(recipe: Recipe, encoded: bytes, sample: Sample) -> Pixels:
    run, stream = _Pass(recipe, sample), Cursor(memoryview(encoded), "the pipeline's stream")
    whole = run.context(run.color)
    whole.messages, planes = _unpack(stream), []
    for index in range(whole.shape[2]):
        messages = [_unpack(stream) for _ in run.stages]
        shapes = list(run.input_shapes((8 * stream.varint(), 8 * stream.varint())))
        data = bytes(stream.take(stream.varint()))
        for stage, shape, sent in reversed(list(zip(run.stages, shapes, messages, strict=True))):
            context = run.context(stage, index, shape)
            context.messages = sent
            data = _inverse(stage, data, context)
        planes.append(data)
    height, width = sample.pixels.shape[:2]
    return np.reshape(_inverse(run.color, np.stack(planes), whole)[:height, :width], sample.pixels.shape)
