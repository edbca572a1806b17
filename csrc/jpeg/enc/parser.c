#include "jpeg/enc/parser.h"

#include "jpeg/enc/markers.h"

enum {
    LARGEST_TILE_SIDE_LOG2 = 15,
    SMOOTHED_COEFFICIENTS = 10,
};

/* What libjpeg guesses the colours from. */
typedef struct {
    bool has_jfif, has_adobe;
    int adobe_transform;
} colour_hints;

static bool is_metadata(int marker) { return (marker & 0xf0) == JPEG_APP0 || marker == JPEG_COM; }

static void take_hint(colour_hints *hints, int marker, byte_span body) {
    if (marker == JPEG_APP0 && body.size >= 14 && !memcmp(body.data, "JFIF", 5))
        hints->has_jfif = true;
    if (marker == JPEG_APP14 && body.size >= 12 && !memcmp(body.data, "Adobe", 5))
        hints->has_adobe = true, hints->adobe_transform = body.data[11];
}

/* libjpeg makes up low frequencies from the neighbouring blocks, where a progression leaves them unfinished. */
static bool is_smoothed(const jpeg_image *image) {
    for (int i = 0; i < image->count; i++)
        for (int k = 1; k < SMOOTHED_COEFFICIENTS; k++)
            if (image->components[i].shifts[k])
                return true;
    return false;
}

static jpeg_colours colours_of(const jpeg_image *image, colour_hints hints) {
    const jpeg_component *c = image->components;
    if (is_smoothed(image))
        return JPEG_NO_PIXELS;
    if (image->count == 3 && hints.has_jfif)
        return JPEG_YCC;
    if (image->count >= 3 && hints.has_adobe)
        return hints.adobe_transform ? JPEG_YCC : JPEG_DIRECT;
    return image->count == 3 && !(c[0].id == 'R' && c[1].id == 'G' && c[2].id == 'B') ? JPEG_YCC : JPEG_DIRECT;
}

static const char *take_segments(jpeg_parser *p, size_t offset) {
    jpeg_image *image = &p->image;
    colour_hints hints = {0};
    jpeg_start_image(image);
    for (jpeg_segment segment; jpeg_next_segment(p->file, offset, &segment); offset = segment.end) {
        byte_span body = jpeg_segment_body(p->file, &segment);
        if (is_metadata(segment.marker)) {
            if (!image->scan_count)
                take_hint(&hints, segment.marker, body);
            continue;
        }
        p->start = p->start ? p->start : segment.start;
        const char *fault = jpeg_take_segment(image, segment.marker, body);
        if (fault)
            return fault;
        if (segment.marker == JPEG_SOS) {
            jpeg_scan *scan = &image->scans[image->scan_count - 1];
            scan->offset = segment.end;
            segment.end = jpeg_find_marker(p->file, scan->offset);
            scan->size = segment.end - scan->offset;
        }
    }
    p->colours = colours_of(image, hints);
    return jpeg_check_scans(image);
}

/* A side is not cut if it would leave a sliver, which costs more than it is worth, or if its MCUs have 24 pixels, of
 * which no power of two is a multiple. */
static int choose_tile_side(int preferred_log2, int side, int mcu_side) {
    if (2 * side > 3 << preferred_log2 && mcu_side % 3)
        return preferred_log2;
    return clamp_int(bit_length((uint32_t)side - 1), preferred_log2, LARGEST_TILE_SIDE_LOG2);
}

static triad_status refuse(triad_error *error, const char *fault) {
    return fail(error, TRIAD_UNSUPPORTED, "%s", fault);
}

triad_status jpeg_open_parser(jpeg_parser *p, byte_span file, size_t offset, int tile_side_log2, int target,
                              triad_error *error) {
    jpeg_image *image = &p->image;
    p->file = file;
    const char *fault = take_segments(p, offset + 2);
    if (fault)
        return refuse(error, fault);
    p->tile_width_log2 = choose_tile_side(tile_side_log2, image->width, image->mcu_width);
    p->tile_height_log2 = choose_tile_side(tile_side_log2, image->height, image->mcu_height);
    if ((fault = jpeg_set_tile_size(image, 1u << p->tile_width_log2, 1u << p->tile_height_log2)))
        return refuse(error, fault);
    bool has_memory = jpeg_open_reader(&p->reader, image, file.data, target) &&
                      jpeg_open_writer(&p->checker, image, NULL, file.data, target, NULL);
    return has_memory ? TRIAD_OK : TRIAD_NO_MEMORY;
}

void jpeg_close_parser(jpeg_parser *p) {
    jpeg_close_reader(&p->reader);
    jpeg_close_writer(&p->checker);
}

triad_status jpeg_parse_band(jpeg_parser *p, int16_t *band, int number, triad_error *error) {
    triad_rect mcus = jpeg_tile_mcus(&p->image, 0, number);
    for (uint32_t y = mcus.top; y < mcus.top + mcus.height; y++) {
        jpeg_row row = jpeg_band_row(&p->image, band, (int)y);
        triad_status status = jpeg_read_row(&p->reader, &row);
        if (status == TRIAD_NO_MEMORY)
            return status;
        const char *fault = status == TRIAD_OK ? jpeg_write_row(&p->checker, &row) : "a scan is damaged or cut short";
        if (fault)
            return refuse(error, fault);
    }
    return TRIAD_OK;
}

size_t jpeg_parser_end(const jpeg_parser *p) {
    const jpeg_scan *last = &p->image.scans[p->image.scan_count - 1];
    return last->offset + last->size;
}

void jpeg_append_records(const jpeg_parser *p, bool is_main, byte_buffer *records) {
    append_u8(records, is_main ? RECORD_MAIN_IMAGE : RECORD_EMBEDDED_IMAGE);
    if (!is_main)
        append_u8(records, (uint32_t)(p->tile_width_log2 << 4 | p->tile_height_log2));
    const jpeg_scan *scan = p->image.scans, *last = scan + p->image.scan_count - 1;
    size_t done = p->start;
    for (jpeg_segment segment = {.end = done}; scan <= last && jpeg_next_segment(p->file, segment.end, &segment);) {
        if (is_metadata(segment.marker))
            continue;
        if (segment.start > done) {
            append_u8(records, RECORD_BYTES);
            append_sized(records, (byte_span){p->file.data + done, segment.start - done});
        }
        append_bytes(records, p->file.data + segment.start, segment.end - segment.start);
        if (segment.marker == JPEG_SOS) {
            append_varint(records, scan->size);
            append_sized(records, scan->quirks);
            segment.end += scan++->size;
        }
        done = segment.end;
    }
}
