"""libtriad (csrc/include/triad.h): the one parser of files, and the decoder of their tiles."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_STRIDES, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

cimport codec.kernels.triad_h as c
from codec.kernels.common cimport (
    TRIAD_BAD_ARGUMENT, TRIAD_INTERRUPTED, TRIAD_NO_MEMORY, TRIAD_NOT_FOUND, TRIAD_OK, TRIAD_OUTPUT_FULL,
    TRIAD_OVER_LIMIT, image_view, triad_status
)
from codec.kernels.cpu cimport simd_target
from codec.kernels.interrupt cimport is_interrupted, listen, raise_interruption

import numpy as np

from codec.errors import DecodeError, LimitError


cdef extern from "simd/target.h":
    const char *simd_target_name(int target)

cdef extern from "container/crc32.h" nogil:
    ctypedef struct byte_span:
        const uint8_t *data
        size_t size

    uint32_t crc32_of(byte_span, int target)

cdef extern from "decoder/resample.h" nogil:
    image_view scaled_shape(const image_view *image, int scale_log2)
    void c_resample "resample"(const image_view *source, c.triad_sample_type, int scale_log2, void *to)


cdef tuple list_sample_types():
    """By number, with None where one is not assigned."""
    return tuple([c.triad_sample_type_name(n).decode() if c.triad_sample_type_name(n) else None for n in range(256)])


cdef tuple SAMPLE_TYPES = list_sample_types()
# By sample type, then by whether it is big-endian. From strings, so that the machine's own order is marked as native.
cdef tuple DTYPES = tuple([
    name and [np.dtype(order + np.dtype(name).str[1:]) for order in "<>"] for name in SAMPLE_TYPES
])
cdef object empty = np.empty

c.triad_init()  # now, so that no fork can catch another thread at it
listen()


cdef int check(triad_status status, c.triad_error *error) except -1:
    if status == TRIAD_OK:
        return 0
    raise_interruption()  # or whatever else a callback raised
    message = error.message.decode()
    if status == TRIAD_OVER_LIMIT or status == TRIAD_NO_MEMORY:
        raise LimitError(message)
    if status == TRIAD_BAD_ARGUMENT or status == TRIAD_OUTPUT_FULL:
        raise ValueError(message)
    raise DecodeError(message)


cdef ptrdiff_t call_read(void *user, uint64_t offset, void *buffer, size_t size) except -1 with gil:
    cdef const uint8_t[::1] data = (<File>user).read(offset, size)
    size = min(size, <size_t>data.shape[0])
    if size:
        memcpy(buffer, &data[0], size)
    return size


cdef triad_status call_hook(void *user, const c.triad_part *part, c.triad_error *_) except TRIAD_INTERRUPTED with gil:
    """The hook gets copies, since a traceback can keep its arguments for longer than the library keeps its memory."""
    cdef image_view coded = image_view(NULL, part.width, part.height, part.channels, 0)
    cdef image_view scaled = scaled_shape(&coded, part.scale_log2)
    out = empty((scaled.height, scaled.width, scaled.channels), SAMPLE_TYPES[part.sample_type])
    payload = memoryview(PyBytes_FromStringAndSize(<const char *>part.payload, part.size))
    (<File>user).hook(part.method, payload, out, (part.height, part.width), 2.0 ** part.scale_log2)
    cdef const uint8_t[::1] samples = memoryview(out).cast("B")
    memcpy(part.samples, &samples[0], samples.shape[0])
    return TRIAD_OK


cdef c.c_bool should_stop(void *_) noexcept nogil:
    return is_interrupted()


cdef c.triad_bytes bytes_of(const uint8_t[::1] data) noexcept:
    return c.triad_bytes(&data[0], data.shape[0])


@cython.final
cdef class File:
    """A parsed header. `source` is a buffer of the whole file, or else read(offset, count) with the size, if known."""

    cdef c.triad_file *handle
    cdef object memory, read, hook
    cdef readonly uint32_t frame_count
    cdef readonly uint64_t size
    cdef readonly bint is_jpeg

    def __cinit__(self, source, size, hook, bint allow_truncated):
        cdef c.triad_source bytes_from
        cdef c.triad_options options
        cdef Py_buffer view
        cdef c.triad_error error
        memset(&bytes_from, 0, sizeof(bytes_from))
        memset(&options, 0, sizeof(options))
        if callable(source):
            self.read = source
            bytes_from.read, bytes_from.user = call_read, <void *>self
            bytes_from.size = c.TRIAD_UNKNOWN_SIZE if size is None else max(size, 0)
        else:
            # A view of our own pins the bytes. Holding an export of it too would trip the collector, in a cycle.
            self.memory = source if type(source) is bytes else memoryview(source)
            PyObject_GetBuffer(self.memory, &view, PyBUF_SIMPLE)
            bytes_from.data, bytes_from.size = view.buf, view.len
            PyBuffer_Release(&view)
        self.hook = hook
        options.method_hook.methods = ~0u  # all that are not built in
        options.method_hook.decode, options.method_hook.user = call_hook, <void *>self
        options.should_stop = should_stop
        options.allow_truncated = allow_truncated
        options.simd_target = simd_target_name(simd_target())
        check(c.triad_open(c.TRIAD_ABI_VERSION, &bytes_from, &options, &self.handle, &error), &error)
        self.frame_count, self.size = c.triad_frame_count(self.handle), c.triad_file_size(self.handle)
        cdef c.triad_frame_info first
        self.get_frame(0, &first)
        self.is_jpeg = first.methods == 1u << c.TRIAD_METHOD_JPEG

    def __dealloc__(self):
        c.triad_close(self.handle)

    def check_size(self, uint64_t size):
        cdef c.triad_error error
        check(c.triad_check_size(self.handle, size, &error), &error)

    cdef int get_frame(self, uint32_t frame, c.triad_frame_info *info) except -1:
        cdef c.triad_error error
        return check(c.triad_get_frame(self.handle, frame, info, &error), &error)

    def frame(self, uint32_t frame):
        """The fields of an ImageSpec, the tiles' sides, whether it is lossy, its methods, and an unknown chunk kind."""
        cdef c.triad_frame_info info
        self.get_frame(frame, &info)
        mode = c.triad_mode_name(info.mode).decode() if info.mode else None
        samples = info.channels, SAMPLE_TYPES[info.sample_type], mode, info.is_big_endian, info.has_channel_axis
        spec, tile_sides = (info.width, info.height, *samples), (info.tile_width, info.tile_height)
        return spec, tile_sides, info.is_lossy, info.methods, info.unknown_chunk or None

    def changes(self):
        """The frames after the first whose pixels may have another shape or dtype than those of the frame before."""
        cdef c.triad_frame_info a, b
        cdef uint32_t frame
        found = []
        self.get_frame(0, &b)
        for frame in range(1, self.frame_count):
            a = b
            self.get_frame(frame, &b)
            if (a.width != b.width or a.height != b.height or a.channels != b.channels or a.mode != b.mode
                    or a.sample_type != b.sample_type or a.is_big_endian != b.is_big_endian
                    or a.has_channel_axis != b.has_channel_axis or b.mode == c.TRIAD_MODE_P):
                found.append(frame)
        return found

    def key_frame(self, uint32_t frame):
        cdef c.triad_frame_info info
        self.get_frame(frame, &info)
        return info.key_frame

    def tile_bytes(self, uint32_t frame):
        """Of the samples of its largest tile."""
        cdef c.triad_frame_info info
        self.get_frame(frame, &info)
        pixels = min(info.width, info.tile_width) * min(info.height, info.tile_height)
        return pixels * info.channels * DTYPES[info.sample_type][0].itemsize

    def array(self):
        """The name, coordinate, length and stride of each axis, or None for a file of plain frames."""
        cdef c.triad_array_info info
        cdef c.triad_error error
        cdef triad_status status = c.triad_get_array(self.handle, &info, &error)
        if status == TRIAD_NOT_FOUND:
            return None
        check(status, &error)
        return [(chr(axis.name), axis.along, axis.length, axis.stride) for axis in info.axes[:info.axis_count]]

    def tile(self, uint32_t frame, uint32_t tile):
        """The offset and the size of its bytes."""
        cdef c.triad_tile_info info
        cdef c.triad_error error
        check(c.triad_get_tile(self.handle, frame, tile, &info, &error), &error)
        return info.offset, info.size

    def check_tile(self, uint32_t frame, uint32_t tile, const uint8_t[::1] data not None):
        cdef c.triad_bytes fetched = bytes_of(data)
        cdef c.triad_error error
        cdef triad_status status
        with nogil:
            status = c.triad_check_tile(self.handle, frame, tile, &fetched, &error)
        check(status, &error)

    def chunk_kinds(self, uint32_t frame):
        cdef c.triad_frame_info info
        cdef c.triad_chunk_info chunk
        cdef c.triad_error error
        self.get_frame(frame, &info)
        kinds = []
        for index in range(info.chunk_count):
            check(c.triad_get_chunk(self.handle, frame, index, &chunk, &error), &error)
            kinds.append(<int>chunk.kind)
        return kinds

    cdef bint find_chunk(self, uint32_t frame, int kind, c.triad_chunk_info *chunk) except -1:
        cdef c.triad_error error
        cdef triad_status status = c.triad_find_chunk(self.handle, frame, <c.triad_chunk_kind>kind, chunk, &error)
        return status != TRIAD_NOT_FOUND and check(status, &error) == 0

    def is_shared(self, uint32_t frame, int kind):
        cdef c.triad_chunk_info chunk
        return self.find_chunk(frame, kind, &chunk) and chunk.is_shared

    def chunk(self, uint32_t frame, int kind):
        """A body that obeys the rules of its kind, or None."""
        cdef c.triad_chunk_info chunk
        cdef c.triad_error error
        cdef triad_status status
        if not self.find_chunk(frame, kind, &chunk):
            return None
        body = PyBytes_FromStringAndSize(NULL, chunk.size)
        cdef char *room = PyBytes_AS_STRING(body)
        with nogil:
            status = c.triad_read_chunk(self.handle, frame, chunk.kind, room, chunk.size, &error)
        check(status, &error)
        return body


@cython.final
@cython.no_gc_clear  # the file must outlast the handle
cdef class History:
    """One tile, followed through predicted frames. It belongs to one thread at a time."""

    cdef File file
    cdef c.triad_history *handle

    def __cinit__(self, File file not None, uint32_t tile):
        cdef c.triad_error error
        self.file = file
        check(c.triad_history_new(file.handle, tile, &self.handle, &error), &error)

    def __dealloc__(self):
        c.triad_history_free(self.handle)

    def next(self, uint32_t frame):
        """The first frame to seek to on the way to this one, or frame + 1 if it is there."""
        return c.triad_history_next(self.handle, frame)

    def seek(self, uint32_t frame, const uint8_t[::1] data not None):
        cdef c.triad_bytes fetched = bytes_of(data)
        cdef c.triad_error error
        cdef triad_status status
        with nogil:
            status = c.triad_history_seek(self.handle, frame, &fetched, &error)
        check(status, &error)


@cython.final
@cython.no_gc_clear  # the file must outlast the handle
cdef class Decoder:
    """A request that has passed its checks. `region` is (left, top, right, bottom), or None."""

    cdef File file
    cdef c.triad_decoder *handle
    cdef const c.triad_layout *layout
    cdef readonly tuple shape
    cdef readonly object dtype
    cdef readonly uint32_t tile_count

    def __cinit__(self, File file not None, uint32_t frame, region, int scale_log2, bint keep_palette, max_pixels):
        cdef c.triad_request request
        cdef c.triad_frame_info info
        cdef c.triad_error error
        memset(&request, 0, sizeof(request))
        request.frame, request.scale_log2, request.keep_palette = frame, scale_log2, keep_palette
        if region is not None:
            left, top, right, bottom = region
            request.region = c.triad_rect(left, top, right - left, bottom - top)
        request.max_pixels = c.TRIAD_NO_LIMIT if max_pixels is None or max_pixels >> 64 else max_pixels
        self.file = file
        check(c.triad_decoder_new(file.handle, &request, &self.handle, &error), &error)
        file.get_frame(frame, &info)
        self.layout = layout = c.triad_decoder_layout(self.handle)
        if layout.channels > 1 or info.has_channel_axis:
            self.shape = layout.height, layout.width, layout.channels
        else:
            self.shape = layout.height, layout.width
        self.dtype = DTYPES[layout.sample_type][<int>info.is_big_endian]
        self.tile_count = layout.tile_count

    def __dealloc__(self):
        c.triad_decoder_free(self.handle)

    def tiles(self):
        return [c.triad_decoder_tile(self.handle, index) for index in range(self.tile_count)]

    def decode(self, out):
        """Fills an array of `shape`, with any strides and either byte order, from a file that is in memory."""
        self.run(out, 0, NULL, NULL)

    def decode_tile(self, out, uint32_t tile, const uint8_t[::1] data not None):
        """Fills one tile's place in such an array."""
        cdef c.triad_bytes fetched = bytes_of(data)
        self.run(out, tile, &fetched, NULL)

    def output(self, out, History history not None):
        """The same, from a history that is at this frame."""
        self.run(out, 0, NULL, history.handle)

    cdef int run(self, out, uint32_t tile, const c.triad_bytes *fetched, const c.triad_history *history) except -1:
        cdef Py_buffer view
        cdef c.triad_output output
        cdef c.triad_error error
        cdef triad_status status
        output.big_endian = self.layout.sample_size > 1 and not out.dtype.isnative
        PyObject_GetBuffer(out, &view, PyBUF_STRIDES | PyBUF_WRITABLE)
        try:
            self.describe(&view, &output)
            with nogil:
                if history:
                    status = c.triad_history_output(history, self.handle, &output, &error)
                elif fetched:
                    status = c.triad_decode_tile(self.handle, tile, fetched, &output, &error)
                else:
                    status = c.triad_decode(self.handle, &output, &error)
            return check(status, &error)
        finally:
            PyBuffer_Release(&view)

    cdef int describe(self, const Py_buffer *view, c.triad_output *output) except -1:
        cdef Py_ssize_t[3] sides = [self.layout.height, self.layout.width, self.layout.channels]
        cdef Py_ssize_t reach
        cdef int axis
        if view.ndim != len(self.shape) or view.itemsize != self.layout.sample_size:
            raise ValueError("out does not have the decoder's shape and dtype")
        output.buffer, output.size = view.buf, view.itemsize
        for axis in range(view.ndim):
            if view.shape[axis] != sides[axis]:
                raise ValueError("out does not have the decoder's shape and dtype")
            reach = view.strides[axis] * (sides[axis] - 1)
            output.buffer = <uint8_t *>output.buffer + min(reach, 0)
            output.size += abs(reach)
        output.row_stride, output.pixel_stride = view.strides[0], view.strides[1]
        output.channel_stride = view.strides[2] if view.ndim == 3 else 0
        return 0


def resample(samples, int scale_log2):
    """C-contiguous (..., height, width, channels) samples in native byte order, each image scaled as a tile is."""
    *counts, height, width, channels = samples.shape
    if not (-3 <= scale_log2 <= 2 and 0 < channels <= 64 and 0 < height < 1 << 29 and 0 < width < 1 << 29):
        raise ValueError(f"samples of shape {samples.shape} cannot be scaled by 2**{scale_log2}")
    if not (samples.dtype.isnative and samples.flags.aligned):
        raise ValueError("samples must be aligned and in native byte order")
    cdef int sample_type = SAMPLE_TYPES.index(samples.dtype.name)
    cdef const uint8_t[::1] source = memoryview(samples).cast("B")
    cdef image_view image = image_view(<void *>&source[0], width, height, channels, samples.itemsize)
    cdef image_view scaled = scaled_shape(&image, scale_log2)
    out = empty((*counts, scaled.height, scaled.width, channels), samples.dtype)
    cdef uint8_t[::1] target = memoryview(out).cast("B")
    cdef Py_ssize_t index, count = samples.size // (height * width * channels)
    cdef Py_ssize_t source_step = source.shape[0] // count, target_step = target.shape[0] // count
    with nogil:
        for index in range(count):
            image.samples = <void *>&source[index * source_step]
            c_resample(&image, <c.triad_sample_type>sample_type, scale_log2, &target[index * target_step])
    return out


def crc32(bytes data not None):
    """As zlib.crc32, but several times faster where the CPU has instructions for it."""
    return crc32_of(byte_span(<const uint8_t *>PyBytes_AS_STRING(data), len(data)), simd_target())
