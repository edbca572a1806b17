"""For tests whose only check is that the SIMD targets agree, which a single target would pass whatever it did."""

import pytest

from codec.kernels import cpu

needs_two_targets = pytest.mark.skipif(len(cpu.targets()) < 2, reason="this CPU runs only one SIMD target")
