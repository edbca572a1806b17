cdef int simd_target() noexcept nogil
