#include "jpeg/common/image.h"

#include "common/intmath.h"
#include "container/format.h"
#include "jpeg/common/tables.h"

static uint32_t take_be16(cursor *c) { return __builtin_bswap16((uint16_t)take_u16(c)); }

static const char *take_quantisers(jpeg_image *image, cursor *body) {
    while (body->left) {
        const uint8_t *table = body->next;
        uint32_t target = take_u8(body);
        if (target & ~0x13u)
            return "a quantisation table has a bad number or precision";
        take_bytes(body, 64u << (target >> 4));
        image->quantisers[target & 3] = table;
    }
    return NULL;
}

static const char *take_huffman_tables(jpeg_image *image, cursor *body) {
    while (body->left) {
        uint32_t target = take_u8(body), symbols = 0;
        byte_span counts = take_bytes(body, JPEG_MAX_CODE_BITS);
        for (size_t i = 0; i < counts.size; i++)
            symbols += counts.data[i];
        if (target & ~0x13u || symbols > 256)
            return "a Huffman table has a bad number or too many symbols";
        take_bytes(body, symbols);
        image->huffman[target >> 4][target & 3] = (const jpeg_huffman_table *)counts.data;
    }
    return NULL;
}

void jpeg_start_image(jpeg_image *image) {
    memset(image, 0, offsetof(jpeg_image, scans));
    /* Motion JPEG leaves the standard tables out. */
    cursor standard = cursor_over(jpeg_standard_huffman_tables(), "", TRIAD_BAD_HEADER, NULL);
    take_huffman_tables(image, &standard);
}

static void lay_out_components(jpeg_image *image) {
    jpeg_component *components = image->components, *end = components + image->count;
    if (image->count == 1) /* its MCU is one block, whatever its factors */
        components->h = components->v = 1;
    for (const jpeg_component *c = components; c < end; c++) {
        image->mcu_width = max_int(image->mcu_width, 8 * c->h);
        image->mcu_height = max_int(image->mcu_height, 8 * c->v);
    }
    image->mcu_columns = divide_up(image->width, image->mcu_width);
    image->mcu_rows = divide_up(image->height, image->mcu_height);
    for (jpeg_component *c = components; c < end; c++) {
        c->width = divide_up(image->width * 8 * c->h, image->mcu_width);
        c->height = divide_up(image->height * 8 * c->v, image->mcu_height);
        c->stride = image->mcu_columns * c->h;
        memset(c->shifts, JPEG_UNCODED, sizeof c->shifts);
    }
}

static const char *take_frame(jpeg_image *image, bool is_progressive, cursor *body) {
    if (image->count)
        return "there are two frame headers";
    if (take_u8(body) != 8)
        return "the samples do not have 8 bits";
    image->is_progressive = is_progressive;
    image->height = (int)take_be16(body);
    image->width = (int)take_be16(body);
    int count = (int)take_u8(body);
    if (!image->width || !image->height || count < 1 || count > JPEG_MAX_PLANES)
        return "the frame is empty or has more than 4 components";
    for (jpeg_component *c = image->components; c < image->components + count; c++) {
        c->id = (int)take_u8(body);
        int factors = (int)take_u8(body);
        c->h = factors >> 4, c->v = factors & 15;
        c->quantiser = (int)take_u8(body);
        if (c->h < 1 || c->h > 4 || c->v < 1 || c->v > 4 || c->quantiser > 3)
            return "a component has a bad sampling factor or table number";
    }
    image->count = count;
    lay_out_components(image);
    return NULL;
}

static bool is_prefix_code(const jpeg_huffman_table *table) {
    uint32_t used = 0;
    for (int i = 0; i < JPEG_MAX_CODE_BITS; i++)
        used = 2 * used + table->counts[i];
    return used <= 1u << JPEG_MAX_CODE_BITS;
}

static bool choose_table(const jpeg_image *image, bool is_ac, uint32_t number, const jpeg_huffman_table **table) {
    *table = number < 4 ? image->huffman[is_ac][number] : NULL;
    return *table && is_prefix_code(*table);
}

static bool latch_steps(const jpeg_image *image, jpeg_component *c) {
    for (int k = 0; k < 64; k++)
        if (c->shifts[k] != JPEG_UNCODED)
            return true;
    const uint8_t *table = image->quantisers[c->quantiser];
    for (int k = 0; table && k < 64; k++)
        c->steps[JPEG_NATURAL_ORDER[k]] =
            *table >> 4 ? (uint16_t)(table[1 + 2 * k] << 8 | table[2 + 2 * k]) : table[1 + k];
    return table;
}

/* Each bit of each coefficient is coded once at most, and from the top. */
static bool advance_progression(jpeg_component *c, const jpeg_scan *scan) {
    bool refines = scan->kind == JPEG_DC_REFINEMENT || scan->kind == JPEG_AC_REFINEMENT;
    for (int k = scan->first; k <= scan->last; k++) {
        if (c->shifts[k] != (refines ? scan->shift + 1 : JPEG_UNCODED))
            return false;
        c->shifts[k] = (int8_t)scan->shift;
    }
    return true;
}

static bool take_band(jpeg_scan *scan, bool is_progressive, cursor *body) {
    int first = (int)take_u8(body), last = (int)take_u8(body), bits = (int)take_u8(body), high = bits >> 4;
    if (!is_progressive) { /* some encoders leave these fields zero */
        scan->kind = JPEG_SEQUENTIAL, scan->last = 63;
        return true;
    }
    scan->kind = (first ? JPEG_AC_FIRST : JPEG_DC_FIRST) + (high > 0);
    scan->first = first, scan->last = last, scan->shift = bits & 15;
    return (first ? scan->count == 1 && first <= last && last < 64 : last == 0) && scan->shift <= JPEG_MAX_SHIFT &&
           (!high || high == scan->shift + 1);
}

static const char *take_scan(jpeg_image *image, cursor *body) {
    if (image->scan_count == JPEG_MAX_SCANS)
        return "there are more than 256 scans";
    jpeg_scan *scan = &image->scans[image->scan_count];
    *scan = (jpeg_scan){.count = (int)take_u8(body), .restart_interval = image->restart_interval};
    if (scan->count < 1 || scan->count > image->count)
        return "a scan has no components, or more than the frame";
    byte_span members = take_bytes(body, 2 * (size_t)scan->count);
    if (!take_band(scan, image->is_progressive, body) || body->status != TRIAD_OK)
        return "a scan header is invalid";
    for (int i = 0, taken = 0; i < scan->count; i++) {
        int id = members.data[2 * i], tables = members.data[2 * i + 1], n = 0;
        while (n < image->count && (image->components[n].id != id || taken >> n & 1))
            n++;
        if (n == image->count)
            return "a scan names a component that the frame lacks";
        taken |= 1 << n;
        scan->components[i] = (uint8_t)n;
        bool needs_dc = scan->kind == JPEG_SEQUENTIAL || scan->kind == JPEG_DC_FIRST;
        if ((needs_dc && !choose_table(image, false, (uint32_t)tables >> 4, &scan->dc[i])) ||
            (scan->last && !choose_table(image, true, tables & 15, &scan->ac[i])) ||
            !latch_steps(image, &image->components[n]))
            return "a scan needs a table that is missing or invalid";
        if (!advance_progression(&image->components[n], scan))
            return "a scan codes bits twice or out of order";
    }
    image->scan_count++;
    return NULL;
}

static const char *take_body(jpeg_image *image, int marker, cursor *body) {
    switch (marker) {
    case JPEG_DQT:
        return take_quantisers(image, body);
    case JPEG_DHT:
        return take_huffman_tables(image, body);
    case JPEG_DRI:
        image->restart_interval = take_be16(body);
        return NULL;
    case JPEG_SOF0:
    case JPEG_SOF1:
    case JPEG_SOF2:
        return take_frame(image, marker == JPEG_SOF2, body);
    case JPEG_SOS:
        return take_scan(image, body);
    default:
        return "a segment is not one of sequential or progressive Huffman coding";
    }
}

const char *jpeg_take_segment(jpeg_image *image, int marker, byte_span bytes) {
    cursor body = cursor_over(bytes, "", TRIAD_BAD_HEADER, NULL);
    const char *fault = take_body(image, marker, &body);
    return fault || cursor_finish(&body) == TRIAD_OK ? fault : "a segment has the wrong length";
}

const char *jpeg_check_scans(const jpeg_image *image) {
    uint64_t blocks = 0, bits = 0;
    if (!image->scan_count)
        return "there is no scan";
    for (const jpeg_component *c = image->components; c < image->components + image->count; c++) {
        if (c->shifts[0] == JPEG_UNCODED)
            return "no scan codes the DC of a component";
        blocks += (uint64_t)divide_up(c->width, 8) * (uint64_t)divide_up(c->height, 8);
    }
    for (int i = 0; i < image->scan_count; i++)
        bits += 8 * (uint64_t)image->scans[i].size;
    return blocks > bits ? "the scans are too short for the frame" : NULL;
}

const char *jpeg_set_tile_size(jpeg_image *image, uint32_t width, uint32_t height) {
    int across = (int)min_u64(width, (uint64_t)image->width), down = (int)min_u64(height, (uint64_t)image->height);
    if ((across < image->width && across % image->mcu_width) || (down < image->height && down % image->mcu_height))
        return "a tile's edge cuts through an MCU";
    if (!across || !down || (uint64_t)across * (uint64_t)down > MAX_TILE_PIXELS)
        return "a tile is too large";
    image->tile_columns = divide_up(across, image->mcu_width);
    image->tile_rows = divide_up(down, image->mcu_height);
    return NULL;
}

size_t jpeg_blocks_in_mcu(const jpeg_image *image) {
    int blocks = 0;
    for (int i = 0; i < image->count; i++)
        blocks += image->components[i].h * image->components[i].v;
    return (size_t)blocks;
}
