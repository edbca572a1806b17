#include "container/parts.h"

#include "common/part.h"

enum { METHOD_BITS = 0x1f, HAS_CHANNELS = 0x20, HAS_RECT = 0x40, NOT_LAST = 0x80 };
/* In place of a method, it marks a prefix whose other bits count the part's references. */
enum { REFERENCE_PREFIX = 31, REFERENCE_SHIFT = 5 };

static void read_channels(cursor *in, tile_part *part) {
    uint32_t first = take_u8(in), count = take_u8(in), available = part->channels;
    if (count == 0 || first + count > available)
        cursor_fail(in, TRIAD_BAD_HEADER, "a part claims %u channels from number %u, but the frame has %u", count,
                    first, available);
    part->first_channel = (uint8_t)first;
    part->channels = (uint8_t)count;
}

static void read_rect(cursor *in, triad_rect *rect) {
    ull left = take_varint(in), top = take_varint(in), width = take_varint(in), height = take_varint(in);
    if (!width || !height || left + width > rect->width || top + height > rect->height)
        cursor_fail(in, TRIAD_BAD_HEADER, "a part claims the rectangle (%llu, %llu, %llu, %llu) of a %ux%u tile", left,
                    top, left + width, top + height, rect->width, rect->height);
    *rect = (triad_rect){(uint32_t)left, (uint32_t)top, (uint32_t)width, (uint32_t)height};
}

/* Returns the flags that follow the prefix. */
static uint32_t read_references(cursor *in, uint32_t prefix, uint32_t earlier_frames, uint8_t *references) {
    uint32_t count = prefix >> REFERENCE_SHIFT;
    if (count == 0 || count > MAX_REFERENCES || count > earlier_frames)
        cursor_fail(in, TRIAD_BAD_HEADER, "a part claims %u references, but may have only 1 to %u", count,
                    earlier_frames < MAX_REFERENCES ? earlier_frames : MAX_REFERENCES);
    *references = (uint8_t)count;
    return take_u8(in);
}

triad_status read_parts(byte_span bytes, uint32_t width, uint32_t height, uint32_t channels, uint32_t earlier_frames,
                        part_list *parts, triad_error *error) {
    cursor in = cursor_over(bytes, "the tile", TRIAD_BAD_HEADER, error);
    uint64_t painted = 0, most = (uint64_t)MAX_OVERDRAW * width * height * channels;
    parts->count = 0;
    if (earlier_frames && !bytes.size)
        return TRIAD_OK;
    for (uint32_t flags = NOT_LAST; flags & NOT_LAST;) {
        uint8_t references = 0;
        flags = take_u8(&in);
        if (earlier_frames && (flags & METHOD_BITS) == REFERENCE_PREFIX)
            flags = read_references(&in, flags, earlier_frames, &references);
        tile_part part = {.rect = {0, 0, width, height},
                          .method = flags & METHOD_BITS,
                          .channels = (uint8_t)channels,
                          .references = references,
                          .has_rect = flags & HAS_RECT};
        if (part.method == TRIAD_METHOD_JPEG && flags != TRIAD_METHOD_JPEG)
            cursor_fail(&in, TRIAD_BAD_HEADER, "a part of method 'jpeg' must be all of its tile");
        if (flags & HAS_CHANNELS)
            read_channels(&in, &part);
        if (part.has_rect)
            read_rect(&in, &part.rect);
        part.payload = flags & NOT_LAST ? take_sized(&in) : take_rest(&in);
        TRY(in.status);
        painted += (uint64_t)part.rect.width * part.rect.height * part.channels;
        if (painted > most || parts->count == MAX_PARTS)
            return fail(error, TRIAD_OVER_LIMIT, "a tile may have at most %u parts, painting it at most %u times over",
                        MAX_PARTS, MAX_OVERDRAW);
        parts->items[parts->count++] = part;
    }
    return TRIAD_OK;
}
