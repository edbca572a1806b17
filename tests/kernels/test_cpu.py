"""The choice of a SIMD target. If it failed, every other test would still pass, only slower."""

import pytest
from numpy._core._multiarray_umath import __cpu_features__

from codec.kernels import cpu


@pytest.mark.parametrize(
    ("target", "feature"), [("sse4", "SSE41"), ("avx2", "AVX2"), ("avx512", "AVX512_SKX"), ("neon", "ASIMD")]
)
def test_the_targets_are_those_that_numpy_finds(target, feature):
    assert (target in cpu.targets()) == __cpu_features__.get(feature, False)
