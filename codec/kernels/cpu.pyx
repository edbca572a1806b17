"""The vector level that all kernels use: the best that the CPU has, or the one named by CODEC_SIMD."""

import os


cdef extern from "simd/target.h":
    int simd_supports(int level)


_NAMES = ("portable", "avx2", "avx512", "neon")  # in the order of enum simd_level
cdef int _level = 0


cdef int simd_level() noexcept nogil:
    return _level


def levels():
    """The levels that this CPU can run, slowest first."""
    return tuple([name for number, name in enumerate(_NAMES) if simd_supports(number)])


def level():
    """The level in use."""
    return _NAMES[_level]


def use(name):
    """Switches every kernel to a level. It is for tests and benchmarks: results are the same at every level."""
    global _level
    if name not in levels():
        raise ValueError(f"the vector level (CODEC_SIMD) must be one of {', '.join(levels())} here, not {name!r}")
    _level = _NAMES.index(name)


use(os.environ.get("CODEC_SIMD") or levels()[len(levels()) - 1])
