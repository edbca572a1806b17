#include "jpeg/dec/section.h"

#include "common/intmath.h"
#include "common/memory.h"
#include "container/format.h"
#include "container/inflate.h"
#include "jpeg/common/tables.h"

static triad_status unpack_records(jpeg_section *s, uint64_t size, byte_span *records, triad_error *error) {
    if (size == records->size)
        return TRIAD_OK;
    byte_span dictionary = jpeg_dictionary();
    if (size <= (uint64_t)MAX_INFLATE_RATIO * records->size) {
        if (size > PTRDIFF_MAX - dictionary.size ||
            !(s->inflated = mem_alloc(s->allocator, dictionary.size + (size_t)size)))
            return fail_plainly(error, TRIAD_NO_MEMORY);
        memcpy(s->inflated, dictionary.data, dictionary.size);
        if (inflate_raw(*records, s->inflated, dictionary.size, (size_t)size) == INFLATE_OK) {
            *records = (byte_span){s->inflated + dictionary.size, (size_t)size};
            return TRIAD_OK;
        }
    }
    return fail(error, TRIAD_BAD_CHUNK, "the JPEG's records are not a deflate stream of the %llu bytes that they claim",
                (ull)size);
}

static triad_status read_section(jpeg_section *s, byte_span bytes, triad_error *error) {
    s->tiles = cursor_over(bytes, "a section of the JPEG", TRIAD_BAD_CHUNK, error);
    uint64_t size = take_varint(&s->tiles), most = s->is_head ? MAX_METADATA_BYTES : UINT32_MAX;
    byte_span records = take_sized(&s->tiles);
    TRY(s->tiles.status);
    if (size > most)
        return fail(error, TRIAD_OVER_LIMIT, "the JPEG's records are larger than the limit of %llu bytes", (ull)most);
    TRY(unpack_records(s, size, &records, error));
    s->records = cursor_over(records, "a record of the JPEG", TRIAD_BAD_CHUNK, error);
    return TRIAD_OK;
}

static triad_status open_section(byte_span bytes, bool is_head, uint32_t limit, const triad_allocator *allocator,
                                 triad_error *error, jpeg_section **section) {
    jpeg_section *s = *section = mem_alloc(allocator, sizeof *s);
    if (!s)
        return fail_plainly(error, TRIAD_NO_MEMORY);
    memset(s, 0, offsetof(jpeg_section, image));
    s->allocator = allocator, s->is_head = is_head, s->limit = limit;
    triad_status status = read_section(s, bytes, error);
    if (status != TRIAD_OK) {
        jpeg_close_section(s);
        *section = NULL;
    }
    return status;
}

triad_status jpeg_open_head(const jpeg_chunk *chunk, const triad_frame_info *frame, const triad_allocator *allocator,
                            triad_error *error, jpeg_section **section) {
    TRY(open_section(chunk->head, true, chunk->size, allocator, error, section));
    (*section)->frame = chunk->colours == JPEG_NO_PIXELS ? NULL : frame;
    return TRIAD_OK;
}

triad_status jpeg_open_tail(const jpeg_chunk *chunk, byte_span tail, uint32_t offset, const triad_allocator *allocator,
                            triad_error *error, jpeg_section **section) {
    TRY(open_section(tail, false, chunk->size, allocator, error, section));
    (*section)->offset = offset;
    return TRIAD_OK;
}

void jpeg_close_section(jpeg_section *s) {
    if (!s)
        return;
    mem_free(s->allocator, s->inflated);
    mem_free(s->allocator, s);
}

static void refuse(jpeg_section *s, const char *fault) {
    if (fault)
        cursor_fail(&s->records, TRIAD_BAD_CHUNK, "the JPEG's records are invalid: %s", fault);
}

static void pass_over(jpeg_section *s, uint64_t count) {
    if (count > s->limit - s->offset)
        refuse(s, "they make more bytes than the file has");
    else
        s->offset += (uint32_t)count;
}

static void copy_out(jpeg_section *s, byte_span bytes) {
    if (s->offset < s->capacity)
        memcpy(s->file + s->offset, bytes.data, (size_t)min_u64(bytes.size, s->capacity - s->offset));
    pass_over(s, bytes.size);
}

static void take_segment(jpeg_section *s) {
    cursor *in = &s->records;
    const uint8_t *start = in->next - 1;
    int marker = (int)take_u8(in);
    uint32_t length = __builtin_bswap16((uint16_t)take_u16(in));
    byte_span body = take_bytes(in, (uint64_t)length - 2);
    if (in->status == TRIAD_OK)
        refuse(s, jpeg_take_segment(&s->image, marker, body));
    if (in->status != TRIAD_OK)
        return;
    copy_out(s, (byte_span){start, 2 + length});
    if (marker != JPEG_SOS)
        return;
    jpeg_scan *scan = &s->image.scans[s->image.scan_count - 1];
    scan->offset = s->offset;
    pass_over(s, take_varint(in));
    scan->size = s->offset - scan->offset;
    scan->quirks = take_sized(in);
}

static void take_plain_bytes(jpeg_section *s) {
    if (s->placed) {
        s->placed--;
        pass_over(s, take_varint(&s->records));
    } else {
        copy_out(s, take_sized(&s->records));
    }
}

/* Up to the record that starts an image. */
static void take_records(jpeg_section *s, bool is_in_image) {
    cursor *in = &s->records;
    while (in->left && *in->next != RECORD_EMBEDDED_IMAGE && *in->next != RECORD_MAIN_IMAGE) {
        uint32_t kind = take_u8(in);
        if (kind == RECORD_BYTES)
            take_plain_bytes(s);
        else if (kind == RECORD_SEGMENT && is_in_image)
            take_segment(s);
        else
            refuse(s, "one is of an unknown kind, or a segment is in no image");
    }
}

static triad_status take_tiles(jpeg_section *s) {
    const jpeg_image *image = &s->image;
    s->embedded_blocks += (uint64_t)image->mcu_columns * (uint64_t)image->mcu_rows * jpeg_blocks_in_mcu(image);
    if (s->is_head && s->embedded_blocks > JPEG_MAX_EMBEDDED_BLOCKS_IN_HEAD)
        return cursor_fail(&s->records, TRIAD_OVER_LIMIT, "the jpeg chunk embeds more than the limit of %u blocks",
                           JPEG_MAX_EMBEDDED_BLOCKS_IN_HEAD);
    const uint8_t *start = s->tiles.next;
    for (int left = jpeg_tiles_across(image) * jpeg_tiles_down(image); left && s->tiles.status == TRIAD_OK; left--)
        take_sized(&s->tiles);
    s->image_tiles = (byte_span){start, (size_t)(s->tiles.next - start)};
    return s->tiles.status;
}

static const char *fit_frame(jpeg_image *image, const triad_frame_info *frame) {
    if (frame->width != (uint32_t)image->width || frame->height != (uint32_t)image->height ||
        frame->channels != (uint32_t)image->count || frame->sample_type != TRIAD_UINT8)
        return "the main image does not have the frame's size and samples";
    return jpeg_set_tile_size(image, frame->tile_width, frame->tile_height);
}

triad_status jpeg_next_image(jpeg_section *s) {
    cursor *in = &s->records;
    take_records(s, false);
    if (!in->left) {
        if (s->frame && !s->has_main)
            refuse(s, "the main image is missing");
        TRY(in->status);
        TRY(cursor_finish(&s->tiles));
        return TRIAD_NOT_FOUND;
    }
    s->is_main = take_u8(in) == RECORD_MAIN_IMAGE;
    if (s->has_main || (s->is_main && !s->frame))
        refuse(s, "an image is out of place");
    s->has_main = s->is_main;
    uint32_t sides = s->is_main ? 0 : take_u8(in);
    if (!s->is_main && min_int(sides >> 4, sides & 15) < 4)
        refuse(s, "a tile is too small");
    jpeg_start_image(&s->image);
    take_records(s, true);
    TRY(in->status);
    refuse(s, jpeg_check_scans(&s->image));
    TRY(in->status);
    refuse(s, s->is_main ? fit_frame(&s->image, s->frame)
                         : jpeg_set_tile_size(&s->image, 1u << (sides >> 4), 1u << (sides & 15)));
    TRY(in->status);
    return s->is_main ? TRIAD_OK : take_tiles(s);
}
