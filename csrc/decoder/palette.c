#include "decoder/palette.h"

#include "common/intmath.h"
#include "common/memory.h"

enum { ALPHA = 3 };

static void apply_colours(palette *p, cursor *body) {
    size_t channels = take_u8(body);
    for (int index = 0; body->left; index++)
        memcpy(p->colours[index], take_bytes(body, channels).data, channels);
    if (channels == 4)
        p->channels = 4;
}

static void apply_transparency(palette *p, cursor *body) {
    uint32_t form = take_u8(body);
    if (form == TRANSPARENT_VALUE) {
        uint64_t index = take_varint(body);
        if (index < 256)
            p->colours[index][ALPHA] = 0;
    } else if (form == TRANSPARENT_ALPHA_TABLE) {
        for (int index = 0; index < 256 && body->left; index++)
            p->colours[index][ALPHA] = (uint8_t)take_u8(body);
    }
    p->channels = 4;
}

static triad_status read_start(const triad_file *file, uint32_t frame, const triad_chunk_info *info,
                               colour_chunk *start, triad_error *error) {
    uint8_t *bytes = mem_alloc(&file->options.allocator, info->size);
    if (!bytes)
        return fail_plainly(error, TRIAD_NO_MEMORY);
    triad_status status = triad_read_chunk(file, frame, info->kind, bytes, info->size, error);
    if (status == TRIAD_OK) {
        start->size = (size_t)min_u64(info->size, sizeof start->bytes);
        memcpy(start->bytes, bytes, start->size);
    }
    mem_free(&file->options.allocator, bytes);
    return status;
}

/* A shared chunk may take long to inflate, and serve every frame. So it is read once. */
static triad_status read_shared_start(const triad_file *file, uint32_t frame, const triad_chunk_info *info,
                                      colour_chunk *start, triad_error *error) {
    _Atomic(colour_chunk *) *slot = &((triad_file *)file)->shared_colours[info->kind];
    colour_chunk *kept = atomic_load(slot), *none = NULL;
    if (kept) {
        *start = *kept;
        return TRIAD_OK;
    }
    TRY(read_start(file, frame, info, start, error));
    if (!(kept = mem_alloc(&file->options.allocator, sizeof *kept)))
        return fail_plainly(error, TRIAD_NO_MEMORY);
    *kept = *start;
    if (!atomic_compare_exchange_strong(slot, &none, kept)) /* another thread was first */
        mem_free(&file->options.allocator, kept);
    return TRIAD_OK;
}

/* `apply` sees the start of a checked body, and only if the frame has one. */
static triad_status apply_chunk(const triad_file *file, uint32_t frame, triad_chunk_kind kind,
                                void (*apply)(palette *, cursor *), palette *p, triad_error *error) {
    triad_chunk_info info;
    triad_status status = triad_find_chunk(file, frame, kind, &info, error);
    if (status != TRIAD_OK)
        return status == TRIAD_NOT_FOUND ? TRIAD_OK : status;
    colour_chunk start = {0};
    bool may_recur = info.is_shared && file->header.frame_count > 1;
    TRY((may_recur ? read_shared_start : read_start)(file, frame, &info, &start, error));
    cursor body = cursor_over((byte_span){start.bytes, start.size}, "a chunk", TRIAD_BAD_CHUNK, NULL);
    apply(p, &body);
    return TRIAD_OK;
}

triad_status read_palette(const triad_file *file, uint32_t frame, palette *p, triad_error *error) {
    int index_channels = (int)file->header.frames[frame].info.channels;
    *p = (palette){.index_channels = index_channels, .channels = index_channels == 2 ? 4 : 3};
    for (int index = 0; index < 256; index++)
        p->colours[index][ALPHA] = 255;
    TRY(apply_chunk(file, frame, TRIAD_CHUNK_PALETTE, apply_colours, p, error));
    return apply_chunk(file, frame, TRIAD_CHUNK_TRANSPARENCY, apply_transparency, p, error);
}

void expand_palette(const palette *p, const uint8_t *indices, size_t count, uint8_t *pixels) {
    if (p->index_channels == 2)
        for (size_t i = 0; i < count; i++) {
            memcpy(pixels + 4 * i, p->colours[indices[2 * i]], 4);
            pixels[4 * i + ALPHA] = indices[2 * i + 1];
        }
    else if (p->channels == 4)
        for (size_t i = 0; i < count; i++)
            memcpy(pixels + 4 * i, p->colours[indices[i]], 4);
    else
        for (size_t i = 0; i < count; i++)
            memcpy(pixels + 3 * i, p->colours[indices[i]], 3);
}
