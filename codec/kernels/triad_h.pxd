# What the package uses of csrc/include/triad.h. A callback that fails leaves its Python exception pending.

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from codec.kernels.common cimport TRIAD_INTERRUPTED, triad_status


cdef extern from "include/triad.h" nogil:
    ctypedef bint c_bool "bool"

    const uint32_t TRIAD_ABI_VERSION, TRIAD_METHOD_JPEG, TRIAD_MODE_P
    const uint64_t TRIAD_UNKNOWN_SIZE, TRIAD_NO_LIMIT

    ctypedef enum triad_sample_type:
        pass

    ctypedef enum triad_chunk_kind:
        pass

    ctypedef struct triad_file
    ctypedef struct triad_decoder
    ctypedef struct triad_history

    ctypedef struct triad_error:
        char message[252]

    ctypedef struct triad_rect:
        uint32_t left, top, width, height

    ctypedef struct triad_source:
        const void *data
        uint64_t size
        ptrdiff_t (*read)(void *user, uint64_t offset, void *buffer, size_t size) except -1
        void *user

    ctypedef struct triad_part:
        int method
        const uint8_t *payload
        size_t size
        uint32_t width, height, channels
        triad_sample_type sample_type
        int32_t scale_log2
        void *samples

    ctypedef struct triad_method_hook:
        uint32_t methods
        triad_status (*decode)(void *user, const triad_part *part, triad_error *error) except TRIAD_INTERRUPTED
        void *user

    ctypedef struct triad_options:
        triad_method_hook method_hook
        c_bool (*should_stop)(void *user) noexcept
        bint allow_truncated
        const char *simd_target

    ctypedef struct triad_frame_info:
        uint32_t width, height, channels
        triad_sample_type sample_type
        int mode
        uint32_t tile_width, tile_height, methods, chunk_count, key_frame
        bint is_lossy, is_big_endian, has_channel_axis
        uint64_t unknown_chunk

    ctypedef struct triad_tile_info:
        uint64_t offset
        uint32_t size

    ctypedef struct triad_bytes:
        const void *data
        size_t size

    ctypedef struct triad_chunk_info:
        triad_chunk_kind kind
        size_t size
        bint is_shared

    ctypedef struct triad_axis:
        char name
        int along
        uint32_t length, stride

    ctypedef struct triad_array_info:
        uint32_t axis_count
        triad_axis axes[8]

    ctypedef struct triad_request:
        uint32_t frame
        triad_rect region
        int32_t scale_log2
        bint keep_palette
        uint64_t max_pixels

    ctypedef struct triad_layout:
        uint32_t width, height, channels
        triad_sample_type sample_type
        uint32_t sample_size, tile_count

    ctypedef struct triad_output:
        void *buffer
        size_t size
        ptrdiff_t row_stride, pixel_stride, channel_stride
        bint big_endian

    void triad_init()
    const char *triad_sample_type_name(uint32_t sample_type)
    const char *triad_mode_name(uint32_t mode)

    triad_status triad_open(uint32_t abi, const triad_source *, const triad_options *, triad_file **, triad_error *)
    void triad_close(triad_file *)
    uint64_t triad_file_size(const triad_file *)
    triad_status triad_check_size(const triad_file *, uint64_t size, triad_error *)

    uint32_t triad_frame_count(const triad_file *)
    triad_status triad_get_frame(const triad_file *, uint32_t frame, triad_frame_info *, triad_error *)
    triad_status triad_get_tile(const triad_file *, uint32_t frame, uint32_t tile, triad_tile_info *, triad_error *)
    triad_status triad_check_tile(const triad_file *, uint32_t frame, uint32_t tile, const triad_bytes *, triad_error *)

    triad_status triad_get_chunk(const triad_file *, uint32_t frame, uint32_t index, triad_chunk_info *, triad_error *)
    triad_status triad_find_chunk(const triad_file *, uint32_t, triad_chunk_kind, triad_chunk_info *, triad_error *)
    triad_status triad_read_chunk(const triad_file *, uint32_t frame, triad_chunk_kind, void *, size_t, triad_error *)

    triad_status triad_get_array(const triad_file *, triad_array_info *, triad_error *)

    triad_status triad_history_new(const triad_file *, uint32_t tile, triad_history **, triad_error *)
    void triad_history_free(triad_history *)
    uint32_t triad_history_next(const triad_history *, uint32_t frame)
    triad_status triad_history_seek(triad_history *, uint32_t frame, const triad_bytes *, triad_error *)
    triad_status triad_history_output(const triad_history *, const triad_decoder *, const triad_output *, triad_error *)

    triad_status triad_decoder_new(const triad_file *, const triad_request *, triad_decoder **, triad_error *)
    void triad_decoder_free(triad_decoder *)
    const triad_layout *triad_decoder_layout(const triad_decoder *)
    uint32_t triad_decoder_tile(const triad_decoder *, uint32_t index)
    triad_status triad_decode(const triad_decoder *, const triad_output *, triad_error *)
    triad_status triad_decode_tile(
        const triad_decoder *, uint32_t tile, const triad_bytes *, const triad_output *, triad_error *
    )
