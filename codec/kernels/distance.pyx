"""The squared error between two images."""

from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t, uint64_t


ctypedef fused sample:
    uint8_t
    uint16_t


cdef enum:
    RUN = 32768  # 8-bit errors that a 32-bit sum can hold


def squared_error(const sample[::1] first not None, const sample[::1] second not None):
    """The exact sum of squared differences of up to 2**32 samples."""
    cdef Py_ssize_t i, run, count = first.shape[0]
    cdef uint64_t total = 0
    cdef uint32_t subtotal, wide
    cdef int16_t narrow
    if second.shape[0] != count:
        raise ValueError(f"there are {count} samples to compare with {second.shape[0]}")
    with nogil:
        if sample is uint8_t:
            for run in range((count + RUN - 1) // RUN):
                subtotal = 0
                for i in range(run * RUN, min((run + 1) * RUN, count)):
                    narrow = first[i] - second[i]
                    subtotal += narrow * narrow
                total += subtotal
        else:
            for i in range(count):
                wide = abs(<int>first[i] - <int>second[i])
                total += <uint64_t>wide * wide
    return total
