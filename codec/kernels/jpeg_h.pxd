# The declarations of csrc/jpeg/ that jpeg.pyx uses.

from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t

from codec.kernels.common cimport triad_status
from codec.kernels.triad_h cimport triad_error, triad_frame_info


cdef extern from "common/memory.h" nogil:
    enum:
        CACHE_LINE

    void *align_to_cache_line(void *)

cdef extern from "container/crc32.h" nogil:
    ctypedef struct byte_span:
        const uint8_t *data
        size_t size

    void crc32_init()
    bint crc32_matches(byte_span, uint32_t expected, int target)

cdef extern from "jpeg/model/coefficients.h" nogil:
    enum:
        JPEG_MAX_PLANES

    ctypedef struct jpeg_plane:
        int16_t *blocks
        size_t stride
        int columns, rows
        const uint16_t *steps

    ctypedef struct part_context:
        int target
        triad_error *error

    triad_status jpeg_encode_coefficients(const jpeg_plane *, int count, int target, uint8_t **, size_t *)
    triad_status jpeg_decode_coefficients(const uint8_t *, size_t, const jpeg_plane *, int count, const part_context *)

cdef extern from "jpeg/model/common/tables.h" nogil:
    void jpeg_model_init()

cdef extern from "jpeg/dec/writer.h" nogil:
    enum:
        JPEG_MAX_FILE_BYTES

    ctypedef struct jpeg_scan:
        size_t offset, size

    ctypedef struct jpeg_image:
        int width, height, count, mcu_columns, mcu_rows, scan_count
        jpeg_scan *scans

    ctypedef struct jpeg_writer:
        pass

    byte_span jpeg_dictionary()
    int jpeg_tiles_across(const jpeg_image *)
    int jpeg_tiles_down(const jpeg_image *)
    size_t jpeg_blocks_in_mcu(const jpeg_image *)
    size_t jpeg_band_size(const jpeg_image *)
    void jpeg_tile_planes(const jpeg_image *, int16_t *band, int column, int row, jpeg_plane *)
    bint jpeg_open_writer(jpeg_writer *, const jpeg_image *, uint8_t *file, const uint8_t *, int target, const void *)
    void jpeg_close_writer(jpeg_writer *)
    const char *jpeg_write_band(jpeg_writer *, int16_t *band, int number)

cdef extern from "jpeg/dec/section.h" nogil:
    enum:
        JPEG_MAX_EMBEDDED_BLOCKS_IN_HEAD

    ctypedef struct jpeg_chunk:
        int colours
        uint32_t size, checksum
        byte_span suffix

    ctypedef struct cursor:
        const uint8_t *next
        size_t left

    ctypedef struct jpeg_section:
        cursor tiles
        uint32_t offset, capacity, placed
        uint8_t *file
        bint is_main
        byte_span image_tiles
        jpeg_image image

    triad_status jpeg_parse_chunk(byte_span, jpeg_chunk *, triad_error *)
    triad_status jpeg_split_tail(const jpeg_chunk *, byte_span *payload, byte_span *tail, triad_error *)
    triad_status jpeg_open_head(
        const jpeg_chunk *, const triad_frame_info *, const void *, triad_error *, jpeg_section **
    )
    triad_status jpeg_open_tail(const jpeg_chunk *, byte_span, uint32_t, const void *, triad_error *, jpeg_section **)
    void jpeg_close_section(jpeg_section *)
    triad_status jpeg_next_image(jpeg_section *)

cdef extern from "jpeg/enc/markers.h" nogil:
    ctypedef struct jpeg_segment:
        int marker
        size_t start, end

    bint jpeg_next_segment(byte_span, size_t offset, jpeg_segment *)

cdef extern from "jpeg/enc/parser.h" nogil:
    ctypedef struct byte_buffer:
        uint8_t *data
        size_t size
        bint has_failed

    ctypedef struct jpeg_parser:
        size_t start
        int tile_width_log2, tile_height_log2, colours
        jpeg_image image

    triad_status jpeg_open_parser(jpeg_parser *, byte_span, size_t offset, int side_log2, int target, triad_error *)
    void jpeg_close_parser(jpeg_parser *)
    triad_status jpeg_parse_band(jpeg_parser *, int16_t *band, int number, triad_error *)
    void jpeg_append_records(const jpeg_parser *, bint is_main, byte_buffer *)
    size_t jpeg_parser_end(const jpeg_parser *)
