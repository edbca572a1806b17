/* libtriad: a decoder for TRIAD images. This header is its manual; spec/container.md defines the format.
 *
 * A file holds one or more frames, and a frame is a grid of tiles that are coded and checksummed apart. Decoding takes
 * three steps: open the file, make a decoder for what you want of one frame, and run it into your own buffer. To read
 * many frames in order, see also triad_history.
 *
 *     triad_error error;
 *     triad_file *file = NULL;
 *     triad_decoder *decoder = NULL;
 *     triad_source source = {.data = bytes, .size = byte_count};
 *     triad_request request = {.frame = 0};
 *     triad_output output = {0};
 *
 *     triad_status status = triad_open(TRIAD_ABI_VERSION, &source, NULL, &file, &error);
 *     if (status == TRIAD_OK)
 *         status = triad_decoder_new(file, &request, &decoder, &error);
 *     if (status == TRIAD_OK) {
 *         output.size = (size_t)triad_decoder_layout(decoder)->size;
 *         output.buffer = malloc(output.size);
 *         status = triad_decode(decoder, &output, &error);
 *     }
 *     if (status != TRIAD_OK)
 *         fprintf(stderr, "%s\n", error.message);
 *     triad_decoder_free(decoder);
 *     triad_close(file);
 *
 * Structs   Zero is the default of every field that you fill, so start from {0}. The library copies what it needs of
 *           a struct before it returns.
 * Errors    A call that can fail returns a triad_status and, unless `error` is NULL, describes the failure there. On
 *           any input, and when any allocation fails, the library neither aborts, prints nor leaks.
 * Threads   The library starts none. Files and decoders behave as constants once made, so any number of threads may
 *           share them; your callbacks are then called from those threads. See triad_decode_tile.
 * Methods   stored, predictive, graphics, bilevel, numeric and adaptive are built in: all that `auto` can choose. So is
 *           jpeg, which gives the pixels of a recompressed JPEG file. A frame that uses another method is refused by
 *           name, unless you supply its decoder: see triad_method_hook.
 * Results   The samples are the same on every CPU and for every order of tiles. */
#ifndef TRIAD_H
#define TRIAD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if !defined(TRIAD_EXPORTS)
#define TRIAD_API
#elif defined(_WIN32)
#define TRIAD_API __declspec(dllexport)
#else
#define TRIAD_API __attribute__((visibility("default")))
#endif

/* ---- Versions ---- */

/* It rises whenever a struct or a signature changes. Enums gain values without that, so expect ones that you do not
 * know: later versions of the format add sample types, modes, methods and kinds of chunk. */
#define TRIAD_ABI_VERSION 1

/* The TRIAD_ABI_VERSION of the library that is running. */
TRIAD_API uint32_t triad_abi_version(void);

/* Builds the library's constant tables now, which otherwise happens when each is first needed. Only a program that
 * forks while another of its threads decodes has to call this, beforehand. */
TRIAD_API void triad_init(void);

/* ---- Errors ---- */

typedef enum {
    TRIAD_OK = 0,

    /* The caller's side. */
    TRIAD_NO_MEMORY = 1,
    TRIAD_INTERRUPTED = 2,  /* a callback asked to stop */
    TRIAD_OUTPUT_FULL = 3,  /* the buffer is too small */
    TRIAD_BAD_ARGUMENT = 4, /* such as a null pointer, or a frame or region that the file does not have */
    TRIAD_WRONG_ABI = 5,
    TRIAD_READ_FAILED = 6, /* the read callback said so */
    TRIAD_NOT_FOUND = 7,   /* the frame has no chunk of that kind */

    /* The file may be valid, but it is not decoded. */
    TRIAD_UNSUPPORTED = 8, /* it needs a later version of the library, or a method that is not built in */
    TRIAD_OVER_LIMIT = 9,  /* it is beyond max_pixels, or beyond a limit of the format */

    /* The file is invalid. */
    TRIAD_BAD_SIGNATURE = 10, /* it is no TRIAD file */
    TRIAD_TRUNCATED = 11,
    TRIAD_BAD_CHECKSUM = 12,
    TRIAD_BAD_HEADER = 13, /* that of the file, of a part of a tile, or of a payload */
    TRIAD_BAD_CHUNK = 14,
    TRIAD_BAD_SYMBOL = 15, /* a payload holds a value that the format forbids */
    TRIAD_BAD_LENGTH = 16, /* the file or a payload does not end where its content does */
} triad_status;

typedef struct {
    triad_status status;
    char message[252]; /* in ASCII, such as "tile 3 of frame 0 is damaged: its checksum does not match" */
} triad_error;

/* A few constant words for any status. */
TRIAD_API const char *triad_status_message(triad_status status);

/* ---- The format's numbers ---- */

typedef enum {
    TRIAD_BOOL = 0, /* a byte that is 0 or 1 */
    TRIAD_UINT8 = 1,
    TRIAD_UINT16 = 2,
    TRIAD_INT16 = 3,
    TRIAD_INT32 = 4,
    TRIAD_FLOAT32 = 5,
    TRIAD_INT8 = 7,
    TRIAD_UINT32 = 8,
    TRIAD_INT64 = 9,
    TRIAD_UINT64 = 10,
    TRIAD_FLOAT16 = 11, /* IEEE 754 binary16 */
    TRIAD_FLOAT64 = 12,
} triad_sample_type;

/* What the channels mean. The names are Pillow's. */
typedef enum {
    TRIAD_MODE_NONE = 0, /* by convention, 2, 3 and 4 channels of uint16 are grey and alpha, RGB, and RGBA */
    TRIAD_MODE_1 = 1,    /* bilevel */
    TRIAD_MODE_L = 2,    /* grey */
    TRIAD_MODE_LA = 3,
    TRIAD_MODE_RGB = 4,
    TRIAD_MODE_RGBA = 5,
    TRIAD_MODE_I16 = 6,
    TRIAD_MODE_I = 7,
    TRIAD_MODE_F = 8,
    TRIAD_MODE_P = 9, /* palette indices */
    TRIAD_MODE_PA = 10,
    TRIAD_MODE_CMYK = 11,
    TRIAD_MODE_YCBCR = 12,
    TRIAD_MODE_LAB = 13,
    TRIAD_MODE_HSV = 14,
    TRIAD_MODE_I16L = 15,
    TRIAD_MODE_I16B = 16,
    TRIAD_MODE_I16N = 17,
    TRIAD_MODE_LA_PREMULTIPLIED = 18,
    TRIAD_MODE_RGBA_PREMULTIPLIED = 19,
    TRIAD_MODE_RGBX = 20,
} triad_mode;

/* A set of methods is a uint32_t with the bit `1u << method` for each. */
typedef enum {
    TRIAD_METHOD_STORED = 0,
    TRIAD_METHOD_PREDICTIVE = 1,
    TRIAD_METHOD_GRAPHICS = 2,
    TRIAD_METHOD_ADAPTIVE = 3,
    TRIAD_METHOD_ZONAL = 4,
    TRIAD_METHOD_APERTURE = 5,
    TRIAD_METHOD_FRACTAL = 6,
    TRIAD_METHOD_SPHERICAL = 7,
    TRIAD_METHOD_SUBBAND = 8,
    TRIAD_METHOD_NUMERIC = 10,
    TRIAD_METHOD_JPEG = 11,
    TRIAD_METHOD_BILEVEL = 12,
} triad_method;

/* The kinds of metadata. spec/container.md gives the bytes of each. */
typedef enum {
    TRIAD_CHUNK_PALETTE = 0,
    TRIAD_CHUNK_TRANSPARENCY = 1,
    TRIAD_CHUNK_ICC_PROFILE = 2,
    TRIAD_CHUNK_EXIF = 3,
    TRIAD_CHUNK_XMP = 4,
    TRIAD_CHUNK_DPI = 5,
    TRIAD_CHUNK_TEXT = 6,
    TRIAD_CHUNK_DURATION = 7,
    TRIAD_CHUNK_LOOP = 8,
    TRIAD_CHUNK_GAMMA = 9,
    TRIAD_CHUNK_CHROMATICITY = 10,
    TRIAD_CHUNK_SRGB = 11,
    TRIAD_CHUNK_CICP = 12,
    TRIAD_CHUNK_SOURCE = 269,
    TRIAD_CHUNK_ARRAY = 270, /* see triad_get_array */
    TRIAD_CHUNK_JPEG = 271,  /* the ICC profile, EXIF and XMP in it are also offered as chunks of their own kinds */
} triad_chunk_kind;

/* Constant names, such as "uint16", "RGBA", "predictive" and "icc_profile". They are NULL for a number that this
 * library does not know, and for TRIAD_MODE_NONE. */
TRIAD_API const char *triad_sample_type_name(uint32_t sample_type);
TRIAD_API const char *triad_mode_name(uint32_t mode);
TRIAD_API const char *triad_method_name(uint32_t method);
TRIAD_API const char *triad_chunk_name(uint32_t kind);

/* In pixels from the top left corner. */
typedef struct {
    uint32_t left, top, width, height;
} triad_rect;

/* ---- Opening a file ---- */

#define TRIAD_UNKNOWN_SIZE UINT64_MAX

/* The file's bytes: in memory if `read` is NULL, and otherwise behind that callback. They must last until triad_close.
 *
 * `read` copies up to `size` bytes from `offset` into `buffer`. It returns how many, which is 0 only at the end of the
 * file, or else a negative number for an error. triad_open reads the header and nothing more, and triad_decode only the
 * tiles that it needs. Both read each byte once and in rising order, so a pipe will do, if frames are taken in order.
 * Only a second call for frames of one key frame would go back to it, unless it uses a triad_history.
 *
 * With a callback, `size` may be TRIAD_UNKNOWN_SIZE. Call triad_check_size once you know it. */
typedef struct {
    const void *data;
    uint64_t size;
    ptrdiff_t (*read)(void *user, uint64_t offset, void *buffer, size_t size);
    void *user;
} triad_source;

/* All the library's memory comes from here: set both functions, or neither for malloc and free. `allocate` returns
 * memory aligned as malloc's is, or NULL. It is never asked for 0 bytes, and `release` is never given NULL. */
typedef struct {
    void *(*allocate)(void *user, size_t size);
    void (*release)(void *user, void *memory);
    void *user;
} triad_allocator;

/* One payload for a method hook to decode. The library has checked that the method takes these channels and this sample
 * type. `scale_log2` is 0 or one of the method's native scales: the library makes the other scales itself. */
typedef struct {
    triad_method method;
    const uint8_t *payload;
    size_t size;
    uint32_t width, height, channels; /* as coded, before any scale */
    triad_sample_type sample_type;    /* never TRIAD_BOOL, which methods see as TRIAD_UINT8 */
    int32_t scale_log2;
    void *samples; /* to be filled: packed and aligned, with each side scaled and rounded up */
} triad_part;

/* Adds methods that the format defines but the library lacks. `decode` returns TRIAD_OK, or else the status for the
 * whole call, and may then write `error->message`. `error` is never NULL. */
typedef struct {
    uint32_t methods; /* the set that `decode` takes */
    triad_status (*decode)(void *user, const triad_part *part, triad_error *error);
    void *user;
} triad_method_hook;

typedef struct {
    triad_allocator allocator;
    triad_method_hook method_hook;
    /* Polled between tiles and between their parts. True ends the call with TRIAD_INTERRUPTED. */
    bool (*should_stop)(void *user);
    void *should_stop_user;
    /* Opens a file that ends early, provided that its header is whole. The tiles that it lacks decode as zeros. */
    bool allow_truncated;
    /* NULL for the best that the CPU has. For tests, one that it has: "portable", "sse4", "avx2", "avx512", "neon". */
    const char *simd_target;
} triad_options;

typedef struct triad_file triad_file;

/* Reads and checks the header, and the file's size if it is known. Pass TRIAD_ABI_VERSION, by which the library refuses
 * a program whose structs it does not know. `options` may be NULL. On failure *file is NULL. */
TRIAD_API triad_status triad_open(uint32_t abi_version, const triad_source *source, const triad_options *options,
                                  triad_file **file, triad_error *error);

/* Free the file's decoders first. NULL does nothing. */
TRIAD_API void triad_close(triad_file *file);

/* The size in bytes that the header gives the whole file. */
TRIAD_API uint64_t triad_file_size(const triad_file *file);

/* Refuses a file of `size` bytes as triad_open would have, had it known that size. */
TRIAD_API triad_status triad_check_size(const triad_file *file, uint64_t size, triad_error *error);

/* The name of the SIMD target that decodes this file. */
TRIAD_API const char *triad_simd_target(const triad_file *file);

/* ---- Frames and tiles ---- */

/* A frame as it is stored. Frames of one file may differ in all of this. */
typedef struct {
    uint32_t width, height, channels;
    triad_sample_type sample_type;
    triad_mode mode;
    uint32_t tile_width, tile_height, tile_count; /* tiles are numbered row by row, and cropped to the frame */
    uint32_t methods;                             /* the set that its tiles may use */
    uint32_t chunk_count;                         /* see triad_get_chunk */
    uint32_t key_frame;                           /* its own number, or the earliest frame that it is predicted from */
    bool is_lossy;
    bool is_big_endian, has_channel_axis; /* how an array library should present it; they change no sample */
    uint64_t unknown_chunk;               /* one of the optional kinds that are skipped, or 0 */
} triad_frame_info;

typedef struct {
    triad_rect rect;
    uint64_t offset; /* of its bytes in the file */
    uint32_t size;
} triad_tile_info;

/* Bytes of the file that you have read yourself. */
typedef struct {
    const void *data;
    size_t size;
} triad_bytes;

/* At least 1. */
TRIAD_API uint32_t triad_frame_count(const triad_file *file);

TRIAD_API triad_status triad_get_frame(const triad_file *file, uint32_t frame, triad_frame_info *info,
                                       triad_error *error);

TRIAD_API triad_status triad_get_tile(const triad_file *file, uint32_t frame, uint32_t tile, triad_tile_info *info,
                                      triad_error *error);

/* Checks a tile's checksum and its list of parts, without decoding it. `fetched` is as in triad_decode_tile. A tile
 * that the file lacks is TRIAD_TRUNCATED, even with allow_truncated. */
TRIAD_API triad_status triad_check_tile(const triad_file *file, uint32_t frame, uint32_t tile,
                                        const triad_bytes *fetched, triad_error *error);

/* ---- Metadata ---- */

/* A frame has at most one chunk of each kind. Kinds that this library does not know are left out. */
typedef struct {
    triad_chunk_kind kind;
    size_t size;    /* once inflated; at most 2^26 for all of a frame's chunks together */
    bool is_shared; /* every frame for which this is true has the same bytes */
} triad_chunk_info;

/* By position, for an `index` below the frame's chunk_count. */
TRIAD_API triad_status triad_get_chunk(const triad_file *file, uint32_t frame, uint32_t index, triad_chunk_info *info,
                                       triad_error *error);

/* By kind, or TRIAD_NOT_FOUND. */
TRIAD_API triad_status triad_find_chunk(const triad_file *file, uint32_t frame, triad_chunk_kind kind,
                                        triad_chunk_info *info, triad_error *error);

/* Copies or inflates a chunk's body into `buffer`, and checks it against the rules of its kind. After TRIAD_OK its
 * fields are whole and its strings are UTF-8. Nothing has looked inside an ICC profile, EXIF or XMP. */
TRIAD_API triad_status triad_read_chunk(const triad_file *file, uint32_t frame, triad_chunk_kind kind, void *buffer,
                                        size_t capacity, triad_error *error);

/* ---- Arrays ---- */

/* The frames of a file may be the slices of one or more arrays of up to TRIAD_MAX_AXES dimensions. Each axis runs along
 * one coordinate of the frames. A sample's coordinate is the sum of index * stride over the axes that run along it. */
#define TRIAD_MAX_AXES 8

typedef enum {
    TRIAD_ALONG_FRAMES = 0,
    TRIAD_ALONG_ROWS = 1,
    TRIAD_ALONG_COLUMNS = 2,
    TRIAD_ALONG_CHANNELS = 3,
} triad_coordinate;

typedef struct {
    char name; /* a capital letter */
    triad_coordinate along;
    uint32_t length, stride;
} triad_axis;

typedef struct {
    uint32_t axis_count;
    triad_axis axes[TRIAD_MAX_AXES]; /* in the order of the array's indices */
    uint32_t frame_count;            /* that one array takes; it divides the file's */
} triad_array_info;

/* Reads the array chunk and checks it against every frame, or returns TRIAD_NOT_FOUND. */
TRIAD_API triad_status triad_get_array(const triad_file *file, triad_array_info *info, triad_error *error);

/* ---- Decoding ---- */

#define TRIAD_DEFAULT_MAX_PIXELS ((uint64_t)1 << 28)
#define TRIAD_NO_LIMIT UINT64_MAX

typedef struct {
    uint32_t frame;
    /* In full-size pixels, whatever the scale. All zeros is the whole frame. */
    triad_rect region;
    /* From -3 to 2, for scales from 1/8 to 4. The region's edges are scaled and rounded outwards. */
    int32_t scale_log2;
    /* Gives the indices of modes P and PA, rather than RGB or RGBA. Indices cannot be reduced, only enlarged. */
    bool keep_palette;
    /* Guards against small files that claim vast images; 0 is TRIAD_DEFAULT_MAX_PIXELS. It bounds the region's pixels,
     * after any enlargement and before any reduction, and their bytes at 16 for each pixel of this limit or of the
     * default, whichever is more. Tiles are enlarged whole, so it also bounds one of those, though not below 2^24. */
    uint64_t max_pixels;
} triad_request;

/* What a request yields. */
typedef struct {
    uint32_t width, height, channels;
    triad_sample_type sample_type;
    triad_mode mode;
    uint32_t sample_size; /* in bytes */
    uint32_t tile_count;  /* of the tiles that the region touches */
    uint64_t size;        /* in bytes, when packed. It fits a size_t, or else the request is refused */
} triad_layout;

/* Where the samples go. With strides of 0 they are packed: row by row from the top, with the channels interleaved.
 *
 * Strides are in bytes, and neither they nor `buffer` need be aligned. A stride of 0 is the next smaller one times that
 * one's count. For example, a pixel_stride of 4 puts RGB into an RGBA surface, and a pixel_stride of sample_size with a
 * channel_stride of one whole plane gives planar output. Bytes between the samples are left alone. A negative stride
 * flips its axis; `buffer` is always the lowest address. */
typedef struct {
    void *buffer;
    size_t size; /* of the buffer; TRIAD_OUTPUT_FULL if the strides reach beyond it */
    ptrdiff_t row_stride, pixel_stride, channel_stride;
    bool big_endian; /* otherwise little-endian, as is every CPU that the library runs on */
} triad_output;

typedef struct triad_decoder triad_decoder;

/* Checks a request against the frame, its methods and the limits, and reads any palette. It reads no tile, and
 * allocates nothing of the image's size. A NULL request is all of frame 0. On failure *decoder is NULL. */
TRIAD_API triad_status triad_decoder_new(const triad_file *file, const triad_request *request, triad_decoder **decoder,
                                         triad_error *error);

/* NULL does nothing. */
TRIAD_API void triad_decoder_free(triad_decoder *decoder);

/* It lasts as long as the decoder. */
TRIAD_API const triad_layout *triad_decoder_layout(const triad_decoder *decoder);

/* Decodes the whole request on this thread, holding one tile at a time; but for a predicted frame behind a read
 * callback, it holds them all in two frames. After a failure, the samples of the output are unspecified. */
TRIAD_API triad_status triad_decode(const triad_decoder *decoder, const triad_output *output, triad_error *error);

/* The frame's number for each tile of the request, rising with an `index` below the layout's tile_count. */
TRIAD_API uint32_t triad_decoder_tile(const triad_decoder *decoder, uint32_t index);

/* Decodes one tile into its place in the output of the whole request. Tiles write disjoint bytes, so this loop may be
 * spread over threads in any way, each with an `error` of its own:
 *
 *     for (uint32_t i = 0; i < triad_decoder_layout(decoder)->tile_count; i++)
 *         triad_decode_tile(decoder, triad_decoder_tile(decoder, i), NULL, &output, &error);
 *
 * If `fetched` is NULL, the tile is read from the source. Otherwise it holds the bytes that triad_get_tile locates, or
 * fewer if the file ends there; so one thread can read a stream, or await a network, while others decode.
 *
 * In a JPEG's frame, pixels at a tile's edge may depend on the next tile. The layout's tiles then include such
 * neighbours of the region, and those pixels are written by the call that decodes the last tile that they need. */
TRIAD_API triad_status triad_decode_tile(const triad_decoder *decoder, uint32_t tile, const triad_bytes *fetched,
                                         const triad_output *output, triad_error *error);

/* ---- Predicted frames ---- */

/* A tile of a predicted frame depends on the same tile of each frame since the key frame, which is at most 255 frames
 * back. triad_decode and triad_decode_tile read and decode all of those in every call. To decode each only once, keep a
 * history for each tile. It holds that tile's samples in the last two frames, and belongs to one thread at a time.
 *
 *     triad_history_seek(histories[tile], frame, NULL, &error);
 *     triad_history_output(histories[tile], decoder_of_that_frame, &output, &error); */
typedef struct triad_history triad_history;

/* On failure *history is NULL. */
TRIAD_API triad_status triad_history_new(const triad_file *file, uint32_t tile, triad_history **history,
                                         triad_error *error);

/* Call it before triad_close. NULL does nothing. */
TRIAD_API void triad_history_free(triad_history *history);

/* The first frame that triad_history_seek would decode on its way to `frame`, or frame + 1 if it is there already. A
 * host that fetches tiles itself seeks to each frame from that one on. */
TRIAD_API uint32_t triad_history_next(const triad_history *history, uint32_t frame);

/* Decodes the tile up to `frame`. `fetched` is as in triad_decode_tile, for that frame alone: any others are read from
 * the source. After a failure the history is still fit for use. */
TRIAD_API triad_status triad_history_seek(triad_history *history, uint32_t frame, const triad_bytes *fetched,
                                          triad_error *error);

/* As triad_decode_tile, from a history that is at the decoder's frame. It makes every scale by resampling, so a lossy
 * key frame at another scale may differ from what triad_decode_tile gives. */
TRIAD_API triad_status triad_history_output(const triad_history *history, const triad_decoder *decoder,
                                            const triad_output *output, triad_error *error);

#ifdef __cplusplus
}
#endif

#endif
