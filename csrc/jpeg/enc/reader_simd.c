/* Huffman decoding of blocks (T.81, annexes F and G). It is built for each target for the sake of the bit instructions.
 * One look-up gives the bits of a code and its value together, so the next look-up waits for nothing else. */
/* SIMD targets: all but avx512 */
#include "jpeg/enc/reader.h"
#include "simd/simd.h"

/* To at least 56 bits. */
ALWAYS_INLINE void refill(jpeg_bit_reader *in) {
    uint64_t word;
    memcpy(&word, in->next, sizeof word);
    in->bits |= __builtin_bswap64(word) >> in->count;
    in->next += (63 - in->count) >> 3;
    in->count |= 56;
}

ALWAYS_INLINE void skip_bits(jpeg_bit_reader *in, uint32_t count) { in->bits <<= count, in->count -= count; }

/* As many as leave 16. */
ALWAYS_INLINE uint64_t take_bits(jpeg_bit_reader *in, uint32_t count) {
    uint64_t value = in->bits >> 1 >> (63 - count);
    skip_bits(in, count);
    return value;
}

/* Appends up to 63 bits to `to`. */
ALWAYS_INLINE uint64_t append_bits(jpeg_bit_reader *in, uint64_t to, uint32_t count) {
    refill(in);
    if (UNLIKELY(count > 40)) {
        to = to << 32 | take_bits(in, 32);
        count -= 32;
        refill(in);
    }
    return to << count | take_bits(in, count);
}

/* Leaves the code in the reader, which is then full. */
ALWAYS_INLINE bool peek_symbol(jpeg_bit_reader *in, const jpeg_lookup *codes, jpeg_symbol *symbol) {
    *symbol = codes->lookup[in->bits >> (64 - JPEG_LOOKUP_BITS)];
    refill(in);
    if (UNLIKELY(!symbol->total)) {
        *symbol = jpeg_find_long_code(codes->table, in->bits);
        return symbol->total;
    }
    return true;
}

/* Takes the code and the value after it. */
ALWAYS_INLINE int take_value(jpeg_bit_reader *in, jpeg_symbol symbol) {
    uint64_t bits = in->bits << symbol.length;
    int64_t negative = (int64_t)~bits >> 63;
    skip_bits(in, symbol.total);
    return (int)(((int64_t)((bits ^ (uint64_t)negative) >> 1 >> (63 - symbol.size)) ^ negative) - negative);
}

ALWAYS_INLINE bool is_overrun(const jpeg_scan_reader *s, const jpeg_bit_reader *in) {
    return UNLIKELY(in->next > s->interval + s->interval_size + 8);
}

/* Takes an EOB code, and returns the blocks of its run after this one. */
ALWAYS_INLINE uint32_t take_run(jpeg_scan_reader *s, jpeg_bit_reader *in, jpeg_symbol symbol, uint32_t block,
                                bool is_empty) {
    skip_bits(in, symbol.length);
    uint32_t run = 1u << symbol.run | (uint32_t)take_bits(in, symbol.run);
    if (UNLIKELY(is_empty & (block == s->open_block)))
        jpeg_note_quirk(s, block, QUIRK_RUN_BREAK, 0);
    s->open_block = run < s->longest_run ? block + run : UINT32_MAX;
    return run - 1;
}

/* The coefficients from place `k` on, which are added to `mask`. `run` is NULL in a sequential scan. */
ALWAYS_INLINE bool read_coefficients(jpeg_scan_reader *s, jpeg_bit_reader *in, const jpeg_lookup *codes, int16_t *block,
                                     uint32_t number, uint32_t first, uint32_t last, int shift, uint64_t *mask,
                                     uint32_t *run) {
    uint32_t k = first, zeros_start = 0, zeros_end = 0; /* of the latest ZRL codes in a row */
    do {
        jpeg_symbol symbol;
        if (!peek_symbol(in, codes, &symbol))
            return false;
        if (!UNLIKELY(!symbol.size)) {
            k += symbol.run;
            if (UNLIKELY(k > last))
                return false;
            block[JPEG_NATURAL_ORDER[k]] = (int16_t)(take_value(in, symbol) * (1 << shift));
            *mask |= (uint64_t)1 << k++;
        } else if (UNLIKELY(symbol.run == 15)) {
            skip_bits(in, symbol.length);
            zeros_start = k == zeros_end ? zeros_start : k;
            zeros_end = k += 16;
        } else if (run) {
            *run = take_run(s, in, symbol, number, k == first);
            break;
        } else {
            skip_bits(in, symbol.length);
            if (symbol.run)
                return false;
            break;
        }
    } while (k <= last);
    if (UNLIKELY(k == zeros_end))
        jpeg_note_quirk(s, number, QUIRK_ZERO_RUNS, (zeros_end - zeros_start) / 16);
    return k <= last + 1;
}

ALWAYS_INLINE bool read_mcus(jpeg_scan_reader *s, const jpeg_row *row, jpeg_stretch at, jpeg_scan_kind kind) {
    jpeg_bit_reader in = s->in;
    jpeg_walk *walk = &s->walk;
    int shift = kind == JPEG_SEQUENTIAL ? 0 : s->scan->shift;
    for (int x = at.left; x < at.right; x++)
        for (const jpeg_slot *slot = walk->slots; slot < walk->slots + walk->slot_count; slot++, walk->block++) {
            int16_t *block = row->blocks[slot->component] + 64 * jpeg_block_index(walk, slot, at.line, x);
            if (is_overrun(s, &in))
                return false;
            if (kind == JPEG_DC_REFINEMENT) {
                block[0] |= (int16_t)(append_bits(&in, 0, 1) << shift);
                continue;
            }
            jpeg_symbol symbol;
            if (!peek_symbol(&in, s->dc[slot->member], &symbol) || symbol.run)
                return false;
            int16_t *dc = &s->predictions[slot->member];
            *dc = (int16_t)(*dc + take_value(&in, symbol));
            block[0] = (int16_t)(*dc * (1 << shift));
            if (kind == JPEG_SEQUENTIAL &&
                !read_coefficients(s, &in, s->ac[slot->member], block, walk->block, 1, 63, 0, &(uint64_t){0}, NULL))
                return false;
        }
    s->in = in;
    return true;
}

/* The bits for the coefficients that earlier scans made non-zero are gathered as they come, and applied at the end. */
ALWAYS_INLINE bool refine_block(jpeg_scan_reader *s, jpeg_bit_reader *in, int16_t *block, uint32_t number,
                                uint64_t band, int step, uint64_t *mask, uint32_t *run) {
    uint64_t known = *mask & band, left = band, corrections = 0;
    if (*run) {
        --*run;
    } else {
        uint32_t zero_runs = 0;
        do {
            jpeg_symbol symbol;
            if (!peek_symbol(in, s->ac[0], &symbol))
                return false;
            if (!symbol.size && symbol.run < 15) {
                *run = take_run(s, in, symbol, number, left == band);
                break;
            }
            uint64_t zeros = without_lowest(left & ~known, symbol.run);
            if (UNLIKELY(!zeros || symbol.size > 1))
                return false;
            /* ZRL is a run of 15 and then a zero. */
            block[JPEG_NATURAL_ORDER[__builtin_ctzll(zeros)]] = (int16_t)(take_value(in, symbol) * step);
            *mask |= (uint64_t)symbol.size << __builtin_ctzll(zeros);
            zero_runs = symbol.size ? 0 : zero_runs + 1;
            corrections =
                append_bits(in, corrections, (uint32_t)__builtin_popcountll(left & known & below_lowest(zeros)));
            left &= ~through_lowest(zeros);
        } while (left);
        if (UNLIKELY(zero_runs))
            jpeg_note_quirk(s, number, QUIRK_ZERO_RUNS, zero_runs);
    }
    corrections = append_bits(in, corrections, (uint32_t)__builtin_popcountll(left & known));
    corrections = corrections << 1 << (63 - __builtin_popcountll(known));
    for (; known; known &= known - 1, corrections <<= 1) {
        int16_t *coefficient = &block[JPEG_NATURAL_ORDER[__builtin_ctzll(known)]];
        int sign = *coefficient >> 15, change = step & (int)((int64_t)corrections >> 63);
        *coefficient = (int16_t)(*coefficient + ((change ^ sign) - sign));
    }
    return true;
}

ALWAYS_INLINE bool read_ac(jpeg_reader *r, jpeg_scan_reader *s, const jpeg_row *row, jpeg_stretch at, bool refines) {
    const jpeg_scan *scan = s->scan;
    size_t start = (size_t)at.line * s->walk.line_step;
    uint64_t *masks = r->masks[scan->components[0]] + start, band = jpeg_band_mask(scan);
    int16_t *blocks = row->blocks[scan->components[0]] + 64 * start;
    jpeg_bit_reader in = s->in;
    uint32_t run = s->run, first_number = s->walk.block - (uint32_t)at.left, right = (uint32_t)at.right;
    for (uint32_t x = (uint32_t)at.left; x < right; x++) {
        if (!refines) {
            uint32_t skipped = (uint32_t)min_u64(run, right - x);
            run -= skipped;
            if ((x += skipped) == right)
                break;
        }
        uint64_t mask = masks[x];
        if (refines && run && !(mask & band)) {
            run--;
            continue;
        }
        int16_t *block = blocks + 64 * (size_t)x;
        if (is_overrun(s, &in) ||
            !(refines ? refine_block(s, &in, block, first_number + x, band, 1 << scan->shift, &mask, &run)
                      : read_coefficients(s, &in, s->ac[0], block, first_number + x, (uint32_t)scan->first,
                                          (uint32_t)scan->last, scan->shift, &mask, &run)))
            return false;
        masks[x] = mask;
    }
    s->in = in, s->run = run, s->walk.block = first_number + right;
    return true;
}

static bool read_stretch(jpeg_reader *r, jpeg_scan_reader *s, const jpeg_row *row, jpeg_stretch at) {
    switch (s->scan->kind) {
    case JPEG_SEQUENTIAL:
        return read_mcus(s, row, at, JPEG_SEQUENTIAL);
    case JPEG_DC_FIRST:
        return read_mcus(s, row, at, JPEG_DC_FIRST);
    case JPEG_DC_REFINEMENT:
        return read_mcus(s, row, at, JPEG_DC_REFINEMENT);
    case JPEG_AC_FIRST:
        return read_ac(r, s, row, at, false);
    default:
        return read_ac(r, s, row, at, true);
    }
}

const jpeg_read_fn SIMD_NAME(jpeg_stretch_reader) = read_stretch;
