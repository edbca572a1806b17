"""Block matching and deblocking of 16-bit planes, for the test bench's pipeline.

A motion vector is (down, right) from a block to its match in the reference, whose edges repeat for ever.

    >>> reference = np.arange(256, dtype=np.int16).reshape(16, 16)
    >>> vectors = match(np.roll(reference, -2, axis=1), reference, side=8, reach=4)
    >>> vectors[0, 0].tolist()
    [0, 2]
    >>> compensate(reference, vectors, side=8)[0, :4].tolist()
    [2, 3, 4, 5]
"""

import numpy as np

from libc.stdint cimport INT32_MAX, int16_t, int32_t, uint16_t

from codec.kernels.cpu cimport simd_target


cdef extern from "quadtree/dec/deblock.h" nogil:
    """
    #define pick_deblock(target) SIMD_PICK(deblock_kernels, target)
    """
    ctypedef struct Plane "plane":
        int16_t *pixels
        int width, height

    ctypedef struct ramp:
        pass

    struct deblock_kernels:
        void (*deblock)(Plane, Plane, int, int, int, const ramp *, bint) noexcept nogil

    const deblock_kernels *pick_deblock(int target)
    ramp falling_ramp(int gain, int length, int limit)
    void plane_copy(Plane, Plane)


cdef enum:
    MAX_SIDE = 64
    MAX_REACH = 128
    RAMP_GAIN = 80  # over 256
    RAMP_LENGTH = 3


# One block, and the best of the vectors that have been tried for it.
cdef struct Search:
    const int16_t *block
    const int16_t *home  # the block's own place in the padded reference
    Py_ssize_t stride, padded_stride
    int height, width, reach
    int down, right
    int32_t cost


cdef inline bint improves(Search *search, int down, int right) noexcept nogil:
    """Keeps a vector whose sum of absolute differences is the least so far."""
    if abs(down) > search.reach or abs(right) > search.reach:
        return False
    cdef const int16_t *own = search.block
    cdef const int16_t *other = search.home + down * search.padded_stride + right
    cdef int32_t cost = 0
    cdef int x, _
    for _ in range(search.height):
        for x in range(search.width):
            cost += <uint16_t>(max(own[x], other[x]) - min(own[x], other[x]))
        if cost >= search.cost:
            return False
        own, other = own + search.stride, other + search.padded_stride
    search.down, search.right, search.cost = down, right, cost
    return True


cdef bint look_around(Search *search, int down, int right, int rings, int step) noexcept nogil:
    cdef int y, x
    cdef bint moved = False
    for y in range(-rings, rings + 1):
        for x in range(-rings, rings + 1):
            moved |= improves(search, down + y * step, right + x * step)
    return moved


cdef void descend(Search *search) noexcept nogil:
    """Follows the eight neighbours of the best vector downhill, at distances that halve."""
    cdef int step = max(search.reach // 2, 1)
    while step:
        if not look_around(search, search.down, search.right, 1, step):
            step //= 2


def match(const int16_t[:, ::1] plane not None, reference, int side, int reach, bint fast=False):
    """The (rows, columns, 2) vectors of square blocks, each at most `reach` along either axis.

    The full search tries every vector. The fast one starts from the best of its neighbours' vectors.
    """
    if np.shape(reference) != (plane.shape[0], plane.shape[1]) or not (plane.shape[0] and plane.shape[1]):
        raise ValueError("the plane and its reference must have one shape, and not be empty")
    if not (1 <= side <= MAX_SIDE and 0 <= reach <= MAX_REACH):
        raise ValueError(f"side must be from 1 to {<int>MAX_SIDE}, and reach from 0 to {<int>MAX_REACH}")
    cdef const int16_t[:, ::1] padded = np.pad(reference, reach, mode="edge")
    result = np.empty(((plane.shape[0] + side - 1) // side, (plane.shape[1] + side - 1) // side, 2), np.int32)
    cdef int32_t[:, :, ::1] vectors = result
    cdef Py_ssize_t row, column, y, x
    cdef Search search
    search.down = search.right = 0
    search.stride, search.padded_stride, search.reach = plane.shape[1], padded.shape[1], reach
    with nogil:
        for row in range(vectors.shape[0]):
            for column in range(vectors.shape[1]):
                y, x = row * side, column * side
                search.block, search.home, search.cost = &plane[y, x], &padded[y + reach, x + reach], INT32_MAX
                search.height, search.width = min(side, plane.shape[0] - y), min(side, plane.shape[1] - x)
                # The first of equals wins, so vectors that are cheap to send go first.
                if column:
                    improves(&search, vectors[row, column - 1, 0], vectors[row, column - 1, 1])
                if row:
                    improves(&search, vectors[row - 1, column, 0], vectors[row - 1, column, 1])
                improves(&search, 0, 0)
                if fast:
                    descend(&search)
                else:
                    look_around(&search, 0, 0, reach, 1)
                vectors[row, column, 0], vectors[row, column, 1] = search.down, search.right
    return result


cdef inline Py_ssize_t inside(Py_ssize_t index, Py_ssize_t count) noexcept nogil:
    return min(max(index, 0), count - 1)


def compensate(const int16_t[:, ::1] reference not None, const int32_t[:, :, ::1] vectors not None, int side):
    """The plane that the vectors predict. Their last row and column reach to its edges."""
    if side < 1 or vectors.shape[2] != 2 or not (vectors.shape[0] and vectors.shape[1]):
        raise ValueError("side must be at least 1, and vectors must have the shape (rows, columns, 2)")
    cdef Py_ssize_t y, x, height = reference.shape[0], width = reference.shape[1]
    cdef const int32_t *vector
    result = np.empty((height, width), np.int16)
    cdef int16_t[:, ::1] plane = result
    with nogil:
        for y in range(height):
            for x in range(width):
                vector = &vectors[inside(y // side, vectors.shape[0]), inside(x // side, vectors.shape[1]), 0]
                plane[y, x] = reference[inside(y + vector[0], height), inside(x + vector[1], width)]
    return result


def deblock(const int16_t[:, ::1] plane not None, int limit):
    """The plane with its 8x8 blocks deblocked. Steps across an edge are clamped to `limit`."""
    if plane.shape[0] % 8 or plane.shape[1] % 8 or not (0 < plane.shape[0] < 1 << 30 and 0 < plane.shape[1] < 1 << 30):
        raise ValueError(f"the sides of the plane must be multiples of 8, not {plane.shape[0]} and {plane.shape[1]}")
    if not 0 <= limit <= 255:
        raise ValueError(f"limit must be from 0 to 255, not {limit}")
    result = np.array(plane)
    cdef int16_t[:, ::1] filtered = result, spare = np.empty_like(result)
    cdef Plane out = Plane(&filtered[0, 0], plane.shape[1], plane.shape[0])
    cdef Plane before = Plane(&spare[0, 0], out.width, out.height)
    cdef ramp slope = falling_ramp(RAMP_GAIN, RAMP_LENGTH, limit)
    cdef int turn, row, column
    with nogil:
        for turn in range(2):
            plane_copy(out, before)
            for row in range(out.height // 8):
                for column in range(out.width // 8):
                    pick_deblock(simd_target()).deblock(before, out, 8 * column, 8 * row, 8, &slope, turn == 0)
    return result
