#include "jpeg/enc/reader.h"

#include "common/memory.h"

/* For a block that starts just within an interval, and the bit reader's look-ahead. */
enum { SLACK = 2 * JPEG_MAX_BLOCK_BYTES };

static jpeg_symbol symbol_of(uint8_t symbol, int length) {
    return (jpeg_symbol){(uint8_t)(length + (symbol & 15)), (uint8_t)length, symbol >> 4, symbol & 15};
}

static jpeg_lookup *take_lookup(arena *a, const jpeg_huffman_table *table) {
    jpeg_lookup *codes = table ? arena_take(a, sizeof *codes, false) : NULL;
    if (!codes)
        return NULL;
    codes->table = table;
    jpeg_symbol *entry = codes->lookup;
    const uint8_t *symbol = table->symbols;
    for (int length = 1; length <= JPEG_LOOKUP_BITS; length++)
        for (int left = table->counts[length - 1]; left; left--) {
            jpeg_symbol found = symbol_of(*symbol++, length);
            for (int copies = 1 << (JPEG_LOOKUP_BITS - length); copies; copies--)
                *entry++ = found;
        }
    memset(entry, 0, (size_t)(codes->lookup + (1 << JPEG_LOOKUP_BITS) - entry) * sizeof *entry);
    return codes;
}

jpeg_symbol jpeg_find_long_code(const jpeg_huffman_table *table, uint64_t bits) {
    uint32_t first_code = 0, first_symbol = 0;
    for (int length = 1; length <= JPEG_MAX_CODE_BITS; length++) {
        uint32_t rank = (uint32_t)(bits >> (64 - length)) - first_code, count = table->counts[length - 1];
        if (rank < count)
            return symbol_of(table->symbols[first_symbol + rank], length);
        first_code = 2 * (first_code + count);
        first_symbol += count;
    }
    return (jpeg_symbol){0};
}

/* Copies the bytes from `start` up to the next marker, without the zero after each 0xff. */
static void start_interval(jpeg_scan_reader *s, const uint8_t *start) {
    uint8_t *to = s->interval;
    const uint8_t *next = start;
    while (next < s->end) {
        const uint8_t *found = memchr(next, 0xff, (size_t)(s->end - next)), *stop = found ? found : s->end;
        memcpy(to, next, (size_t)(stop - next));
        to += stop - next;
        next = stop;
        if (s->end - next < 2 || next[1])
            break;
        *to++ = 0xff;
        next += 2;
    }
    memset(to, 0, SLACK);
    s->stop = next;
    s->interval_size = (size_t)(to - s->interval);
    s->in = (jpeg_bit_reader){(uint64_t)(s->interval[0] << 8 | s->interval[1]) << 48, 16, s->interval + 2};
    s->open_block = UINT32_MAX;
    memset(s->predictions, 0, sizeof s->predictions);
}

static void lay_out_scan(jpeg_scan_reader *s, const jpeg_reader *r, jpeg_scan *scan, arena *a) {
    *s = (jpeg_scan_reader){.scan = scan, .padding = 0xff, .end = r->file + scan->offset + scan->size};
    jpeg_start_walk(&s->walk, r->image, scan);
    for (int i = 0; i < scan->count; i++) {
        s->dc[i] = i && scan->dc[i] == scan->dc[i - 1] ? s->dc[i - 1] : take_lookup(a, scan->dc[i]);
        s->ac[i] = i && scan->ac[i] == scan->ac[i - 1] ? s->ac[i - 1] : take_lookup(a, scan->ac[i]);
    }
    s->longest_run = scan->first ? jpeg_longest_run(scan->ac[0]) : 1;
    s->interval = arena_take(a, scan->size + SLACK, false);
    if (s->interval)
        start_interval(s, r->file + scan->offset);
}

static size_t blocks_in_row(const jpeg_component *c) { return (size_t)c->stride * (size_t)c->v; }

static void lay_out(jpeg_reader *r, arena *a) {
    jpeg_image *image = r->image;
    r->scans = arena_take(a, (size_t)image->scan_count * sizeof *r->scans, false);
    for (int i = 0; i < image->scan_count; i++) {
        jpeg_scan_reader measured;
        lay_out_scan(r->scans ? &r->scans[i] : &measured, r, &image->scans[i], a);
    }
    for (int i = 0; i < image->count; i++)
        r->masks[i] = arena_take(a, blocks_in_row(&image->components[i]) * sizeof(uint64_t), false);
}

bool jpeg_open_reader(jpeg_reader *r, jpeg_image *image, const uint8_t *file, int target) {
    *r = (jpeg_reader){.image = image, .file = file, .target = target};
    arena a = {0};
    lay_out(r, &a);
    if (!arena_allocate(NULL, &a))
        return false;
    r->memory = a.memory;
    lay_out(r, &a);
    return true;
}

void jpeg_close_reader(jpeg_reader *r) {
    for (int i = 0; r->scans && i < r->image->scan_count; i++)
        free(r->scans[i].quirks.data);
    mem_free(NULL, r->memory);
    *r = (jpeg_reader){0};
}

void jpeg_note_quirk(jpeg_scan_reader *s, uint32_t block, jpeg_quirk_kind kind, uint32_t argument) {
    append_varint(&s->quirks, (uint64_t)(block - s->last_quirk_block) << 2 | kind);
    s->last_quirk_block = block;
    if (kind == QUIRK_FILL)
        append_varint(&s->quirks, argument);
    else if (kind != QUIRK_RUN_BREAK)
        append_u8(&s->quirks, argument);
}

/* `mask` is the bits of the last byte that no code uses. */
static void note_padding(jpeg_scan_reader *s, uint8_t last, uint8_t mask) {
    if (!((last ^ s->padding) & mask))
        return;
    s->padding = (last & mask) == mask ? 0xff : last & mask;
    jpeg_note_quirk(s, s->walk.block - 1, QUIRK_PADDING, s->padding);
}

/* Where the first `count` bytes of the interval end in the file. */
static const uint8_t *stuffed_end(const jpeg_scan_reader *s, size_t count) {
    const uint8_t *end = s->stop;
    for (size_t i = count; i < s->interval_size; i++)
        end -= 1 + (s->interval[i] == 0xff);
    return end;
}

static bool end_interval(const jpeg_reader *r, jpeg_scan_reader *s) {
    size_t bytes = (size_t)(s->in.next - s->interval) - s->in.count / 8;
    if (bytes > s->interval_size || s->run)
        return false;
    if (s->in.count % 8)
        note_padding(s, s->interval[bytes - 1], (uint8_t)((1 << s->in.count % 8) - 1));
    const uint8_t *end = stuffed_end(s, bytes), *marker = s->stop;
    if (!s->walk.mcus_left) {
        s->scan->size = (size_t)(end - r->file) - s->scan->offset;
        return true;
    }
    while (s->end - marker > 2 && marker[1] == 0xff)
        marker++;
    if (s->end - marker < 2 || marker[1] != JPEG_RST0 + s->walk.restarts++ % 8)
        return false;
    if (marker > end) {
        jpeg_note_quirk(s, s->walk.block - 1, QUIRK_FILL, (uint32_t)(marker - end));
        append_bytes(&s->quirks, end, (size_t)(marker - end));
    }
    start_interval(s, marker + 2);
    return true;
}

triad_status jpeg_read_row(jpeg_reader *r, const jpeg_row *row) {
    const jpeg_image *image = r->image;
    jpeg_read_fn read_stretch = *SIMD_PICK_UP_TO_AVX2(jpeg_stretch_reader, r->target);
    for (int i = 0; i < image->count; i++) {
        size_t count = blocks_in_row(&image->components[i]);
        memset(row->blocks[i], 0, count * 64 * sizeof(int16_t));
        if (image->is_progressive)
            memset(r->masks[i], 0, count * sizeof(uint64_t));
    }
    for (jpeg_scan_reader *s = r->scans; s < r->scans + image->scan_count; s++) {
        for (jpeg_stretch at = {0}; jpeg_next_stretch(&s->walk, row->number, &at);)
            if (!read_stretch(r, s, row, at) || (at.ends_interval && !end_interval(r, s)))
                return TRIAD_BAD_SYMBOL;
        if (s->quirks.has_failed)
            return TRIAD_NO_MEMORY;
        s->scan->quirks = (byte_span){s->quirks.data, s->quirks.size};
    }
    return TRIAD_OK;
}
