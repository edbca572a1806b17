/* libtriad's calls with only numbers for arguments, so that JavaScript need not know how a struct is laid out. An
 * instance has one thread, so each call leaves its results in static variables, with a getter for each field. */
#include <stdlib.h>

#include "triad.h"

#define EXPORT(name) __attribute__((export_name(#name))) binding_##name
/* A double holds any size of a file or an image, and is a plain number in JavaScript. */
#define GETTER(object, field)                                                                                          \
    double EXPORT(object##_##field)(void) { return (double)object.field; }

__attribute__((import_module("host"), import_name("read"))) ptrdiff_t host_read(double offset, void *to, size_t size);

static triad_error error;
static triad_frame_info frame;
static triad_chunk_info chunk;
static triad_layout layout;
static void *result; /* the last samples or chunk */

GETTER(error, status)
GETTER(frame, width)
GETTER(frame, height)
GETTER(frame, channels)
GETTER(frame, sample_type)
GETTER(frame, mode)
GETTER(frame, methods)
GETTER(frame, chunk_count)
GETTER(frame, is_lossy)
GETTER(chunk, kind)
GETTER(chunk, size)
GETTER(layout, width)
GETTER(layout, height)
GETTER(layout, channels)
GETTER(layout, sample_type)
GETTER(layout, size)

const char *EXPORT(error_message)(void) { return error.message; }
const char *EXPORT(sample_type_name)(uint32_t type) { return triad_sample_type_name(type); }
const char *EXPORT(mode_name)(uint32_t mode) { return triad_mode_name(mode); }
const char *EXPORT(method_name)(uint32_t method) { return triad_method_name(method); }
const char *EXPORT(chunk_name)(uint32_t kind) { return triad_chunk_name(kind); }
void *EXPORT(result_address)(void) { return result; }

void EXPORT(free_result)(void) {
    free(result);
    result = NULL;
}

static bool allocate_result(size_t size) {
    binding_free_result();
    result = malloc(size ? size : 1);
    if (!result)
        error = (triad_error){TRIAD_NO_MEMORY, "out of memory"};
    return result;
}

static ptrdiff_t read_source(void *user, uint64_t offset, void *buffer, size_t size) {
    (void)user;
    return host_read((double)offset, buffer, size);
}

/* The calls from here on return 0 on failure, and `error` says why. */

triad_file *EXPORT(open_file)(double size) {
    triad_source source = {.size = (uint64_t)size, .read = read_source};
    triad_file *file;
    triad_open(TRIAD_ABI_VERSION, &source, NULL, &file, &error);
    return file;
}

void EXPORT(close_file)(triad_file *file) { triad_close(file); }

uint32_t EXPORT(frame_count)(const triad_file *file) { return triad_frame_count(file); }

bool EXPORT(get_frame)(const triad_file *file, uint32_t index) {
    return triad_get_frame(file, index, &frame, &error) == TRIAD_OK;
}

bool EXPORT(read_chunk)(const triad_file *file, uint32_t frame_index, uint32_t index) {
    return triad_get_chunk(file, frame_index, index, &chunk, &error) == TRIAD_OK && allocate_result(chunk.size) &&
           triad_read_chunk(file, frame_index, chunk.kind, result, chunk.size, &error) == TRIAD_OK;
}

bool EXPORT(decode)(const triad_file *file, uint32_t index, uint32_t left, uint32_t top, uint32_t width,
                    uint32_t height, int32_t scale_log2, double max_pixels) {
    triad_request request = {.frame = index,
                             .region = {left, top, width, height},
                             .scale_log2 = scale_log2,
                             .max_pixels = max_pixels < 0x1p64 ? (uint64_t)max_pixels : TRIAD_NO_LIMIT};
    triad_decoder *decoder;
    if (triad_decoder_new(file, &request, &decoder, &error) != TRIAD_OK)
        return false;
    layout = *triad_decoder_layout(decoder);
    size_t size = (size_t)layout.size;
    bool is_decoded = allocate_result(size) &&
                      triad_decode(decoder, &(triad_output){.buffer = result, .size = size}, &error) == TRIAD_OK;
    triad_decoder_free(decoder);
    return is_decoded;
}
