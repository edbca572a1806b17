#include "contract.h"

#include <string.h>

#include "heap.h"

enum { UNTOUCHED = 0xa5 };

/* ---- A host's callbacks ---- */

typedef struct {
    triad_bytes bytes;
    uint64_t position;
} stream;

/* Short reads, and no way back. */
static ptrdiff_t read_forward(void *user, uint64_t offset, void *buffer, size_t size) {
    stream *in = user;
    REQUIRE(offset >= in->position && size > 0);
    if (offset >= in->bytes.size)
        return 0;
    size_t most = 1 + (size_t)offset % 997, left = in->bytes.size - (size_t)offset;
    size = size < most ? size : most;
    size = size < left ? size : left;
    memcpy(buffer, (const uint8_t *)in->bytes.data + offset, size);
    in->position = offset + size;
    return (ptrdiff_t)size;
}

static uint64_t scaled(uint64_t side, int scale_log2, bool rounds_up) {
    return scale_log2 >= 0 ? side << scale_log2 : (side + (rounds_up ? (1u << -scale_log2) - 1 : 0)) >> -scale_log2;
}

static triad_status decode_any(void *user, const triad_part *part, triad_error *error) {
    REQUIRE(!user && error && part->method >= TRIAD_METHOD_ZONAL && part->channels <= 4 && part->scale_log2 >= 0);
    if (part->size == 0)
        return TRIAD_BAD_HEADER;
    uint64_t pixels = scaled(part->width, part->scale_log2, true) * scaled(part->height, part->scale_log2, true);
    size_t size = (size_t)pixels * part->channels * (part->sample_type == TRIAD_UINT16 ? 2 : 1);
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)part->samples)[i] = part->payload[i % part->size];
    return TRIAD_OK;
}

const triad_method_hook ANY_METHOD = {UINT32_MAX, decode_any, NULL};

/* ---- One decoding, from opening to closing ---- */

enum way { PLAIN, STREAM, TILE_BY_TILE, STRIDED, HISTORIES, PORTABLE, WAYS };

typedef struct {
    triad_status status;
    triad_layout layout;
    uint8_t *samples; /* packed */
    bool is_predicted;
} result;

/* The last sample of an array is the last of its frames. */
static triad_status read_array(const triad_file *file, triad_error *error) {
    triad_array_info array;
    triad_frame_info frame;
    triad_status status = triad_get_array(file, &array, error);
    if (status != TRIAD_OK)
        return status == TRIAD_NOT_FOUND ? TRIAD_OK : status;
    uint32_t last[4] = {0};
    for (const triad_axis *axis = array.axes; axis < array.axes + array.axis_count; axis++)
        last[axis->along] += (axis->length - 1) * axis->stride;
    REQUIRE(triad_get_frame(file, last[TRIAD_ALONG_FRAMES], &frame, NULL) == TRIAD_OK);
    REQUIRE(last[TRIAD_ALONG_FRAMES] == array.frame_count - 1 && last[TRIAD_ALONG_ROWS] == frame.height - 1);
    REQUIRE(last[TRIAD_ALONG_COLUMNS] == frame.width - 1 && last[TRIAD_ALONG_CHANNELS] == frame.channels - 1);
    return TRIAD_OK;
}

static bool is_predicted(const triad_file *file, uint32_t frame) {
    triad_frame_info info;
    return triad_get_frame(file, frame, &info, NULL) == TRIAD_OK && info.key_frame != frame;
}

static triad_status read_metadata(const triad_file *file, uint32_t frame, triad_error *error) {
    triad_frame_info info;
    triad_status status = read_array(file, error);
    if (status == TRIAD_OK)
        status = triad_get_frame(file, frame, &info, error);
    for (uint32_t i = 0; status == TRIAD_OK && i < info.chunk_count; i++) {
        triad_chunk_info chunk, found;
        if ((status = triad_get_chunk(file, frame, i, &chunk, error)) != TRIAD_OK)
            break;
        REQUIRE(triad_find_chunk(file, frame, chunk.kind, &found, NULL) == TRIAD_OK && found.size == chunk.size);
        REQUIRE(triad_chunk_name(chunk.kind) && chunk.size <= 1 << 26);
        void *body = malloc(chunk.size);
        REQUIRE(!chunk.size ||
                triad_read_chunk(file, frame, chunk.kind, body, chunk.size - 1, NULL) == TRIAD_OUTPUT_FULL);
        status = triad_read_chunk(file, frame, chunk.kind, body, chunk.size, error);
        free(body);
    }
    return status;
}

/* Backwards, from copies that end where the tiles do. The status is that of the first tile to fail, as in triad_decode.
 */
static triad_status decode_tile_by_tile(const trial *t, const triad_file *file, const triad_decoder *decoder,
                                        const triad_output *output, triad_error *error) {
    triad_status first = TRIAD_OK;
    for (uint32_t i = triad_decoder_layout(decoder)->tile_count; i--;) {
        uint32_t number = triad_decoder_tile(decoder, i);
        triad_tile_info tile;
        REQUIRE(triad_get_tile(file, t->request.frame, number, &tile, NULL) == TRIAD_OK);
        size_t left = tile.offset < t->file.size ? t->file.size - (size_t)tile.offset : 0;
        size_t size = tile.size < left ? tile.size : left;
        void *copy = size ? memcpy(malloc(size), (const uint8_t *)t->file.data + tile.offset, size) : NULL;
        triad_bytes fetched = {copy, size};
        triad_status status = triad_decode_tile(decoder, number, &fetched, output, error);
        triad_status checked = triad_check_tile(file, t->request.frame, number, &fetched, NULL);
        /* A JPEG that is only stored has no pixels, whether its tile is there or not. */
        bool excuses_truncation = status == TRIAD_OK || status == TRIAD_UNSUPPORTED;
        REQUIRE(checked == TRIAD_OK || checked == status || (checked == TRIAD_TRUNCATED && excuses_truncation) ||
                (status != TRIAD_OK && is_predicted(file, t->request.frame)));
        first = status == TRIAD_OK ? first : status;
        free(copy);
    }
    return first;
}

/* Each history first goes a frame too far, so that it must find its way back, perhaps after a failure. */
static triad_status decode_by_histories(const trial *t, const triad_file *file, const triad_decoder *decoder,
                                        const triad_output *output, triad_error *error) {
    triad_status status = TRIAD_OK;
    uint32_t frame = t->request.frame;
    for (uint32_t i = 0; status == TRIAD_OK && i < triad_decoder_layout(decoder)->tile_count; i++) {
        triad_history *history;
        REQUIRE(triad_history_new(file, triad_decoder_tile(decoder, i), &history, NULL) == TRIAD_OK);
        REQUIRE(triad_history_output(history, decoder, output, NULL) == TRIAD_BAD_ARGUMENT);
        triad_history_seek(history, frame + (frame + 1 < triad_frame_count(file)), NULL, NULL);
        for (uint32_t next; status == TRIAD_OK && (next = triad_history_next(history, frame)) <= frame;)
            status = triad_history_seek(history, next, NULL, error);
        if (status == TRIAD_OK)
            status = triad_history_output(history, decoder, output, error);
        triad_history_free(history);
    }
    return status;
}

/* Planar, upside down, big-endian and unaligned, with a byte after each sample that must not change. */
static triad_status decode_strided(const triad_decoder *decoder, uint8_t *packed, triad_error *error) {
    triad_layout l = *triad_decoder_layout(decoder);
    size_t pixel = l.sample_size + 1, row = pixel * l.width, plane = row * l.height, size = plane * l.channels - 1;
    uint8_t *buffer = memset(malloc(size), UNTOUCHED, size);
    triad_output output = {buffer, size - 1, -(ptrdiff_t)row, (ptrdiff_t)pixel, (ptrdiff_t)plane, true};
    REQUIRE(triad_decode(decoder, &output, NULL) == TRIAD_OUTPUT_FULL);
    output.size = size;
    triad_status status = triad_decode(decoder, &output, error);
    for (size_t y = l.height; y--;)
        for (size_t x = 0; x < l.width; x++)
            for (size_t c = 0; c < l.channels; c++) {
                size_t at = c * plane + y * row + x * pixel;
                REQUIRE(at + l.sample_size == size || buffer[at + l.sample_size] == UNTOUCHED);
                for (size_t byte = l.sample_size; byte--;)
                    *packed++ = buffer[at + byte];
            }
    free(buffer);
    return status;
}

static triad_status decode(const trial *t, const triad_file *file, enum way way, result *r, triad_error *error) {
    triad_decoder *decoder;
    triad_status status = triad_decoder_new(file, &t->request, &decoder, error);
    REQUIRE(!decoder == (status != TRIAD_OK));
    if (decoder) {
        r->layout = *triad_decoder_layout(decoder);
        size_t size = (size_t)r->layout.size;
        /* Filled differently each way, so that a sample left unwritten shows. */
        triad_output output = {.buffer = r->samples = memset(malloc(size), way, size), .size = size};
        r->is_predicted = is_predicted(file, t->request.frame);
        status = way == TILE_BY_TILE                   ? decode_tile_by_tile(t, file, decoder, &output, error)
                 : way == HISTORIES && r->is_predicted ? decode_by_histories(t, file, decoder, &output, error)
                 : way == STRIDED                      ? decode_strided(decoder, r->samples, error)
                                                       : triad_decode(decoder, &output, error);
    }
    triad_decoder_free(decoder);
    return status;
}

static result run(const trial *t, enum way way, heap *h) {
    stream in = {t->file, 0};
    triad_source source = {.data = t->file.data, .size = t->file.size};
    if (way == STREAM)
        source = (triad_source){.size = TRIAD_UNKNOWN_SIZE, .read = read_forward, .user = &in};
    triad_options options = t->options;
    options.allocator = allocator_of(h);
    options.simd_target = way == PORTABLE ? "portable" : options.simd_target;
    triad_error error = {0};
    triad_file *file;
    result r = {.status = triad_open(TRIAD_ABI_VERSION, &source, &options, &file, &error)};
    REQUIRE(!file == (r.status != TRIAD_OK));
    if (r.status == TRIAD_OK)
        r.status = triad_check_size(file, t->file.size, &error);
    if (r.status == TRIAD_OK)
        r.status = read_metadata(file, t->request.frame, &error);
    if (r.status == TRIAD_OK)
        r.status = decode(t, file, way, &r, &error);
    triad_close(file);
    REQUIRE(h->live == 0);
    REQUIRE(r.status == TRIAD_OK || (error.status == r.status && error.message[0]));
    return r;
}

static result run_with_memory(const trial *t, enum way way) {
    return run(t, way, &(heap){.failing = SIZE_MAX, .filling = way == PLAIN ? 0 : UNTOUCHED});
}

/* ---- The checks ---- */

static void check_region_is_a_crop(const trial *t, const result *part) {
    trial all = *t;
    all.request.region = (triad_rect){0};
    result whole = run_with_memory(&all, PLAIN);
    size_t pixel = part->layout.channels * part->layout.sample_size, row = pixel * part->layout.width;
    uint64_t left = scaled(t->request.region.left, t->request.scale_log2, false);
    uint64_t top = scaled(t->request.region.top, t->request.scale_log2, false);
    for (size_t y = 0; whole.status == TRIAD_OK && y < part->layout.height; y++)
        REQUIRE(!memcmp(part->samples + y * row, whole.samples + ((top + y) * whole.layout.width + left) * pixel, row));
    free(whole.samples);
}

static triad_status check_ways(const trial *t, enum way first, enum way last) {
    result plain = run_with_memory(t, PLAIN);
    for (enum way way = first; way <= last; way++) {
        result other = run_with_memory(t, way);
        /* Only a known size shows that an empty tile lies beyond the end. */
        bool may_differ = way == STREAM && t->options.allow_truncated && other.status != TRIAD_OK;
        /* A stream meets the faults of several frames in another order. */
        may_differ |= way == STREAM && plain.is_predicted && plain.status != TRIAD_OK && other.status != TRIAD_OK;
        REQUIRE(other.status == plain.status || may_differ);
        REQUIRE(other.status != TRIAD_OK || !memcmp(other.samples, plain.samples, (size_t)plain.layout.size));
        free(other.samples);
    }
    if (plain.status == TRIAD_OK && t->request.region.width)
        check_region_is_a_crop(t, &plain);
    free(plain.samples);
    return plain.status;
}

triad_status check_every_way(const trial *t) { return check_ways(t, PLAIN + 1, WAYS - 1); }

triad_status check_one_way(const trial *t, unsigned choice) {
    enum way way = PLAIN + 1 + choice % (WAYS - 1);
    return check_ways(t, way, way);
}

bool check_failed_allocation(const trial *t, bool is_stream, size_t number) {
    heap h = {.failing = number};
    result r = run(t, is_stream ? STREAM : PLAIN, &h);
    free(r.samples);
    REQUIRE((r.status == TRIAD_NO_MEMORY) == (h.made > number));
    return h.made > number;
}
