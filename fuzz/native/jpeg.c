/* The decoders of a recompressed JPEG: its pixels and metadata through triad.h, and its bytes.
 *
 * An input is four choices (request, region, way or failing allocation, SIMD target); a varint width and height; the
 * frame's bytes for its channels and tile size; the sized JPEG chunk; a sized payload for each tile but the last; and
 * the last one. */
#include "jpeg/enc/buffer.h"
#include "restore.h"
#include "targets.h"

enum { MAX_SIDE = 1 << 10, MAX_PIXELS = 1 << 16, MAX_JPEG_BYTES = 1 << 16, MAX_TILES = 64 };
enum { HAS_REGION = 8, IS_CUT_SHORT = 16, FAILS_ALLOCATION = 32 };

typedef struct {
    triad_frame_info frame;
    uint32_t tile_size;
    byte_span chunk, payloads[MAX_TILES];
} coded_jpeg;

static bool take_jpeg(cursor *in, coded_jpeg *j) {
    uint64_t width = take_varint(in), height = take_varint(in);
    uint32_t channels = take_u8(in);
    j->tile_size = take_u8(in);
    j->chunk = take_sized(in);
    uint32_t across = j->tile_size >> 4, down = j->tile_size & 15;
    if (width - 1 >= MAX_SIDE || height - 1 >= MAX_SIDE || width * height > MAX_PIXELS || across < 4 || down < 4)
        return false;
    j->frame =
        (triad_frame_info){.width = (uint32_t)width,
                           .height = (uint32_t)height,
                           .channels = channels,
                           .sample_type = TRIAD_UINT8,
                           .tile_width = 1u << across,
                           .tile_height = 1u << down,
                           .tile_count = (uint32_t)((((width - 1) >> across) + 1) * (((height - 1) >> down) + 1))};
    for (uint32_t i = 0; i < j->frame.tile_count && i < MAX_TILES; i++)
        j->payloads[i] = i + 1 < j->frame.tile_count ? take_sized(in) : take_rest(in);
    return in->status == TRIAD_OK && j->frame.tile_count <= MAX_TILES;
}

static void append_u32(byte_buffer *b, uint32_t value) { append_bytes(b, &value, sizeof value); }

/* Its checksums are zeros. */
static byte_buffer file_of(const coded_jpeg *j) {
    byte_buffer body = {0}, file = {0};
    append_bytes(&body, (uint8_t[]){0, 1, 0}, 3); /* no shared chunks, one frame, no flags */
    append_varint(&body, j->frame.width);
    append_varint(&body, j->frame.height);
    append_bytes(&body, (uint8_t[]){TRIAD_UINT8, (uint8_t)j->frame.channels, TRIAD_MODE_NONE, (uint8_t)j->tile_size},
                 4);
    append_u32(&body, 1u << TRIAD_METHOD_JPEG);
    append_varint(&body, 1);
    append_varint(&body, TRIAD_CHUNK_JPEG << 2);
    append_sized(&body, j->chunk);
    for (uint32_t i = 0; i < j->frame.tile_count; i++) {
        append_u32(&body, 1 + (uint32_t)j->payloads[i].size);
        append_u32(&body, 0);
    }
    append_bytes(&file, "\x89TRIAD\1", 7);
    append_sized(&file, (byte_span){body.data, body.size});
    append_u32(&file, 0);
    for (uint32_t i = 0; i < j->frame.tile_count; i++) {
        append_u8(&file, TRIAD_METHOD_JPEG);
        append_bytes(&file, j->payloads[i].data, j->payloads[i].size);
    }
    free(body.data);
    file.data = realloc(file.data, file.size); /* so that a read past the end shows */
    return file;
}

static void check_pixels(const coded_jpeg *j, const uint8_t *choice) {
    byte_buffer file = file_of(j);
    bool is_cut_short = choice[0] & IS_CUT_SHORT;
    trial t = {.file = {file.data, file.size - (is_cut_short ? 1 + choice[1] % file.size : 0)},
               .request.scale_log2 = scale_of(choice[0]),
               .options = {.allow_truncated = is_cut_short,
                           .simd_target = choice[3] ? simd_target_name(other_simd_target(choice[3])) : NULL}};
    if (choice[0] & HAS_REGION)
        t.request.region = region_in(&j->frame, choice[1]);
    if (choice[0] & FAILS_ALLOCATION)
        check_failed_allocation(&t, false, choice[2]);
    else
        check_one_way(&t, choice[2]);
    free(file.data);
}

static void check_bytes(coded_jpeg *j, const jpeg_chunk *chunk, int other_target) {
    byte_span tail;
    if (jpeg_split_tail(chunk, &j->payloads[j->frame.tile_count - 1], &tail, NULL) != TRIAD_OK)
        return;
    byte_buffer sized = {0};
    for (uint32_t i = 0; i < j->frame.tile_count; i++)
        append_sized(&sized, j->payloads[i]);
    byte_span tiles = {sized.data, sized.size};
    size_t size = chunk->size + !chunk->size;
    uint8_t *best = calloc(1, size), *other = memset(malloc(size), 0xa5, size);
    bool is_valid = restore_jpeg(chunk, &j->frame, tiles, tail, simd_best_target(), best);
    REQUIRE(restore_jpeg(chunk, &j->frame, tiles, tail, other_target, other) == is_valid);
    REQUIRE(!is_valid || !memcmp(best, other, chunk->size));
    free(best);
    free(other);
    free(sized.data);
}

void fuzz_jpeg(const uint8_t *data, size_t size) {
    cursor in = cursor_over((byte_span){data, size}, "the input", TRIAD_BAD_HEADER, NULL);
    const uint8_t *choice = take_bytes(&in, 4).data;
    coded_jpeg j;
    jpeg_chunk chunk;
    if (!take_jpeg(&in, &j))
        return;
    bool has_chunk = jpeg_parse_chunk(j.chunk, &chunk, NULL) == TRIAD_OK;
    if (has_chunk && chunk.size > MAX_JPEG_BYTES)
        return;
    check_pixels(&j, choice);
    if (has_chunk)
        check_bytes(&j, &chunk, other_simd_target(choice[3]));
}
