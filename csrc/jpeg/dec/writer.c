#include "jpeg/dec/writer.h"

#include "common/memory.h"

#define NO_QUIRK UINT32_MAX

static void set_fault(jpeg_writer *w, const char *fault) { w->fault = w->fault ? w->fault : fault; }

static jpeg_codes *take_codes(arena *a, const jpeg_huffman_table *table) {
    jpeg_codes *codes = table ? arena_take(a, sizeof *codes, false) : NULL;
    if (!codes)
        return NULL;
    for (int size = 0; size <= 16; size++)
        for (int run = 0; run < 16; run++)
            (*codes)[size][run] = (jpeg_code){0, JPEG_NO_CODE};
    const uint8_t *symbol = table->symbols;
    for (uint32_t length = 1, code = 0; length <= JPEG_MAX_CODE_BITS; length++, code <<= 1)
        for (int left = table->counts[length - 1]; left; left--, code++, symbol++) {
            uint32_t size = *symbol & 15;
            jpeg_code *entry = &(*codes)[size][*symbol >> 4];
            if (entry->length == JPEG_NO_CODE)
                *entry = (jpeg_code){code << size, length + size};
        }
    return codes;
}

static void lay_out_scan(jpeg_scan_writer *s, const jpeg_image *image, const jpeg_scan *scan, arena *a) {
    *s = (jpeg_scan_writer){.scan = scan, .padding = 0xff, .quirk_block = NO_QUIRK, .longest_run = 1};
    jpeg_start_walk(&s->walk, image, scan);
    for (int i = 0; i < scan->count; i++) {
        s->dc[i] = i && scan->dc[i] == scan->dc[i - 1] ? s->dc[i - 1] : take_codes(a, scan->dc[i]);
        s->ac[i] = i && scan->ac[i] == scan->ac[i - 1] ? s->ac[i - 1] : take_codes(a, scan->ac[i]);
    }
    if (scan->first)
        s->longest_run = jpeg_longest_run(scan->ac[0]);
    if (scan->kind == JPEG_AC_REFINEMENT)
        s->corrections = arena_take(a, (min_u64(s->longest_run, s->walk.interval) + 1) * sizeof(uint64_t), false);
}

static void lay_out(jpeg_writer *w, arena *a) {
    const jpeg_image *image = w->image;
    w->stage = arena_take(a, JPEG_STAGE_BYTES + 2 * JPEG_MAX_BLOCK_BYTES, false);
    w->scans = arena_take(a, (size_t)image->scan_count * sizeof *w->scans, false);
    for (int i = 0; i < image->scan_count; i++) {
        jpeg_scan_writer measured;
        lay_out_scan(w->scans ? &w->scans[i] : &measured, image, &image->scans[i], a);
    }
    for (int i = 0; i < image->count; i++) {
        const jpeg_component *c = &image->components[i];
        w->masks[i] = arena_take(a, (size_t)(w->levels[i] * c->stride * c->v) * sizeof(uint64_t), false);
    }
}

bool jpeg_open_writer(jpeg_writer *w, const jpeg_image *image, uint8_t *file, const uint8_t *expected, int target,
                      const triad_allocator *allocator) {
    *w = (jpeg_writer){.image = image, .allocator = allocator, .target = target, .file = file, .expected = expected};
    for (const jpeg_scan *scan = image->scans; scan < image->scans + image->scan_count; scan++)
        if (scan->kind == JPEG_AC_FIRST)
            w->levels[scan->components[0]] = max_int(w->levels[scan->components[0]], scan->shift + 1);
    arena a = {0};
    lay_out(w, &a);
    if (!arena_allocate(allocator, &a))
        return false;
    w->memory = a.memory;
    lay_out(w, &a);
    return true;
}

void jpeg_close_writer(jpeg_writer *w) {
    mem_free(w->allocator, w->memory);
    w->memory = NULL;
}

static void emit(jpeg_writer *w, jpeg_scan_writer *s, const uint8_t *bytes, size_t count) {
    if (count > s->scan->size - s->written) {
        set_fault(w, "a scan is longer than it claims");
        return;
    }
    size_t offset = s->scan->offset + s->written;
    if (w->file)
        memcpy(w->file + offset, bytes, count);
    else if (memcmp(w->expected + offset, bytes, count))
        set_fault(w, "a scan cannot be rebuilt");
    s->written += count;
}

void jpeg_drain_stage(jpeg_writer *w, jpeg_scan_writer *s, const uint8_t *end) {
    for (const uint8_t *next = w->stage; next < end;) {
        const uint8_t *found = memchr(next, 0xff, (size_t)(end - next)), *stop = found ? found + 1 : end;
        emit(w, s, next, (size_t)(stop - next));
        if (found)
            emit(w, s, (const uint8_t[]){0}, 1);
        next = stop;
    }
}

static cursor quirks_left(const jpeg_scan_writer *s) {
    byte_span all = s->scan->quirks;
    return cursor_over((byte_span){all.data + s->quirk_offset, all.size - s->quirk_offset}, "", TRIAD_BAD_SYMBOL, NULL);
}

static void advance_quirks(jpeg_writer *w, jpeg_scan_writer *s, const cursor *c) {
    s->quirk_offset = s->scan->quirks.size - c->left;
    if (c->status != TRIAD_OK)
        set_fault(w, "a quirk is cut short");
}

static void load_quirk(jpeg_writer *w, jpeg_scan_writer *s) {
    if (s->quirk_block != NO_QUIRK || s->quirk_offset == s->scan->quirks.size)
        return;
    cursor c = quirks_left(s);
    uint64_t code = take_varint(&c);
    advance_quirks(w, s, &c);
    s->quirk_kind = code & 3;
    s->quirk_block = s->last_quirk_block = (uint32_t)min_u64(s->last_quirk_block + (code >> 2), NO_QUIRK - 1);
}

static bool take_argument(jpeg_writer *w, jpeg_scan_writer *s, uint32_t block, jpeg_quirk_kind kind, byte_span *bytes) {
    if (s->quirk_block != block || s->quirk_kind != kind)
        return false;
    cursor c = quirks_left(s);
    *bytes = kind == QUIRK_FILL ? take_sized(&c) : take_bytes(&c, kind != QUIRK_RUN_BREAK);
    advance_quirks(w, s, &c);
    s->quirk_block = NO_QUIRK;
    load_quirk(w, s);
    return c.status == TRIAD_OK;
}

int jpeg_take_quirk(jpeg_writer *w, jpeg_scan_writer *s, uint32_t block, jpeg_quirk_kind kind) {
    byte_span argument;
    return !take_argument(w, s, block, kind, &argument) ? 0 : argument.size ? *argument.data : 1;
}

void jpeg_end_interval(jpeg_writer *w, jpeg_scan_writer *s) {
    byte_span argument;
    if (take_argument(w, s, s->walk.block - 1, QUIRK_PADDING, &argument))
        s->padding = *argument.data;
    if (s->out.count)
        *s->out.next++ = (uint8_t)(s->out.bits << (8 - s->out.count) | (s->padding & 0xff >> s->out.count));
    jpeg_drain_stage(w, s, s->out.next);
    s->out.next = w->stage, s->out.count = 0;
    memset(s->predictions, 0, sizeof s->predictions);
    if (!s->walk.mcus_left)
        return;
    if (take_argument(w, s, s->walk.block - 1, QUIRK_FILL, &argument))
        emit(w, s, argument.data, argument.size);
    emit(w, s, (const uint8_t[]){0xff, (uint8_t)(JPEG_RST0 + s->walk.restarts++ % 8)}, 2);
}

const char *jpeg_write_row(jpeg_writer *w, const jpeg_row *row) {
    const jpeg_writer_kernels *kernels = SIMD_PICK_UP_TO_AVX2(jpeg_writer_kernel, w->target);
    bool is_last = row->number == w->image->mcu_rows - 1;
    kernels->find_masks(w, row);
    for (jpeg_scan_writer *s = w->scans; s < w->scans + w->image->scan_count && !w->fault; s++) {
        load_quirk(w, s); /* the encoder's check learns of them row by row */
        s->out.next = w->stage;
        kernels->write_scan(w, s, row);
        jpeg_drain_stage(w, s, s->out.next);
        if (s->out.lengths & JPEG_NO_CODE)
            set_fault(w, "a scan needs a code that its table lacks");
        if (is_last && s->quirk_block != NO_QUIRK)
            set_fault(w, "a quirk is out of place");
        if (is_last && s->written != s->scan->size)
            set_fault(w, "a scan is shorter than it claims");
    }
    return w->fault;
}

const char *jpeg_write_band(jpeg_writer *w, int16_t *band, int number) {
    triad_rect mcus = jpeg_tile_mcus(w->image, 0, number);
    for (uint32_t y = mcus.top; y < mcus.top + mcus.height && !w->fault; y++) {
        jpeg_row row = jpeg_band_row(w->image, band, (int)y);
        jpeg_write_row(w, &row);
    }
    return w->fault;
}
