"""Codes an image of unsigned integers by whichever nested coder suits it."""

from collections.abc import Sequence

import numpy as np

from codec.container.wire import sized
from codec.kernels import graphics, predictive
from codec.kernels import numeric as kernel
from codec.methods.common.base import Samples

GRAPHICS, PREDICTIVE, REGRESSION, ADAPTIVE = range(4)
INTER = 17

_PROBED_ROWS = 32
# `graphics` is tried if this share of the known samples equal the one to their left or above, and it alone from the
# second share up, at effort 1.
_SOME_FLAT, _MOSTLY_FLAT = 0.6, 0.9


def coded_image(coder: int, itemsize: int, payload: bytes) -> bytes:
    return bytes([coder | (itemsize.bit_length() - 1) << 2]) + sized(payload)


def encode_image(image: Samples, references: Sequence[Samples], holes: int, effort: int, limit: int) -> bytes | None:
    """None if it takes more than about `limit` bytes. The integers below `holes` stand for holes."""
    best = None
    for coder in _candidates(image, references, holes, effort):
        if coder == GRAPHICS:
            payload = graphics.encode(image, effort, limit, references)
        elif coder == PREDICTIVE:
            payload = predictive.encode(image, effort, references)
        elif coder == INTER:
            payload = predictive.encode_inter(image, effort, references)
        else:
            payload = kernel.regress(image, references, range(holes), 0, effort, limit)
        if payload is not None and len(payload) <= limit:
            best, limit = coded_image(coder, image.itemsize, payload), len(payload) - 1
    return best


def encode_side_image(image: Samples, effort: int) -> bytes:
    """Gaps, corrections or a mask."""
    limit = 2 * image.nbytes + 1024
    while (coded := encode_image(image, (), 0, min(effort, 2), limit)) is None:
        limit *= 2
    return coded


def may_be_graphic(image: Samples, references: Sequence[Samples], holes: int) -> bool:
    return _flat_share(image, references, holes) >= _SOME_FLAT


def _candidates(image: Samples, references: Sequence[Samples], holes: int, effort: int) -> list[int]:
    """The likely winner comes first, since `graphics` and regression give up once they have lost."""
    flat = _flat_share(image, references, holes)
    if flat == 1 or (effort == 1 and flat >= _MOSTLY_FLAT):
        return [GRAPHICS]
    coders = [GRAPHICS] if flat >= _SOME_FLAT or effort == 3 else []
    if image.itemsize <= 2 and effort == 1 and not holes:
        return [*coders, PREDICTIVE]
    # Its networks make better use of the other channels.
    if image.itemsize <= 2 and effort > 1 and (image.shape[2] > 1 or effort == 3):
        coders.append(PREDICTIVE)
    # Regression wins only around holes, and on fields so smooth that its weights' precision matters.
    if image.itemsize <= 2 and effort > 1 and image.shape[2] == 1 and not (references and PREDICTIVE in coders):
        coders.append(INTER)
    return [*coders, REGRESSION]


def _flat_share(image: Samples, references: Sequence[Samples], holes: int) -> float:
    if image.min() == image.max():
        return 1
    step = len(image) // _PROBED_ROWS | 1
    rows = image[1::step] if len(image) > 1 else image
    is_flat = rows == image[:-1:step] if len(image) > 1 else np.zeros(rows.shape, bool)
    is_flat[:, 1:] |= rows[:, 1:] == rows[:, :-1]
    if references and len(image) > 1:
        is_flat |= rows == references[0][1::step]
    is_known = rows >= holes
    return (np.count_nonzero(is_flat & is_known) + 1) / (np.count_nonzero(is_known) + 1.5)
