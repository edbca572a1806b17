#include "container/chunks.h"

#include "container/format.h"
#include "container/inflate.h"
#include "jpeg/dec/chunk.h"

enum { TAG_REQUIRED = 1, TAG_DEFLATED = 2, TAG_KIND_SHIFT = 2 };

static uint32_t position_of(const chunk_set *set, triad_chunk_kind kind) {
    uint32_t i = 0;
    while (i < set->count && set->items[i].kind->number != kind)
        i++;
    return i;
}

/* A chunk of the same kind in either list takes precedence. */
static void add_jpeg_metadata(chunk_set *set) {
    const chunk *jpeg = find_chunk(set, TRIAD_CHUNK_JPEG);
    for (int i = 0; jpeg && i < JPEG_METADATA_KINDS; i++)
        if (jpeg_has_metadata(jpeg->stored, i) && !find_chunk(set, TRIAD_CHUNK_ICC_PROFILE + i))
            set->items[set->count++] =
                (chunk){find_chunk_kind(TRIAD_CHUNK_ICC_PROFILE + i), jpeg->stored, false, jpeg->is_shared, true};
}

void read_chunk_list(cursor *in, bool is_shared, chunk_set *set) {
    uint64_t count = take_varint(in);
    if (count > MAX_CHUNKS)
        cursor_fail(in, TRIAD_OVER_LIMIT, "%llu chunks are more than the limit of %u", (ull)count, MAX_CHUNKS);
    for (; count && in->status == TRIAD_OK; count--) {
        uint64_t tag = take_varint(in), number = tag >> TAG_KIND_SHIFT;
        chunk found = {find_chunk_kind(number), take_sized(in), tag & TAG_DEFLATED, is_shared, false};
        if (number == TRIAD_CHUNK_ARRAY && !is_shared) {
            cursor_fail(in, TRIAD_BAD_HEADER, "an array chunk must be shared by all frames");
        } else if (found.kind) {
            uint32_t position = position_of(set, found.kind->number);
            set->items[position] = found;
            set->count += position == set->count;
        } else if (tag & TAG_REQUIRED) {
            cursor_fail(in, TRIAD_UNSUPPORTED,
                        "unknown required chunk %llu: a later version of codec may read this file", (ull)number);
        } else if (!set->unknown) {
            set->unknown = number;
        }
    }
    if (!is_shared)
        add_jpeg_metadata(set);
}

const chunk *find_chunk(const chunk_set *set, triad_chunk_kind kind) {
    uint32_t position = position_of(set, kind);
    return position < set->count ? &set->items[position] : NULL;
}

static cursor cursor_in(const chunk *c, byte_span bytes, triad_error *error) {
    return cursor_over(bytes, c->kind->title, TRIAD_BAD_CHUNK, error);
}

/* Leaves `stored` at the body or its zlib stream. */
static uint64_t take_claimed_size(const chunk *c, cursor *stored) {
    if (c->is_in_jpeg) {
        jpeg_chunk jpeg;
        stored->what = "the jpeg chunk";
        jpeg_take_chunk(stored, &jpeg);
        return jpeg.metadata[c->kind->number - TRIAD_CHUNK_ICC_PROFILE].size;
    }
    return c->is_deflated ? take_varint(stored) : stored->left;
}

triad_status check_chunk_sizes(const chunk_set *set, triad_error *error) {
    uint64_t total = 0;
    for (const chunk *c = set->items; c < set->items + set->count; c++) {
        cursor stored = cursor_in(c, c->stored, error);
        total += take_claimed_size(c, &stored);
        TRY(stored.status);
        if (total > MAX_METADATA_BYTES)
            return fail(error, TRIAD_OVER_LIMIT, "the metadata is larger than the limit of %u bytes",
                        MAX_METADATA_BYTES);
    }
    return TRIAD_OK;
}

static triad_status refuse_stream(const chunk *c, inflate_result result, uint64_t size, triad_error *error) {
    static const char *const FAULTS[] = {
        [INFLATE_BAD_HEADER] = "its header is invalid",
        [INFLATE_BAD_BLOCK] = "a block is invalid",
        [INFLATE_BAD_CODE] = "a Huffman code is invalid",
        [INFLATE_BAD_DISTANCE] = "a match starts before the data",
        [INFLATE_BAD_CHECKSUM] = "its checksum does not match",
    };
    if (result == INFLATE_WRONG_LENGTH)
        return fail(error, TRIAD_BAD_CHUNK, "%s is not exactly one zlib stream of the %llu bytes that it claims",
                    c->kind->title, (ull)size);
    return fail(error, TRIAD_BAD_CHUNK, "%s is not a zlib stream: %s", c->kind->title, FAULTS[result]);
}

triad_status chunk_size(const chunk *c, size_t *size, triad_error *error) {
    cursor stored = cursor_in(c, c->stored, error);
    uint64_t claimed = take_claimed_size(c, &stored);
    if (c->is_deflated && claimed > (uint64_t)MAX_INFLATE_RATIO * stored.left)
        return refuse_stream(c, INFLATE_WRONG_LENGTH, claimed, error);
    *size = (size_t)claimed;
    return stored.status;
}

triad_status read_chunk_body(const chunk *c, uint8_t *body, size_t size, triad_error *error) {
    cursor stored = cursor_in(c, c->stored, error);
    take_claimed_size(c, &stored);
    if (c->is_deflated) {
        inflate_result result = inflate_exactly(take_rest(&stored), body, size);
        if (result != INFLATE_OK)
            return refuse_stream(c, result, size, error);
    } else {
        memcpy(body, c->stored.data, size);
    }
    cursor fields = cursor_in(c, (byte_span){body, size}, error);
    c->kind->check(&fields);
    return cursor_finish(&fields);
}
