"""Decides how a tile is coded when the same tile of earlier frames is known."""

from collections.abc import Sequence

import numpy as np

from codec.container.parts import Part
from codec.core.lazy import AnySamples
from codec.encoder.parts import select
from codec.methods.common.base import Settings, contiguous


def encode_predicted_tile(
    samples: AnySamples, references: Sequence[AnySamples], channels: range | None, settings: Settings
) -> list[Part] | None:
    """Parts to paint over references[0]: none if nothing has changed. None where prediction gains little."""
    now, before = (contiguous(select(tile, channels)).view(np.uint8) for tile in (samples, references[0]))
    return [] if np.array_equal(now, before) else None
