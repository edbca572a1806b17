"""Encodes 32-bit samples for the predictive method, as one or two images of 16 bits (spec/predictive.md)."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.container.wire import sized
from codec.kernels import predictive as engine
from codec.methods.common.base import Samples

Keys = NDArray[np.uint32]

_SPLIT, _LISTED = 0, 1
_SPLIT_HEADER = struct.Struct("<IIB")  # least key, step, number of low bits
_LIST_HEADER = struct.Struct("<H")  # number of keys, less one
_LIST_WIDTH = 256
_SIGN = np.uint32(1 << 31)
_PROBED = 1 << 13


def _to_keys(samples: Samples) -> Keys:
    """Unsigned integers in the order of the samples."""
    bits: Keys = samples.view(np.uint32)
    if samples.dtype.kind == "i":
        return bits ^ _SIGN
    return bits ^ ((samples.view(np.int32) >> 31).view(np.uint32) | _SIGN)


def encode(samples: Samples, effort: int) -> bytes:
    keys = _to_keys(samples)
    split, low_bits = _encode_split(keys, effort)
    choices = [bytes([_SPLIT]) + split]
    if low_bits and (distinct := _few_distinct(keys)) is not None:
        choices.append(bytes([_LISTED]) + _encode_listed(keys, distinct, effort))
    return min(choices, key=len)


def _encode_split(keys: Keys, effort: int) -> tuple[bytes, int]:
    least = keys.min()
    counts = keys - least
    step = int(np.gcd.reduce(counts.ravel()[:64]))
    if step != 1:
        step = int(np.gcd.reduce(counts.ravel())) or 1
        counts //= np.uint32(step)
    low_bits = max(int(counts.max()).bit_length() - 16, 0)
    high = engine.encode((counts >> np.uint32(low_bits)).astype(np.uint16), effort)
    payload = _SPLIT_HEADER.pack(least, step, low_bits) + sized(high)
    if low_bits:
        payload += _encode_low(counts.astype(np.uint16) & np.uint16((1 << low_bits) - 1), low_bits)
    return payload, low_bits


def _encode_low(low: NDArray[np.uint16], bits: int) -> bytes:
    """Low bits are mostly noise, which is smallest as it is. An empty payload says so."""
    coded = engine.encode(low, 1)
    if len(coded) < bits * low.size // 8:
        return sized(coded)
    return sized(b"") + b"".join(np.packbits(low & np.uint16(1 << bit) != 0).tobytes() for bit in range(bits))


def _few_distinct(keys: Keys) -> Keys | None:
    """Floats that were once integers take few values, and their ranks are far easier to predict than their bits."""
    probe = np.sort(keys.ravel()[:: keys.size // _PROBED | 1])
    if np.count_nonzero(probe[1:] == probe[:-1]) < probe.size // 64:
        return None
    ordered = np.sort(keys, axis=None)
    distinct: Keys = ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])]
    return distinct if distinct.size <= 1 << 16 else None


def _list_shape(count: int) -> tuple[int, int, int]:
    return -(-count // _LIST_WIDTH), min(count, _LIST_WIDTH), 1


def _encode_listed(keys: Keys, distinct: Keys, effort: int) -> bytes:
    gaps: NDArray[Any] = np.zeros(_list_shape(distinct.size), np.uint32)
    gaps.ravel()[: distinct.size] = np.diff(distinct, prepend=np.uint32(0))
    ranks = engine.encode(np.searchsorted(distinct, keys).astype(np.uint16), effort)
    return _LIST_HEADER.pack(distinct.size - 1) + _encode_split(gaps, 1)[0] + sized(ranks)
