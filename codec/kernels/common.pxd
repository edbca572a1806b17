# The types that all engines share.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer


cdef extern from "common/status.h":
    ctypedef enum triad_status:
        TRIAD_OK
        TRIAD_NO_MEMORY
        TRIAD_INTERRUPTED
        TRIAD_OUTPUT_FULL
        TRIAD_BAD_ARGUMENT
        TRIAD_NOT_FOUND
        TRIAD_OVER_LIMIT
        TRIAD_BAD_HEADER
        TRIAD_BAD_SYMBOL
        TRIAD_BAD_LENGTH

cdef extern from "common/image.h":
    ctypedef struct image_view:
        void *samples
        int width, height, channels, sample_bytes


cdef inline void *samples_of(array) except NULL:
    """The memory of a C-contiguous array, which must outlive the result. A typed memoryview takes far longer."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void *samples = view.buf
    PyBuffer_Release(&view)
    return samples
