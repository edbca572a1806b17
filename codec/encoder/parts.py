"""Runs a lossless method over some channels of a tile."""

from collections.abc import Sequence
from typing import Any, cast

from codec import methods
from codec.container.parts import Part
from codec.core.lazy import AnySamples
from codec.methods.common.base import LosslessMethod, NoOptions, Settings, contiguous

# What a part's own header can add to its payload.
_PART_OVERHEAD = 8


def select(samples: AnySamples, channels: range | None) -> AnySamples:
    """A view of these channels; None is all of them."""
    return samples if channels is None else samples[:, :, channels.start : channels.stop]


def encode_parts(
    name: str,
    samples: AnySamples,
    channels: range | None,
    options: Any,
    settings: Settings,
    references: Sequence[AnySamples] = (),
) -> list[Part]:
    """As few parts as the method's channel limit allows, or one stored part if that is smaller."""
    method = cast(LosslessMethod, methods.load(name))
    every = range(samples.shape[2])
    channels = channels or every
    parts, size = [], -_PART_OVERHEAD
    for start in range(0, len(channels), method.max_channels):
        group = channels[start : start + method.max_channels]
        named = None if group == every else group
        own = contiguous(select(samples, named))
        if references:
            assert method.encode_from
            payload = method.encode_from(own, [contiguous(select(earlier, named)) for earlier in references], settings)
        else:
            payload = method.encode(own, options, settings)
        parts.append(Part(methods.NUMBERS[name], payload, named, references=len(references)))
        size += len(payload) + _PART_OVERHEAD
    if size > samples.size // len(every) * len(channels) * samples.itemsize:
        return encode_parts("stored", samples, channels, NoOptions(), settings)
    return parts
