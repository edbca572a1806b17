"""The arguments of imageio's `imwrite` as coded frames. They may be all that `imread` and `immeta` gave."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from codec.container import chunks
from codec.container.writer import CodedFrame
from codec.core import checks
from codec.core.axes import guessed_names
from codec.core.image import MODES, Image, Metadata
from codec.core.limits import MAX_AXES, MAX_CHANNELS
from codec.encoder import request
from codec.encoder.frames import code_arrays, code_sequence
from codec.pil.inputs import as_arrays, as_frames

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
    asked = request.parse(options)
    if is_batch is None:
        is_batch = _is_batch(ndimage, mode, asked.axes)
    if durations is not None and (is_batch or duration is None):
        duration = durations
    members = ndimage if is_batch else [ndimage]
    if names := asked.axes or _guessed_axes(members):
        arrays = ((array, metadata) for array in as_arrays(members))
        return code_arrays(arrays, duration, loop, replace(asked, axes=names))
    return code_sequence((_described(image, mode, metadata) for image in as_frames(members)), duration, loop, asked)


def _guessed_axes(members: Any) -> str | None:
    """For frames that are no images, such as those of `volwrite`."""
    if not isinstance(members, list | tuple | np.ndarray) or not len(members):
        return None
    shape: tuple[int, ...] = getattr(members[0], "shape", ())
    is_image = len(shape) < 3 or (len(shape) == 3 and shape[2] <= MAX_CHANNELS)
    return None if is_image or len(shape) > MAX_AXES else guessed_names(shape)


def _is_batch(ndimage: Any, mode: str | None, axes: str | None) -> bool:
    if isinstance(ndimage, list | tuple):
        return True
    shape = np.shape(ndimage)
    if axes is not None:
        return len(shape) == len(axes) + 1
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
