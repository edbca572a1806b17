"""The quantiser behind `max_error` and `nodata`."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from codec.methods.common.base import Settings
from codec.methods.common.near_lossless import quantise


def around(centres, dtype):
    """The values whose bits are close to those of `centres`."""
    bits = centres.view(f"u{centres.itemsize}")
    return (bits[:, None] + np.arange(-3, 4).astype(bits.dtype)).ravel().view(dtype)


def check(samples, bound, nodata):
    asked = Settings(max_error=bound, nodata=nodata)
    before = samples.tobytes()
    once = quantise(samples, asked)
    assert (samples.tobytes(), once.dtype) == (before, samples.dtype)
    assert quantise(once, asked).tobytes() == once.tobytes()
    assert quantise(samples[::2], asked).tobytes() == once[::2].tobytes()
    finite = np.isfinite(samples)
    assert once[~finite].tobytes() == samples[~finite].tobytes()
    pairs = zip(once[finite].tolist(), samples[finite].tolist(), strict=True)
    assert all(abs(Fraction(new) - Fraction(old)) <= bound for new, old in pairs)
    if nodata is not None:
        assert np.array_equal(once[finite] == nodata, samples[finite] == nodata)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
@settings(max_examples=40)
@given(seed=st.integers(0, 1 << 32), digits=st.sampled_from([1, 1.5, 1.337, 1.9999]), spared=st.integers(0, 2))
def test_floats_keep_the_bound_and_nodata(dtype, seed, digits, spared):
    rng, info = np.random.default_rng(seed), np.finfo(dtype)
    lowest, highest = info.minexp - info.nmant, info.maxexp - 1
    exponent = rng.choice([rng.integers(lowest, highest), lowest + rng.integers(12), highest - rng.integers(12)])
    bound = float(np.ldexp(float(digits), exponent))
    with np.errstate(all="ignore"):
        binades = np.ldexp(1.0, exponent + rng.integers(info.nmant - 9, info.nmant + 3, 4))
        near = [*binades, *binades * rng.uniform(-2, 2, 4), *bound * rng.integers(-5, 6, 4), 0, -0.0, np.inf]
        samples = np.r_[around(np.array(near, dtype), dtype), np.frombuffer(rng.bytes(64), dtype)]
    landing = quantise(samples[np.isfinite(samples)], Settings(max_error=bound))
    check(samples, bound, [None, 0, float(rng.choice(landing))][spared])


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8"])
@settings(max_examples=15)
@given(seed=st.integers(0, 1 << 32), bound=st.integers(1, 9) | st.integers(1, 1 << 66), spared=st.booleans())
def test_integers_keep_the_bound_and_nodata(dtype, seed, bound, spared):
    rng, info = np.random.default_rng(seed), np.iinfo(dtype)
    samples = around(np.r_[np.array([0, info.min, info.max], dtype), np.frombuffer(rng.bytes(32), dtype)], dtype)
    check(samples, bound, int(rng.choice(quantise(samples, Settings(max_error=bound)))) if spared else None)


def test_integers_go_to_the_nearest_odd_multiple():
    for dtype in ("i1", "i2", ">i4", "i8"):
        assert quantise(np.array([-8, -7, 2, 3, 127], dtype), Settings(max_error=2)).tolist() == [-10, -5, 0, 5, 125]


def test_a_bound_of_a_few_ulps_is_used_in_full():
    samples = np.float32(300) + np.arange(1100, dtype=np.float32) * np.spacing(np.float32(300))
    levels = np.unique(quantise(samples, Settings(max_error=5.1 * float(np.spacing(np.float32(300))))))
    assert set(np.diff(levels.view(np.uint32))) == {11}
