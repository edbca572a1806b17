# Ctrl-C within a tile. A kernel whose engine asks is_interrupted() calls `listen` once, and `raise_interruption` after
# each run of the engine.

from cpython.exc cimport PyErr_Occurred


cdef extern from "common/interrupt.h":
    int (*interrupt_hook)() except -1 nogil
    bint is_interrupted() nogil


cdef inline int ask_python() except -1 with gil:
    """Python runs its signal handlers on the way. What is raised stays pending while the engine returns."""
    from codec.kernels.stopping import check
    check()
    return 0


cdef inline void listen() noexcept:
    global interrupt_hook
    interrupt_hook = ask_python


cdef inline int raise_interruption() except -1:
    return -1 if PyErr_Occurred() else 0
