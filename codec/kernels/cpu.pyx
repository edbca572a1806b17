"""The SIMD target that all kernels use: the best that the CPU has, or the one named by CODEC_SIMD."""

import os


cdef extern from "simd/target.h":
    int simd_supports(int target)


_NAMES = ("portable", "sse4", "avx2", "avx512", "neon")  # in the order of enum simd_target
cdef int _target = 0


cdef int simd_target() noexcept nogil:
    return _target


def targets():
    """The targets that this CPU can run, slowest first."""
    return tuple([name for number, name in enumerate(_NAMES) if simd_supports(number)])


def target():
    """The target in use."""
    return _NAMES[_target]


def use(name):
    """Switches every kernel to a target. It is for tests and benchmarks: results are the same on every target."""
    global _target
    if name not in targets():
        raise ValueError(f"the SIMD target (CODEC_SIMD) must be one of {', '.join(targets())} here, not {name!r}")
    _target = _NAMES.index(name)


use(os.environ.get("CODEC_SIMD") or targets()[len(targets()) - 1])
