/* libtriad's calls with only numbers for arguments, so that JavaScript need not know how a struct is laid out. An
 * instance has one thread, so each call leaves its results in static variables, with a getter for each field. */
#include <stdlib.h>

#include "decoder/resample.h"
#include "triad.h"

#define EXPORT(name) __attribute__((export_name(#name))) binding_##name
/* A double holds any size of a file or an image, and is a plain number in JavaScript. */
#define GETTER(object, field)                                                                                          \
    double EXPORT(object##_##field)(void) { return (double)object.field; }
#define AXIS_GETTER(field)                                                                                             \
    double EXPORT(axis_##field)(uint32_t position) { return (double)array.axes[position].field; }

typedef struct {
    triad_file *file;
    triad_history **histories; /* by tile, for the frames that follow from `key_frame`; made when first needed */
    uint32_t history_count, key_frame;
} open_file;

__attribute__((import_module("host"), import_name("read"))) ptrdiff_t host_read(double offset, void *to, size_t size);

static triad_error error;
static triad_frame_info frame;
static triad_chunk_info chunk;
static triad_layout layout;
static triad_array_info array; /* of the file that was opened last */
static void *result;           /* the last samples or chunk */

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
GETTER(array, axis_count)
AXIS_GETTER(name)
AXIS_GETTER(along)
AXIS_GETTER(length)
AXIS_GETTER(stride)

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

static void *checked(void *memory) {
    if (!memory)
        error = (triad_error){TRIAD_NO_MEMORY, "out of memory"};
    return memory;
}

static bool allocate_result(size_t size) {
    binding_free_result();
    return result = checked(malloc(size ? size : 1));
}

static void free_histories(open_file *open) {
    for (uint32_t tile = 0; tile < open->history_count; tile++)
        triad_history_free(open->histories[tile]);
    free(open->histories);
    open->histories = NULL;
    open->history_count = 0;
}

/* Whether histories save any work. A key frame's method may have a scale of its own, which they would lose. */
static bool is_chained(const triad_file *file, const triad_frame_info *info, const triad_request *request) {
    triad_frame_info next;
    if (info->key_frame < request->frame)
        return true;
    return request->scale_log2 == 0 && triad_get_frame(file, request->frame + 1, &next, NULL) == TRIAD_OK &&
           next.key_frame == info->key_frame;
}

static bool decode_through_histories(open_file *open, const triad_frame_info *info, uint32_t index,
                                     const triad_decoder *decoder, const triad_output *output) {
    if (!open->histories || open->key_frame != info->key_frame) {
        free_histories(open);
        if (!(open->histories = checked(calloc(info->tile_count, sizeof *open->histories))))
            return false;
        open->history_count = info->tile_count;
        open->key_frame = info->key_frame;
    }
    for (uint32_t i = 0; i < triad_decoder_layout(decoder)->tile_count; i++) {
        uint32_t tile = triad_decoder_tile(decoder, i);
        triad_history **history = &open->histories[tile];
        if ((!*history && triad_history_new(open->file, tile, history, &error) != TRIAD_OK) ||
            triad_history_seek(*history, index, NULL, &error) != TRIAD_OK ||
            triad_history_output(*history, decoder, output, &error) != TRIAD_OK)
            return false;
    }
    return true;
}

static ptrdiff_t read_source(void *user, uint64_t offset, void *buffer, size_t size) {
    (void)user;
    return host_read((double)offset, buffer, size);
}

void EXPORT(close_file)(open_file *open) {
    free_histories(open);
    triad_close(open->file);
    free(open);
}

uint32_t EXPORT(frame_count)(const open_file *open) { return triad_frame_count(open->file); }

/* The calls from here on return 0 on failure, and `error` says why. */

open_file *EXPORT(open_file)(double size) {
    triad_source source = {.size = (uint64_t)size, .read = read_source};
    open_file *open = checked(calloc(1, sizeof *open));
    if (!open)
        return NULL;
    triad_status status = triad_open(TRIAD_ABI_VERSION, &source, NULL, &open->file, &error);
    if (status == TRIAD_OK)
        status = triad_get_array(open->file, &array, &error);
    if (status == TRIAD_NOT_FOUND)
        array.axis_count = 0;
    if (status == TRIAD_OK || status == TRIAD_NOT_FOUND)
        return open;
    binding_close_file(open);
    return NULL;
}

bool EXPORT(get_frame)(const open_file *open, uint32_t index) {
    return triad_get_frame(open->file, index, &frame, &error) == TRIAD_OK;
}

bool EXPORT(read_chunk)(const open_file *open, uint32_t frame_index, uint32_t index) {
    return triad_get_chunk(open->file, frame_index, index, &chunk, &error) == TRIAD_OK && allocate_result(chunk.size) &&
           triad_read_chunk(open->file, frame_index, chunk.kind, result, chunk.size, &error) == TRIAD_OK;
}

bool EXPORT(decode)(open_file *open, uint32_t index, uint32_t left, uint32_t top, uint32_t width, uint32_t height,
                    int32_t scale_log2, double max_pixels, bool keeps_histories) {
    triad_request request = {.frame = index,
                             .region = {left, top, width, height},
                             .scale_log2 = scale_log2,
                             .max_pixels = max_pixels < 0x1p64 ? (uint64_t)max_pixels : TRIAD_NO_LIMIT};
    triad_frame_info info;
    triad_decoder *decoder;
    if (triad_get_frame(open->file, index, &info, &error) != TRIAD_OK ||
        triad_decoder_new(open->file, &request, &decoder, &error) != TRIAD_OK)
        return false;
    layout = *triad_decoder_layout(decoder);
    bool is_decoded = allocate_result((size_t)layout.size);
    triad_output output = {.buffer = result, .size = (size_t)layout.size};
    if (is_decoded && keeps_histories && is_chained(open->file, &info, &request))
        is_decoded = decode_through_histories(open, &info, index, decoder, &output);
    else if (is_decoded)
        is_decoded = triad_decode(decoder, &output, &error) == TRIAD_OK;
    triad_decoder_free(decoder);
    return is_decoded;
}

/* Scales the packed samples that the host gives as its whole source, for a plane that is no stored frame. */
bool EXPORT(resample)(uint32_t width, uint32_t height, uint32_t channels, uint32_t sample_type, size_t size,
                      int32_t scale_log2) {
    if ((uint64_t)size << 2 * (scale_log2 > 0 ? scale_log2 : 0) > INT32_MAX)
        return checked(NULL);
    void *samples = checked(malloc(size));
    image_view from = {samples, width, height, channels, size / width / height / channels};
    image_view to = scaled_shape(&from, scale_log2);
    layout = (triad_layout){.width = to.width, .height = to.height, .channels = channels, .sample_type = sample_type};
    layout.size = size / width / height * to.width * to.height;
    bool has_room = samples && allocate_result((size_t)layout.size);
    if (has_room) {
        host_read(0, samples, size);
        resample(&from, sample_type, scale_log2, result);
    }
    free(samples);
    return has_room;
}
