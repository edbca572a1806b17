# The types that all engines share.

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
