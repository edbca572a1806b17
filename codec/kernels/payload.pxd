# The buffer into which an engine writes a payload of bounded size. Nothing may raise between the two calls.

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport uint8_t
from libc.stdlib cimport free, malloc

from codec.kernels.common cimport TRIAD_BAD_SYMBOL, TRIAD_NO_MEMORY, TRIAD_OK, triad_status
from codec.kernels.interrupt cimport raise_interruption


cdef inline uint8_t *new_payload(size_t limit) except NULL:
    cdef uint8_t *payload = <uint8_t *>malloc(limit or 1)
    if payload == NULL:
        raise MemoryError
    return payload


cdef inline bytes finish_payload(uint8_t *payload, size_t size, triad_status status):
    """Frees the buffer. Returns its bytes, or None if it was too small."""
    try:
        raise_interruption()
        if status == TRIAD_NO_MEMORY:
            raise MemoryError
        if status == TRIAD_BAD_SYMBOL:
            raise RuntimeError("the encoder broke a rule of its format; were the pixels changed meanwhile?")
        return PyBytes_FromStringAndSize(<char *>payload, size) if status == TRIAD_OK else None
    finally:
        free(payload)
