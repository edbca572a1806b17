/* The ICC profile, EXIF and XMP, which are spans of the JPEG file. EXIF often holds a thumbnail, which is rebuilt. */
#include "common/memory.h"
#include "jpeg/dec/chunk.h"
#include "jpeg/dec/section.h"
#include "jpeg/dec/writer.h"

static cursor spans_of(const jpeg_metadata *m) { return cursor_over(m->spans, "", TRIAD_BAD_CHUNK, NULL); }

static triad_status write_bands(const jpeg_section *s, jpeg_writer *writer, int16_t *band,
                                const part_context *context) {
    const jpeg_image *image = &s->image;
    cursor tiles = cursor_over(s->image_tiles, "", TRIAD_BAD_CHUNK, NULL);
    for (int row = 0; row < jpeg_tiles_down(image); row++) {
        for (int column = 0; column < jpeg_tiles_across(image); column++) {
            jpeg_plane planes[JPEG_MAX_PLANES];
            byte_span payload = take_sized(&tiles);
            jpeg_tile_planes(image, band, column, row, planes);
            TRY(jpeg_decode_coefficients(payload.data, payload.size, planes, image->count, context));
        }
        const char *fault = jpeg_write_band(writer, band, row);
        if (fault)
            return fail(context->error, TRIAD_BAD_CHUNK, "the JPEG's thumbnail is invalid: %s", fault);
    }
    return TRIAD_OK;
}

static triad_status write_scans(const jpeg_section *s, const part_context *context) {
    jpeg_writer writer;
    bool is_open = jpeg_open_writer(&writer, &s->image, s->file, NULL, context->target, context->allocator);
    int16_t *band = is_open ? mem_alloc(context->allocator, jpeg_band_size(&s->image)) : NULL;
    triad_status status = band ? write_bands(s, &writer, band, context) : TRIAD_NO_MEMORY;
    mem_free(context->allocator, band);
    jpeg_close_writer(&writer);
    return status;
}

static triad_status write_if_wanted(const jpeg_section *s, const jpeg_metadata *m, const part_context *context) {
    const jpeg_scan *first = s->image.scans, *last = first + s->image.scan_count - 1;
    bool is_wanted = false;
    for (cursor spans = spans_of(m); spans.left;) {
        uint64_t start = take_varint(&spans), end = start + take_varint(&spans);
        if (end <= first->offset || start >= last->offset + last->size)
            continue;
        if (s->is_main || start > first->offset || end < last->offset + last->size)
            return fail(context->error, TRIAD_BAD_CHUNK, "a span of the JPEG's metadata cuts into an image");
        is_wanted = true;
    }
    return is_wanted ? write_scans(s, context) : TRIAD_OK;
}

static triad_status gather(jpeg_section *s, const jpeg_metadata *m, uint8_t *to, const part_context *context) {
    triad_status status;
    while ((status = jpeg_next_image(s)) == TRIAD_OK)
        TRY(write_if_wanted(s, m, context));
    if (status != TRIAD_NOT_FOUND)
        return status;
    if (s->offset < m->end)
        return fail(context->error, TRIAD_BAD_CHUNK, "a span of the JPEG's metadata ends after the jpeg chunk's bytes");
    for (cursor spans = spans_of(m); spans.left;) {
        size_t start = (size_t)take_varint(&spans), length = (size_t)take_varint(&spans);
        memcpy(to, s->file + start, length);
        to += length;
    }
    return TRIAD_OK;
}

triad_status jpeg_read_metadata(const jpeg_chunk *chunk, int kind, const triad_frame_info *frame, uint8_t *to,
                                const part_context *context) {
    const jpeg_metadata *m = &chunk->metadata[kind];
    jpeg_section *s;
    TRY(jpeg_open_head(chunk, frame, context->allocator, context->error, &s));
    s->capacity = (uint32_t)m->end;
    s->file = mem_alloc(context->allocator, s->capacity);
    triad_status status = s->file ? gather(s, m, to, context) : TRIAD_NO_MEMORY;
    mem_free(context->allocator, s->file);
    jpeg_close_section(s);
    return status == TRIAD_NO_MEMORY ? fail_plainly(context->error, status) : status;
}
