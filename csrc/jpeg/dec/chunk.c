#include "jpeg/dec/chunk.h"

#include "common/intmath.h"
#include "container/format.h"
#include "jpeg/common/image.h"

enum { LONGEST_SUFFIX = 8 };

static uint32_t take_bounded(cursor *body, uint32_t most, const char *what) {
    uint64_t value = take_varint(body);
    if (value > most)
        cursor_fail(body, TRIAD_OVER_LIMIT, "%s in the jpeg chunk is more than the limit of %u", what, most);
    return value > most ? 0 : (uint32_t)value;
}

/* A program makes it part of a path. */
static bool is_plain_suffix(byte_span suffix) {
    for (size_t i = 0; i < suffix.size; i++)
        if ((unsigned)(suffix.data[i] | 0x20) - 'a' > 25 && (unsigned)suffix.data[i] - '0' > 9)
            return false;
    return suffix.size <= LONGEST_SUFFIX;
}

static void take_spans(cursor *body, jpeg_metadata *m) {
    uint32_t count = take_u8(body);
    m->spans.data = body->next;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t offset = take_bounded(body, MAX_METADATA_BYTES, "an offset");
        uint32_t length = take_bounded(body, MAX_METADATA_BYTES - offset, "a length");
        m->size += length;
        m->end = max_u64(m->end, offset + length);
    }
    m->spans.size = (size_t)(body->next - m->spans.data);
}

void jpeg_take_chunk(cursor *body, jpeg_chunk *chunk) {
    uint32_t flags = take_u8(body);
    *chunk = (jpeg_chunk){.colours = flags & 3};
    chunk->size = take_bounded(body, JPEG_MAX_FILE_BYTES, "the size of the file");
    chunk->checksum = take_u32(body);
    chunk->tail_size = take_bounded(body, UINT32_MAX, "the size of the tail");
    chunk->suffix = take_sized(body);
    for (int kind = 0; kind < JPEG_METADATA_KINDS; kind++)
        if (flags >> (2 + kind) & 1)
            take_spans(body, &chunk->metadata[kind]);
    chunk->head = take_rest(body);
    if (chunk->colours > JPEG_YCC || flags >> (2 + JPEG_METADATA_KINDS) || !is_plain_suffix(chunk->suffix))
        cursor_fail(body, TRIAD_BAD_CHUNK, "the jpeg chunk has invalid flags or an invalid suffix");
}

triad_status jpeg_parse_chunk(byte_span bytes, jpeg_chunk *chunk, triad_error *error) {
    cursor body = cursor_over(bytes, "the jpeg chunk", TRIAD_BAD_CHUNK, error);
    jpeg_take_chunk(&body, chunk);
    return body.status;
}

triad_status jpeg_split_tail(const jpeg_chunk *chunk, byte_span *payload, byte_span *tail, triad_error *error) {
    if (chunk->tail_size > payload->size)
        return fail(error, TRIAD_BAD_LENGTH, "the last tile is shorter than the JPEG's tail");
    payload->size -= chunk->tail_size;
    *tail = (byte_span){payload->data + payload->size, chunk->tail_size};
    return TRIAD_OK;
}
