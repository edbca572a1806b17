"""Takes JPEG files apart and puts them together (csrc/jpeg/). A band is the coefficients of one row of tiles."""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from codec.kernels.common cimport TRIAD_NO_MEMORY, TRIAD_NOT_FOUND, TRIAD_OK, TRIAD_OVER_LIMIT, samples_of, triad_status
from codec.kernels.cpu cimport simd_target
from codec.kernels.interrupt cimport listen, raise_interruption
from codec.kernels.jpeg_h cimport *
from codec.kernels.triad_h cimport triad_error, triad_frame_info, triad_sample_type

import numpy as np

from codec.errors import DecodeError, LimitError

MAX_FILE_BYTES = JPEG_MAX_FILE_BYTES
MAX_EMBEDDED_BLOCKS_IN_HEAD = JPEG_MAX_EMBEDDED_BLOCKS_IN_HEAD
DICTIONARY = bytes_of(jpeg_dictionary())

# Now, so that no fork can catch another thread at it.
crc32_init()
jpeg_model_init()
listen()


class UnmodelledError(Exception):
    """An image's bytes cannot be had from its coefficients."""


cdef byte_span span_of(bytes data) except *:
    return byte_span(<const uint8_t *>PyBytes_AS_STRING(data), len(data))


cdef bytes bytes_of(byte_span span):
    return PyBytes_FromStringAndSize(<const char *>span.data, span.size)


cdef int check(triad_status status, triad_error *error, kind) except -1:
    raise_interruption()
    if status == TRIAD_NO_MEMORY:
        raise MemoryError
    if status != TRIAD_OK:
        raise (LimitError if status == TRIAD_OVER_LIMIT else kind)(error.message.decode())
    return 0


def segments(bytes data not None, size_t offset=2):
    """The marker, start and end of each segment of an image, from `offset` on."""
    cdef jpeg_segment segment
    while offset < <size_t>len(data) and jpeg_next_segment(span_of(data), offset, &segment):
        offset = segment.end
        yield segment.marker, segment.start, segment.end


cdef int planes_of(tuple arrays, jpeg_plane *planes) except -1:
    if not 1 <= len(arrays) <= JPEG_MAX_PLANES:
        raise ValueError(f"a tile has 1 to {JPEG_MAX_PLANES} planes, not {len(arrays)}")
    memset(planes, 0, len(arrays) * sizeof(jpeg_plane))
    for i, (blocks, steps) in enumerate(arrays):
        if (blocks.dtype, blocks.shape[2:], steps.dtype, steps.shape) != (np.int16, (8, 8), np.uint16, (8, 8)):
            raise ValueError("a plane is (rows, columns, 8, 8) coefficients of int16, and (8, 8) steps of uint16")
        if not (blocks.size and max(blocks.shape) <= 8192):
            raise ValueError("a plane has 1 to 8192 blocks a side")
        planes[i].blocks, planes[i].steps = <int16_t *>samples_of(blocks), <uint16_t *>samples_of(steps)
        planes[i].rows, planes[i].columns, planes[i].stride = blocks.shape[0], blocks.shape[1], blocks.shape[1]
    return len(arrays)


def encode_coefficients(tuple arrays not None):
    """The payload of one tile, from the C-contiguous blocks and steps of each plane, which need fit no JPEG."""
    cdef jpeg_plane[4] planes
    cdef uint8_t *payload = NULL
    cdef size_t size = 0
    if jpeg_encode_coefficients(planes, planes_of(arrays, planes), simd_target(), &payload, &size) != TRIAD_OK:
        raise MemoryError
    try:
        return bytes_of(byte_span(payload, size))
    finally:
        free(payload)


def decode_coefficients(bytes payload not None, tuple layouts not None):
    """The blocks of each plane, given its rows, columns and steps."""
    cdef jpeg_plane[4] planes
    cdef triad_error error
    cdef part_context context
    arrays = tuple([(np.full((rows, columns, 8, 8), -1, np.int16), steps) for rows, columns, steps in layouts])
    cdef int count = planes_of(arrays, planes)
    memset(&context, 0, sizeof(context))
    context.target, context.error = simd_target(), &error
    check(jpeg_decode_coefficients(span_of(payload).data, len(payload), planes, count, &context), &error, DecodeError)
    return [blocks for blocks, _ in arrays]


@cython.final
cdef class Band:
    cdef object memory
    cdef int16_t *blocks
    cdef size_t size
    cdef readonly int row

    cdef int planes(self, const jpeg_image *image, int column, jpeg_plane *planes) except -1:
        self.check_fits(image)
        if not 0 <= column < jpeg_tiles_across(image):
            raise IndexError("the band has no such tile")
        jpeg_tile_planes(image, self.blocks, column, self.row, planes)
        return 0

    cdef int check_fits(self, const jpeg_image *image) except -1:
        if self.size != jpeg_band_size(image) or not 0 <= self.row < jpeg_tiles_down(image):
            raise ValueError("the band is not one of this image")
        return 0


cdef Band new_band(const jpeg_image *image, int row):
    cdef Band band = Band()
    band.size, band.row = jpeg_band_size(image), row
    band.check_fits(image)
    band.memory = np.empty(band.size + CACHE_LINE, np.uint8)  # NumPy asks for huge pages
    band.blocks = <int16_t *>align_to_cache_line(samples_of(band.memory))
    return band


@cython.final
cdef class Parser:
    """The image whose SOI is at `offset`, within the bytes before `end`. Any call may raise UnmodelledError."""

    cdef jpeg_parser parser
    cdef bytes data
    cdef int next_row
    cdef readonly int width, height, channels, colours, tile_width, tile_height, columns, rows
    cdef readonly size_t start, blocks

    def __cinit__(self, bytes data not None, size_t offset, size_t end, int tile_side_log2):
        cdef triad_error error
        cdef triad_status status
        cdef byte_span file = span_of(data)
        cdef const jpeg_image *image = &self.parser.image
        if not offset <= end <= file.size <= JPEG_MAX_FILE_BYTES:
            raise ValueError("the range is not within the data, or there is too much of that")
        if not 5 <= tile_side_log2 <= 12:
            raise ValueError(f"tile_side_log2 must be from 5 to 12, not {tile_side_log2}")
        self.data, file.size = data, end
        with nogil:
            status = jpeg_open_parser(&self.parser, file, offset, tile_side_log2, simd_target(), &error)
        check(status, &error, UnmodelledError)
        self.width, self.height, self.channels = image.width, image.height, image.count
        self.tile_width, self.tile_height = 1 << self.parser.tile_width_log2, 1 << self.parser.tile_height_log2
        self.columns, self.rows = jpeg_tiles_across(image), jpeg_tiles_down(image)
        self.colours, self.start = self.parser.colours, self.parser.start
        self.blocks = jpeg_blocks_in_mcu(image) * image.mcu_columns * image.mcu_rows

    def __dealloc__(self):
        jpeg_close_parser(&self.parser)

    def read_band(self):
        """The next one. Only one thread may call this."""
        cdef Band band = new_band(&self.parser.image, self.next_row)
        cdef triad_error error
        cdef triad_status status
        self.next_row = -1  # there is no going on after a failure
        with nogil:
            status = jpeg_parse_band(&self.parser, band.blocks, band.row, &error)
        check(status, &error, UnmodelledError)
        self.next_row = band.row + 1
        return band

    def encode_tile(self, Band band not None, int column):
        cdef jpeg_plane[4] planes
        cdef uint8_t *payload = NULL
        cdef size_t size = 0
        cdef triad_status status
        band.planes(&self.parser.image, column, planes)
        with nogil:
            status = jpeg_encode_coefficients(planes, self.channels, simd_target(), &payload, &size)
        try:
            raise_interruption()
            if status != TRIAD_OK:
                raise MemoryError
            return bytes_of(byte_span(payload, size))
        finally:
            if status == TRIAD_OK:
                free(payload)

    def finish(self, bint is_main):
        """After the last band: the records of the bytes from `start` on, and where those bytes end."""
        cdef byte_buffer records
        if self.next_row != self.rows:
            raise ValueError("not every band has been read")
        memset(&records, 0, sizeof(records))
        jpeg_append_records(&self.parser, is_main, &records)
        try:
            if records.has_failed:
                raise MemoryError
            return bytes_of(byte_span(records.data, records.size)), jpeg_parser_end(&self.parser)
        finally:
            free(records.data)


@cython.final
cdef class Chunk:
    """The fields of a JPEG chunk."""

    cdef jpeg_chunk chunk
    cdef bytes body
    cdef readonly bint has_pixels
    cdef readonly uint32_t size
    cdef readonly str suffix

    def __cinit__(self, bytes body not None):
        cdef triad_error error
        self.body = body
        check(jpeg_parse_chunk(span_of(body), &self.chunk, &error), &error, DecodeError)
        self.has_pixels, self.suffix = self.chunk.colours != 0, bytes_of(self.chunk.suffix).decode()
        self.size = self.chunk.size

    def split_tail(self, payload):
        """The last tile's coefficients, and the tail."""
        cdef triad_error error
        cdef byte_span rest = byte_span(<const uint8_t *>"", len(payload)), tail
        cdef const uint8_t[::1] view = payload
        if rest.size:
            rest.data = &view[0]
        check(jpeg_split_tail(&self.chunk, &rest, &tail, &error), &error, DecodeError)
        return payload[:rest.size], payload[rest.size:]


@cython.final
cdef class Restorer:
    """Fills the bytes of a JPEG file: those of the head, and then those of the tail, each image by image.

    Many threads may decode the tiles of the present image, but all else belongs to one."""

    cdef Chunk source
    cdef triad_frame_info frame
    cdef triad_error error
    cdef jpeg_section *section
    cdef jpeg_writer writer
    cdef bytes file
    cdef const uint8_t[::1] tail, tail_payloads
    cdef int next_row
    cdef readonly int columns, rows
    cdef readonly object pixels

    def __cinit__(self, Chunk source not None, width, height, channels, int sample_type, tile_width, tile_height):
        self.source = source
        self.frame.width, self.frame.height, self.frame.channels = width, height, channels
        self.frame.tile_width, self.frame.tile_height = tile_width, tile_height
        self.frame.sample_type = <triad_sample_type>sample_type
        self.check(jpeg_open_head(&source.chunk, &self.frame, NULL, &self.error, &self.section))
        self.file = PyBytes_FromStringAndSize(NULL, source.chunk.size)

    def __dealloc__(self):
        jpeg_close_writer(&self.writer)
        jpeg_close_section(self.section)

    cdef int check(self, triad_status status) except -1:
        return check(status, &self.error, DecodeError)

    cdef int check_between_images(self) except -1:
        if self.next_row != self.rows or self.section == NULL:
            raise ValueError("an image is not finished")
        self.next_row = self.rows = self.columns = 0
        return 0

    cdef const jpeg_image *image(self) except NULL:
        if not self.rows:
            raise ValueError("there is no image at present")
        return &self.section.image

    @property
    def offset(self):
        """In the file, of what the next record makes."""
        self.check_between_images()
        return self.section.offset

    def place(self, offset, const uint8_t[::1] data not None):
        self.check_between_images()
        if not 0 <= offset <= len(self.file) - data.shape[0]:
            raise DecodeError("the JPEG's records are invalid: they make more bytes than the file has")
        memcpy(PyBytes_AS_STRING(self.file) + <size_t>offset, &data[0], data.shape[0])

    def open_tail(self, const uint8_t[::1] tail not None, uint32_t placed, const uint8_t[::1] payloads not None):
        """`tail` is a section without its payloads, and without the bodies of its first `placed` records of bytes."""
        cdef uint32_t offset = self.offset
        jpeg_close_section(self.section)
        self.tail, self.tail_payloads = tail, payloads
        cdef byte_span records = byte_span(&tail[0], tail.shape[0])
        self.check(jpeg_open_tail(&self.source.chunk, records, offset, NULL, &self.error, &self.section))
        self.section.placed, self.section.tiles.next, self.section.tiles.left = placed, &payloads[0], payloads.shape[0]

    def next_image(self):
        """False at the end of the section, True for the main image, or else an embedded one's sized payloads."""
        self.check_between_images()
        cdef jpeg_section *section = self.section
        section.file, section.capacity = <uint8_t *>PyBytes_AS_STRING(self.file), len(self.file)
        cdef triad_status status = jpeg_next_image(section)
        if status == TRIAD_NOT_FOUND:
            return False
        self.check(status)
        jpeg_close_writer(&self.writer)
        if not jpeg_open_writer(&self.writer, &section.image, section.file, NULL, simd_target(), NULL):
            raise MemoryError
        self.columns, self.rows = jpeg_tiles_across(&section.image), jpeg_tiles_down(&section.image)
        self.pixels = <size_t>section.image.width * <size_t>section.image.height
        return True if section.is_main else bytes_of(section.image_tiles)

    def blank_image(self):
        """Fills its scans with zeros, instead of writing its bands."""
        cdef const jpeg_image *image = self.image()
        for scan in range(image.scan_count):
            memset(self.section.file + image.scans[scan].offset, 0, image.scans[scan].size)
        self.next_row = self.rows

    def new_band(self, int row):
        return new_band(self.image(), row)

    def decode_tile(self, Band band not None, int column, const uint8_t[::1] payload not None):
        cdef const jpeg_image *image = self.image()
        cdef jpeg_plane[4] planes
        cdef triad_error error
        cdef part_context context
        cdef triad_status status
        memset(&context, 0, sizeof(context))
        context.target, context.error = simd_target(), &error
        band.planes(image, column, planes)
        with nogil:
            status = jpeg_decode_coefficients(&payload[0], payload.shape[0], planes, image.count, &context)
        check(status, &error, DecodeError)

    def write_band(self, Band band not None):
        cdef const char *fault
        band.check_fits(self.image())
        if band.row != self.next_row:
            raise ValueError("bands must be written in order")
        with nogil:
            fault = jpeg_write_band(&self.writer, band.blocks, band.row)
        if fault:
            raise DecodeError(f"the JPEG cannot be rebuilt: {fault.decode()}")
        self.next_row += 1

    def finish(self, bint checks_sum):
        self.check_between_images()
        cdef uint32_t size = self.section.offset
        jpeg_close_section(self.section)
        self.section = NULL  # nothing more is written to the bytes
        if size != len(self.file):
            raise DecodeError(f"the JPEG's records make {size} bytes, not the {len(self.file)} that it had")
        if checks_sum and not crc32_matches(span_of(self.file), self.source.chunk.checksum, simd_target()):
            raise DecodeError("the JPEG that was rebuilt does not match its checksum")
        return self.file
