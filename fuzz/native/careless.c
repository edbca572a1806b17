/* A host that does not check its arguments, whose reads fail, and that asks to stop. Every call must return, and
 * describe any failure. */
#include <string.h>

#include "heap.h"
#include "targets.h"

enum { OUTPUT_BYTES = 1 << 16 };

typedef struct {
    triad_bytes file;
    uint32_t state; /* of the generator behind every choice */
    triad_error error;
} host;

static uint32_t below(host *h, uint32_t count) {
    h->state = h->state * 1664525 + 1013904223;
    return (h->state >> 8) % count;
}

static bool is_rare(host *h) { return below(h, 32) == 0; }
static uint32_t any_number(host *h, uint32_t usual_count) { return is_rare(h) ? h->state : below(h, usual_count); }

#define OR_NULL(h, pointer) (is_rare(h) ? NULL : (pointer))

static bool succeeds(host *h, triad_status status) {
    REQUIRE(status == TRIAD_OK || (h->error.status == status && h->error.message[0]));
    h->error = (triad_error){0};
    return status == TRIAD_OK;
}

static ptrdiff_t read_or_fail(void *user, uint64_t offset, void *buffer, size_t size) {
    host *h = user;
    return is_rare(h) ? -1 : read_bytes(&h->file, offset, buffer, size);
}

static bool should_stop(void *user) { return is_rare(user); }

static void inspect(host *h, const triad_file *file, uint32_t frame) {
    triad_frame_info info;
    triad_tile_info tile;
    triad_chunk_info chunk;
    triad_array_info array;
    uint8_t body[256];
    succeeds(h, triad_check_size(OR_NULL(h, file), h->file.size, &h->error));
    succeeds(h, triad_get_frame(OR_NULL(h, file), frame, OR_NULL(h, &info), &h->error));
    succeeds(h, triad_get_tile(OR_NULL(h, file), frame, any_number(h, 3), OR_NULL(h, &tile), &h->error));
    triad_bytes fetched = {h->file.data, below(h, (uint32_t)h->file.size)};
    succeeds(h, triad_check_tile(file, frame, any_number(h, 3), below(h, 2) ? &fetched : NULL, &h->error));
    succeeds(h, triad_get_chunk(file, frame, any_number(h, 3), OR_NULL(h, &chunk), &h->error));
    succeeds(h, triad_find_chunk(file, frame, any_number(h, 13), OR_NULL(h, &chunk), &h->error));
    succeeds(h, triad_read_chunk(file, frame, any_number(h, 13), OR_NULL(h, body), sizeof body, &h->error));
    succeeds(h, triad_get_array(file, OR_NULL(h, &array), &h->error));
}

static void use_history(host *h, const triad_file *file, const triad_decoder *decoder, uint32_t frame,
                        const triad_output *output) {
    triad_history *history = NULL;
    succeeds(h, triad_history_new(OR_NULL(h, file), any_number(h, 2), OR_NULL(h, &history), &h->error));
    for (int i = 0; i < 3; i++) {
        uint32_t wanted = below(h, 2) ? frame : triad_history_next(history, any_number(h, 4));
        succeeds(h, triad_history_seek(history, wanted, NULL, &h->error));
        succeeds(h, triad_history_output(history, OR_NULL(h, decoder), OR_NULL(h, output), &h->error));
    }
    triad_history_free(history);
}

static ptrdiff_t any_stride(host *h) { return below(h, 4) ? 0 : (ptrdiff_t)(int32_t)any_number(h, 600) - 300; }

static void decode(host *h, const triad_file *file, uint32_t frame) {
    triad_request request = {.frame = frame, .scale_log2 = (int32_t)below(h, 8) - 4, .max_pixels = OUTPUT_BYTES};
    if (below(h, 2))
        request.region = (triad_rect){any_number(h, 20), any_number(h, 20), any_number(h, 20), any_number(h, 20)};
    triad_decoder *decoder = NULL;
    if (!succeeds(h, triad_decoder_new(file, &request, OR_NULL(h, &decoder), &h->error)))
        return;
    size_t size = 1 + below(h, OUTPUT_BYTES);
    triad_output output = {malloc(size), size, any_stride(h), any_stride(h), any_stride(h), below(h, 2)};
    uint32_t tile = below(h, 2) ? triad_decoder_tile(decoder, any_number(h, 2)) : any_number(h, 4);
    succeeds(h, triad_decode_tile(OR_NULL(h, decoder), tile, NULL, OR_NULL(h, &output), &h->error));
    succeeds(h, triad_decode(OR_NULL(h, decoder), OR_NULL(h, &output), &h->error));
    use_history(h, file, decoder, frame, &output);
    free(output.buffer);
    triad_decoder_free(decoder);
}

void check_careless_host(triad_bytes bytes, uint32_t seed) {
    host h = {.file = bytes, .state = seed};
    heap memory = {.failing = below(&h, 64)};
    triad_source source = {.data = bytes.data, .size = below(&h, 4) ? bytes.size : TRIAD_UNKNOWN_SIZE};
    if (below(&h, 2))
        source.read = read_or_fail, source.user = &h;
    triad_options options = {.allocator = allocator_of(&memory),
                             .method_hook = ANY_METHOD,
                             .should_stop = should_stop,
                             .should_stop_user = &h,
                             .allow_truncated = below(&h, 2),
                             .simd_target = is_rare(&h) ? "none" : NULL};
    triad_file *file = NULL;
    uint32_t version = triad_abi_version() + is_rare(&h);
    if (succeeds(&h, triad_open(version, OR_NULL(&h, &source), &options, OR_NULL(&h, &file), &h.error))) {
        REQUIRE(!strcmp(triad_simd_target(file), simd_target_name(simd_best_target())));
        uint32_t frame = any_number(&h, triad_frame_count(file));
        inspect(&h, file, frame);
        decode(&h, file, frame);
    }
    triad_close(file);
    REQUIRE(memory.live == 0);
}
