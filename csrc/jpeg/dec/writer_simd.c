/* Huffman coding of blocks (T.81, annexes F and G). Masks of the non-zero coefficients lead from one to the next, so
 * zeros cost nothing, and a block has about one branch that cannot be predicted. */
/* SIMD targets: all but avx512 */
#include "jpeg/dec/writer.h"
#include "simd/simd.h"

/* ---- Masks ---- */

enum { BYTE_LEVELS = 7 }; /* those that a magnitude still shows once it is saturated to a signed byte */

#ifdef SIMD_TARGET_AVX2
/* A block's magnitudes in zigzag order. */
typedef struct {
    vu8 low, high;
} magnitudes;

ALWAYS_INLINE vu8 saturated_magnitudes(const int16_t *from) {
    __m256i bytes = _mm256_packs_epi16((__m256i)load_i16(from), (__m256i)load_i16(from + 16));
    return (vu8)_mm256_min_epu8(_mm256_abs_epi8(_mm256_permute4x64_epi64(bytes, 0xd8)), _mm256_set1_epi8(INT8_MAX));
}

ALWAYS_INLINE magnitudes magnitudes_of(const int16_t *block) {
    vu8 top = saturated_magnitudes(block), bottom = saturated_magnitudes(block + 32);
    return (magnitudes){__builtin_shufflevector(top, bottom, JPEG_ZIGZAG_LOW),
                        __builtin_shufflevector(top, bottom, JPEG_ZIGZAG_HIGH)};
}

ALWAYS_INLINE uint64_t mask_at_level(const magnitudes *m, int level) {
    __m256i bound = _mm256_set1_epi8((char)((1 << level) - 1));
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8((__m256i)m->low, bound)) |
           (uint64_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8((__m256i)m->high, bound)) << 32;
}
#else
typedef struct {
    uint8_t bytes[64];
} magnitudes;

ALWAYS_INLINE magnitudes magnitudes_of(const int16_t *block) {
    static const uint8_t ORDER[64] = {JPEG_ZIGZAG_LOW, JPEG_ZIGZAG_HIGH};
    uint8_t natural[64];
    magnitudes m;
    for (int i = 0; i < 64; i++)
        natural[i] = (uint8_t)min_int(abs_int(block[i]), INT8_MAX);
    _Pragma("GCC unroll 64") for (int k = 0; k < 64; k++) m.bytes[k] = natural[ORDER[k]];
    return m;
}

/* Eight at a time: a sum carries into each byte's top bit, and a product gathers those. */
ALWAYS_INLINE uint64_t mask_at_level(const magnitudes *m, int level) {
    const uint64_t ones = 0x0101010101010101;
    uint64_t mask = 0, word;
    UNROLLED_FOR (int k = 0; k < 64; k += 8) {
        memcpy(&word, m->bytes + k, sizeof word);
        mask |= ((word + ones * (128 - (1u << level))) >> 7 & ones) * 0x0102040810204080 >> 56 << k;
    }
    return mask;
}
#endif

static NOINLINE uint64_t mask_at_high_level(const int16_t *block, int level) {
    uint64_t mask = 0;
    for (int k = 0; k < 64; k++)
        mask |= (uint64_t)(abs_int(block[JPEG_NATURAL_ORDER[k]]) >> level != 0) << k;
    return mask;
}

static void find_masks(jpeg_writer *w, const jpeg_row *row) {
    for (int i = 0; i < w->image->count; i++) {
        int levels = w->levels[i];
        size_t count = (size_t)w->image->components[i].stride * (size_t)w->image->components[i].v;
        for (size_t n = 0; levels && n < count; n++) {
            const int16_t *block = row->blocks[i] + 64 * n;
            uint64_t *masks = w->masks[i] + n;
            magnitudes m = magnitudes_of(block);
            UNROLLED_FOR (int level = 0; level < BYTE_LEVELS; level++) {
                if (level == levels)
                    break;
                masks[(size_t)level * count] = mask_at_level(&m, level);
            }
            for (int level = BYTE_LEVELS; level < levels; level++)
                masks[(size_t)level * count] = mask_at_high_level(block, level);
        }
    }
}

/* ---- Bits ---- */

/* Up to 56 bits. A missing code's length counts as 0. */
ALWAYS_INLINE void put_bits(jpeg_bit_writer *out, uint64_t bits, uint32_t length) {
    out->bits = out->bits << (length & 63) | bits;
    out->count += length;
    uint64_t word = __builtin_bswap64(out->bits << (-out->count & 63));
    memcpy(out->next, &word, sizeof word);
    out->next += out->count >> 3 & 7;
    out->count &= 7;
}

ALWAYS_INLINE void put_code(jpeg_bit_writer *out, jpeg_code code, uint32_t value) {
    out->lengths |= code.length;
    put_bits(out, code.bits | value, code.length);
}

/* Up to 63 bits, with none above them. */
ALWAYS_INLINE void put_many_bits(jpeg_bit_writer *out, uint64_t bits, uint32_t length) {
    if (UNLIKELY(length > 56)) {
        put_bits(out, bits >> 32, length - 32);
        bits &= UINT32_MAX, length = 32;
    }
    put_bits(out, bits, length);
}

ALWAYS_INLINE void put_value(jpeg_bit_writer *out, jpeg_codes *codes, uint32_t run, int value, int shift) {
    uint32_t magnitude = (uint32_t)abs_int(value) >> shift, size = (uint32_t)bit_length(magnitude);
    put_code(out, (*codes)[size][run], (magnitude ^ (uint32_t)(value >> 31)) & ((1u << size) - 1));
}

ALWAYS_INLINE void make_room(jpeg_writer *w, jpeg_scan_writer *s, jpeg_bit_writer *out) {
    if (UNLIKELY(out->next > w->stage + JPEG_STAGE_BYTES)) {
        jpeg_drain_stage(w, s, out->next);
        out->next = w->stage;
    }
}

ALWAYS_INLINE void put_run(jpeg_writer *w, jpeg_scan_writer *s, jpeg_bit_writer *out, uint32_t run, bool refines) {
    uint32_t size = (uint32_t)bit_length(run >> 1);
    jpeg_code code = (*s->ac[0])[0][size];
    /* Whether there is a run cannot be predicted, so one of no blocks is written as no bits. */
    uint32_t keep = -(uint32_t)(run > 0);
    put_code(out, (jpeg_code){code.bits << size & keep, (code.length + size) & keep}, run & ((1u << size) - 1));
    if (!refines)
        return;
    for (uint32_t i = 0; i < s->correction_count; i++) {
        uint32_t length = 63 - (uint32_t)__builtin_clzll(s->corrections[i]);
        put_many_bits(out, s->corrections[i] ^ (uint64_t)1 << length, length);
        make_room(w, s, out);
    }
    s->correction_count = 0;
}

/* ---- Blocks ---- */

ALWAYS_INLINE int take_quirk(jpeg_writer *w, jpeg_scan_writer *s, uint32_t block, jpeg_quirk_kind kind) {
    return UNLIKELY(block == s->quirk_block) ? jpeg_take_quirk(w, s, block, kind) : 0;
}

static NOINLINE void refuse_zero_runs(jpeg_writer *w) { w->fault = "a run of zeros passes the end of a block"; }

/* The coefficients of a mask, from place `k` on. Returns whether an EOB is due. */
ALWAYS_INLINE bool put_coefficients(jpeg_writer *w, jpeg_bit_writer *out, jpeg_codes *codes, const int16_t *block,
                                    uint64_t mask, uint32_t k, uint32_t last, int shift, int zero_runs) {
    for (; mask; mask &= mask - 1) {
        uint32_t place = (uint32_t)__builtin_ctzll(mask), run = place - k;
        for (; UNLIKELY(run > 15); run -= 16)
            put_code(out, (*codes)[0][15], 0);
        put_value(out, codes, run, block[JPEG_NATURAL_ORDER[place]], shift);
        k = place + 1;
    }
    for (; UNLIKELY(zero_runs > 0); zero_runs--, k += 16) {
        if (k + 15 > last) {
            refuse_zero_runs(w);
            break;
        }
        put_code(out, (*codes)[0][15], 0);
    }
    return k <= last;
}

ALWAYS_INLINE void write_mcus(jpeg_writer *w, jpeg_scan_writer *s, const jpeg_row *row, jpeg_stretch at,
                              jpeg_scan_kind kind) {
    jpeg_bit_writer out = s->out;
    jpeg_walk *walk = &s->walk;
    int shift = kind == JPEG_SEQUENTIAL ? 0 : s->scan->shift;
    for (int x = at.left; x < at.right; x++) {
        for (const jpeg_slot *slot = walk->slots; slot < walk->slots + walk->slot_count; slot++) {
            const int16_t *block = row->blocks[slot->component] + 64 * jpeg_block_index(walk, slot, at.line, x);
            int16_t dc = (int16_t)(block[0] >> shift);
            if (kind == JPEG_DC_REFINEMENT) {
                put_bits(&out, dc & 1, 1);
                continue;
            }
            put_value(&out, s->dc[slot->member], 0, (int16_t)(dc - s->predictions[slot->member]), 0);
            s->predictions[slot->member] = dc;
            if (kind == JPEG_SEQUENTIAL) {
                jpeg_codes *codes = s->ac[slot->member];
                int zero_runs = take_quirk(w, s, walk->block++, QUIRK_ZERO_RUNS);
                magnitudes m = magnitudes_of(block);
                if (put_coefficients(w, &out, codes, block, mask_at_level(&m, 0) & ~(uint64_t)1, 1, 63, 0, zero_runs))
                    put_code(&out, (*codes)[0][0], 0);
                make_room(w, s, &out);
            }
        }
        if (kind != JPEG_SEQUENTIAL) { /* the DCs of an MCU take no more than a block */
            walk->block += (uint32_t)walk->slot_count;
            make_room(w, s, &out);
        }
    }
    s->out = out;
}

/* What is left of a block in a refinement scan. */
typedef struct {
    uint64_t zeros, known; /* the coefficients that earlier scans left zero, and the others */
    uint64_t corrections;  /* a bit for each of the latter, from the top */
} refinement;

/* Passes the coefficients of `passed`, after the code that does so. */
ALWAYS_INLINE void put_corrections(jpeg_bit_writer *out, refinement *r, uint64_t passed) {
    uint32_t count = (uint32_t)__builtin_popcountll(r->known & passed);
    put_many_bits(out, r->corrections >> 1 >> (63 - count), count);
    r->corrections <<= count;
    r->zeros &= ~passed, r->known &= ~passed;
}

ALWAYS_INLINE void put_refining_zrl(jpeg_bit_writer *out, jpeg_codes *codes, refinement *r) {
    put_code(out, (*codes)[0][15], 0);
    put_corrections(out, r, through_lowest(without_lowest(r->zeros, 15)));
}

/* Returns whether an EOB is due, and leaves the corrections that follow it with the run. */
ALWAYS_INLINE bool refine_block(jpeg_writer *w, jpeg_scan_writer *s, jpeg_bit_writer *out, const int16_t *block,
                                uint64_t band, uint64_t known, uint64_t fresh, int shift, int zero_runs) {
    jpeg_codes *codes = s->ac[0];
    refinement r = {band & ~known, known, 0};
    for (uint64_t left = known; left; left &= left - 1)
        r.corrections = 2 * r.corrections + (abs_int(block[JPEG_NATURAL_ORDER[__builtin_ctzll(left)]]) >> shift & 1);
    r.corrections = r.corrections << 1 << (63 - __builtin_popcountll(known));
    for (; fresh; fresh &= fresh - 1) {
        int run = __builtin_popcountll(r.zeros & below_lowest(fresh));
        for (; UNLIKELY(run > 15); run -= 16)
            put_refining_zrl(out, codes, &r);
        put_code(out, (*codes)[1][run], block[JPEG_NATURAL_ORDER[__builtin_ctzll(fresh)]] > 0);
        put_corrections(out, &r, through_lowest(fresh));
    }
    for (; UNLIKELY(zero_runs > 0); zero_runs--) {
        if (__builtin_popcountll(r.zeros) < 16) {
            refuse_zero_runs(w);
            break;
        }
        put_refining_zrl(out, codes, &r);
    }
    s->corrections[s->correction_count] =
        (r.corrections >> 1 | (uint64_t)1 << 63) >> (63 - __builtin_popcountll(r.known));
    s->correction_count += r.known != 0;
    return r.zeros | r.known;
}

ALWAYS_INLINE void write_ac(jpeg_writer *w, jpeg_scan_writer *s, const jpeg_row *row, jpeg_stretch at, bool refines) {
    const jpeg_scan *scan = s->scan;
    int component = scan->components[0], shift = scan->shift;
    size_t count = (size_t)s->walk.line_step * (size_t)s->walk.lines_in_row,
           start = (size_t)at.line * s->walk.line_step;
    const uint64_t *masks = w->masks[component] + (size_t)shift * count + start, band = jpeg_band_mask(scan);
    const int16_t *blocks = row->blocks[component] + 64 * start;
    jpeg_bit_writer out = s->out;
    uint32_t run = s->run, number = s->walk.block;
    for (size_t x = (size_t)at.left; x < (size_t)at.right; x++, number++) {
        uint64_t mask = masks[x] & band, known = refines ? masks[count + x] & band : 0;
        bool needs_eob = true;
        if (mask || UNLIKELY(number == s->quirk_block)) {
            bool breaks = take_quirk(w, s, number, QUIRK_RUN_BREAK);
            int zero_runs = take_quirk(w, s, number, QUIRK_ZERO_RUNS);
            if (mask != known || breaks || zero_runs)
                put_run(w, s, &out, run, refines), run = 0;
            const int16_t *block = blocks + 64 * x;
            needs_eob = refines ? refine_block(w, s, &out, block, band, known, mask ^ known, shift, zero_runs)
                                : put_coefficients(w, &out, s->ac[0], block, mask, (uint32_t)scan->first,
                                                   (uint32_t)scan->last, shift, zero_runs);
            make_room(w, s, &out);
        }
        run += needs_eob;
        if (UNLIKELY(run == s->longest_run)) {
            put_run(w, s, &out, run, refines), run = 0;
            make_room(w, s, &out);
        }
    }
    if (at.ends_interval)
        put_run(w, s, &out, run, refines), run = 0;
    s->out = out, s->run = run, s->walk.block = number;
}

static void write_scan(jpeg_writer *w, jpeg_scan_writer *s, const jpeg_row *row) {
    for (jpeg_stretch at = {0}; jpeg_next_stretch(&s->walk, row->number, &at);) {
        switch (s->scan->kind) {
        case JPEG_SEQUENTIAL:
            write_mcus(w, s, row, at, JPEG_SEQUENTIAL);
            break;
        case JPEG_DC_FIRST:
            write_mcus(w, s, row, at, JPEG_DC_FIRST);
            break;
        case JPEG_DC_REFINEMENT:
            write_mcus(w, s, row, at, JPEG_DC_REFINEMENT);
            break;
        case JPEG_AC_FIRST:
            write_ac(w, s, row, at, false);
            break;
        case JPEG_AC_REFINEMENT:
            write_ac(w, s, row, at, true);
            break;
        }
        if (at.ends_interval)
            jpeg_end_interval(w, s);
    }
}

const jpeg_writer_kernels SIMD_NAME(jpeg_writer_kernel) = {find_masks, write_scan};
