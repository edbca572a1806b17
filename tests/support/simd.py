"""For tests whose only check is that the SIMD targets agree, which a single target would pass whatever it did."""

import contextlib

import pytest

import codec
from codec.kernels import cpu

needs_two_targets = pytest.mark.skipif(len(cpu.targets()) < 2, reason="this CPU runs only one SIMD target")


def is_refused_alike(decode, *arguments):
    """Whether every target refuses a payload. Unless all do, all must give the same samples."""
    outcomes = []
    for simd_target in cpu.targets():
        cpu.use(simd_target)
        outcomes.append(None)
        with contextlib.suppress(codec.DecodeError):
            outcomes[-1] = decode(*arguments).tobytes()
    assert len(set(outcomes)) == 1
    return outcomes[0] is None
