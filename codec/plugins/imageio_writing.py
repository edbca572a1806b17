"""The arguments of imageio's `imwrite` as coded frames. They may be all that `imread` and `immeta` gave."""

import struct
from collections.abc import Iterator
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from codec.container import chunks
from codec.container.writer import CodedFrame
from codec.core import checks
from codec.core.image import MODES, Image, Metadata
from codec.core.limits import MAX_CHANNELS
from codec.encoder import request
from codec.encoder.frames import code_sequence
from codec.pil.inputs import as_frames

# The shape of a stack of grey frames could be one image's, and imageio strips any subclass that might say which.
_stacks: WeakValueDictionary[int, NDArray[Any]] = WeakValueDictionary()


def mark_as_stack(stack: NDArray[Any]) -> NDArray[Any]:
    _stacks[id(stack)] = stack
    return stack


def code(
    ndimage: Any,
    *,
    is_batch: bool | None = None,
    mode: str | None = None,
    duration: Any = None,
    durations: Any = None,
    loop: Any = None,
    **options: Any,
) -> Iterator[CodedFrame]:
    mode = checks.one_of("mode", mode, (None, *MODES))
    metadata = {key: options.pop(key) for key in list(options) if _is_other_metadata(key, options[key])}
    if is_batch is None:
        is_batch = _is_batch(ndimage, mode)
    if durations is not None and (is_batch or duration is None):
        duration = durations
    images = (_described(image, mode, metadata) for image in as_frames(ndimage if is_batch else [ndimage]))
    return code_sequence(images, duration, loop, request.parse(options))


def _is_batch(ndimage: Any, mode: str | None) -> bool:
    if isinstance(ndimage, list | tuple):
        return True
    shape = np.shape(ndimage)
    if len(shape) != 3:
        return len(shape) == 4
    if _stacks.get(id(ndimage)) is ndimage or shape[2] > MAX_CHANNELS:
        return True
    return mode is not None and mode != "P" and MODES[mode][1] == 1 < shape[2]


def _is_other_metadata(key: str, value: Any) -> bool:
    """Whether a chunk holds this key, for which `codec.encode` has no option."""
    if key in request.KEYWORDS:
        return False
    try:
        return bool(chunks.as_read_back({key: value}))
    except (OSError, ValueError, TypeError, LookupError, OverflowError, struct.error) as error:
        raise ValueError(f"{key} must be as immeta gives it, not {value!r}") from error


def _described(image: Image, mode: str | None, metadata: Metadata) -> Image:
    spec = image.spec
    if mode in ("P", "PA") and spec.mode in ("RGB", "RGBA"):  # reading has applied the palette and its transparency
        metadata = {key: value for key, value in metadata.items() if key not in ("palette", "transparency")}
    elif mode is not None:
        if MODES[mode] != (spec.sample_type, spec.channels):
            raise ValueError(f"mode {mode} does not have {spec.channels} channels of {spec.sample_type}")
        spec = spec._replace(mode=mode)
        if spec.has_palette and "palette" not in {**image.metadata, **metadata}:
            raise ValueError(f"mode {mode} needs a palette")
    return Image(image.samples, spec, {**image.metadata, **metadata})
