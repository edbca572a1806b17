"""Block matching and deblocking."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codec.kernels import blocks


def costs(plane, reference, vectors, side):
    errors = np.abs(plane.astype(int) - blocks.compensate(reference, vectors, side))
    for axis in (0, 1):
        errors = np.add.reduceat(errors, np.arange(0, plane.shape[axis], side), axis)
    return errors


@given(st.integers(1, 20), st.integers(1, 20), st.integers(1, 9), st.integers(0, 3), st.integers(0, 99))
def test_the_full_search_finds_the_best_vector_and_the_fast_one_beats_none(height, width, side, reach, seed):
    plane, reference = np.random.default_rng(seed).integers(-32768, 32768, (2, height, width), np.int16)
    full, fast = (blocks.match(plane, reference, side, reach, is_fast) for is_fast in (False, True))
    everywhere = product(range(-reach, reach + 1), repeat=2)
    tried = {vector: costs(plane, reference, np.array([[vector]], np.int32), side) for vector in everywhere}
    assert np.array_equal(costs(plane, reference, full, side), np.min(list(tried.values()), axis=0))
    assert (costs(plane, reference, fast, side) <= tried[0, 0]).all()
    assert max(np.abs(full).max(), np.abs(fast).max()) <= reach


@pytest.mark.parametrize("fast", [False, True])
def test_a_pan_is_found(photo, fast):
    gray = photo[:, :, 1].astype(np.int16)
    vectors = blocks.match(gray[105:233, 149:277].copy(), gray[100:228, 160:288].copy(), 16, 16, fast)
    assert np.mean((vectors[:-1, 1:] == (5, -11)).all(axis=2)) > (0.9 if fast else 0.99)


def test_a_vector_may_point_anywhere():
    reference = np.arange(12, dtype=np.int16).reshape(3, 4)
    assert (blocks.compensate(reference, np.array([[[2**31 - 1, -(2**31)]]], np.int32), 4) == 8).all()


def test_deblocking_softens_a_step_and_spares_a_slope(simd_target):
    step = np.repeat(np.array([[0, 20]], np.int16), 8, axis=1).repeat(8, axis=0)
    assert blocks.deblock(step, 50)[0, 5:11].tolist() == [1, 3, 6, 14, 17, 19]
    assert np.array_equal(blocks.deblock(step.T.copy(), 50), blocks.deblock(step, 50).T)
    slope = np.indices((16, 16)).sum(axis=0).astype(np.int16) * 3
    assert np.array_equal(blocks.deblock(slope, 50), slope)


def test_bad_arguments_are_refused():
    plane = np.zeros((8, 8), np.int16)
    for call, message in [
        (lambda: blocks.match(plane, plane[1:], 8, 1), "one shape"),
        (lambda: blocks.match(plane, plane, 0, 1), "side must be from 1 to 64"),
        (lambda: blocks.match(plane, plane, 8, -1), "reach from 0 to 128"),
        (lambda: blocks.compensate(plane, np.zeros((0, 1, 2), np.int32), 8), "vectors must have"),
        (lambda: blocks.deblock(plane[1:], 1), "multiples of 8"),
        (lambda: blocks.deblock(plane, -1), "limit must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
