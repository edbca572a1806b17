"""Draws the frames of an animated PNG onto its canvas. Pillow and imagecodecs both get the alpha of a blend wrong."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.convert.png.chunks import FrameControl, Header

_CLEAR, _RESTORE = 1, 2


def needs_alpha(header: Header, controls: Sequence[FrameControl], has_transparency: bool) -> bool:
    """Whether a canvas without an alpha channel could not hold every frame."""
    if has_transparency and any(control.blends for control in controls[1:]):
        return True
    is_bare = True  # some of the canvas may be transparent
    for control in controls:
        if is_bare and (control.width, control.height) != (header.width, header.height):
            return True
        is_bare = control.disposal == _CLEAR or (control.disposal == _RESTORE and is_bare)
    return False


def composited(
    header: Header, controls: Sequence[FrameControl], frames: Iterable[NDArray[Any]], has_alpha: bool
) -> Iterator[NDArray[Any]]:
    canvas = None
    for number, (control, samples) in enumerate(zip(controls, frames, strict=True)):
        if canvas is None:
            canvas = np.zeros((header.height, header.width, samples.shape[2]), samples.dtype)
        area = canvas[control.top : control.top + control.height, control.left : control.left + control.width]
        before = area.copy()
        area[...] = _over(samples, before) if has_alpha and control.blends and number else samples
        yield canvas.copy()
        if control.disposal in (_CLEAR, _RESTORE):
            area[...] = before if control.disposal == _RESTORE else 0


def _over(top: NDArray[Any], bottom: NDArray[Any]) -> NDArray[Any]:
    """Alpha compositing, rounded down."""
    full = np.iinfo(top.dtype).max
    upper, lower = top.astype(np.int64), bottom.astype(np.int64)
    upper_weight, lower_weight = upper[:, :, -1:] * full, (full - upper[:, :, -1:]) * lower[:, :, -1:]
    total = upper_weight + lower_weight
    colours = (upper[:, :, :-1] * upper_weight + lower[:, :, :-1] * lower_weight) // np.maximum(total, 1)
    return np.where(top[:, :, -1:] == 0, bottom, np.dstack([colours, total // full]))
