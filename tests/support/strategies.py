"""Hypothesis strategies for images."""

import numpy as np
from hypothesis import strategies as st

INTEGER_DTYPES = ("uint8", "uint16", "int16", "int32")
DTYPES = (*INTEGER_DTYPES, "float32")


def same_bits(first, second):
    """Equal in shape, dtype and every bit, so NaNs and signed zeros count."""
    return (first.shape, first.dtype) == (second.shape, second.dtype) and first.tobytes() == second.tobytes()


def _noise(rng, shape, dtype):
    return np.frombuffer(rng.bytes(int(np.prod(shape)) * dtype.itemsize), dtype).reshape(shape)


def _smooth(rng, shape, dtype):
    field = rng.normal(size=(*shape[:2], 1)).cumsum(0).cumsum(1) + rng.normal(size=shape) * rng.choice([0, 0.1, 2])
    if dtype.kind == "f":
        return field.astype(dtype)
    limits = np.iinfo(dtype)
    field = field * 2 ** rng.uniform(-3, limits.bits - 5) + rng.uniform(limits.min, limits.max)
    return field.clip(limits.min, limits.max).astype(dtype)


def _few_values(rng, shape, dtype):
    return rng.choice(_noise(rng, (rng.integers(1, 9),), dtype), shape)


def _extremes(rng, shape, dtype):
    """A ramp that uses the whole range, with jumps to both ends of it."""
    limits = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
    ramp = np.linspace(float(limits.min), float(limits.max), int(np.prod(shape))).astype(dtype).reshape(shape)
    jumps = rng.choice(np.array([limits.min, limits.max], dtype), shape)
    return np.where(rng.random(shape) < rng.choice([0.01, 0.9]), jumps, ramp)


def _equal_channels(rng, shape, dtype):
    return _smooth(rng, shape, dtype)[:, :, rng.integers(shape[2], size=shape[2])]


@st.composite
def images(draw, dtypes=DTYPES, channels=None, longest=70):
    """Arrays of (height, width, channels)."""
    sides = st.integers(1, longest)
    shape = draw(sides), draw(sides), draw(st.integers(1, 5) if channels is None else channels)
    dtype = np.dtype(draw(st.sampled_from(dtypes)))
    make = draw(st.sampled_from([_smooth, _noise, _few_values, _extremes, _equal_channels]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    if dtype.kind == "b":
        return make(rng, shape, np.dtype(np.uint8)) > 127
    return np.ascontiguousarray(make(rng, shape, dtype))
