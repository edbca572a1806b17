/* Encodes one channel of a regression payload. */
/* SIMD targets: all but avx512 */
#include "common/interrupt.h"
#include "numeric/enc/regression.h"

#define DECODING 0
typedef regression_writer streams;
#include "numeric/common/channel.h"

/* Up to 56. The size goes on counting when the buffer is full. */
ALWAYS_INLINE void write_few_bits(streams *io, uint64_t value, int count) {
    io->pending |= (value & low_mask(count)) << io->pending_bits;
    io->pending_bits += count;
    uint8_t *to = io->bypass + min_u64(io->bypass_size, io->bypass_capacity);
    memcpy(to, &io->pending, sizeof io->pending);
    io->bypass_size += (size_t)io->pending_bits / 8;
    io->pending >>= io->pending_bits & 56;
    io->pending_bits %= 8;
}

ALWAYS_INLINE void write_bits(streams *io, uint64_t value, int count) {
    if (UNLIKELY(count > 56)) {
        write_few_bits(io, value, 32);
        value >>= 32;
        count -= 32;
    }
    write_few_bits(io, value, count);
}

ALWAYS_INLINE bool code_bit(streams *io, bit_model *model, bool bit) {
    range_encode_bit(&io->range, model, bit);
    return bit;
}

ALWAYS_INLINE unsigned code_symbol(streams *io, symbol_model *model, unsigned symbol) {
    range_encode_symbol(&io->range, model, symbol);
    return symbol;
}

ALWAYS_INLINE void write_cell_symbol(streams *io, cell_model *model, int symbol) {
    uint32_t step = io->range.range >> CDF_BITS, start = cell_start(model, symbol);
    range_encoder_narrow(&io->range, start * step, (cell_end(model, symbol) - start) * step);
    update_cell_model(model, symbol);
}

ALWAYS_INLINE void write_cell(streams *io, const cell_grid *cells, cell_model *model, int64_t cell) {
    int64_t distance = ((cells->predicted - cell) ^ cells->flip) - cells->flip;
    uint64_t folded = (uint64_t)(distance * 2 ^ distance >> 63), excess = folded - DIRECT_SYMBOLS + 2;
    int length = bit_length_64(excess) - 1;
    int symbol = folded < DIRECT_SYMBOLS ? (int)folded : min_int(DIRECT_SYMBOLS + length - 1, ESCAPE);
    write_cell_symbol(io, model, symbol);
    if (UNLIKELY(symbol >= DIRECT_SYMBOLS)) {
        write_few_bits(io, (uint64_t)length, symbol == ESCAPE ? ESCAPE_LENGTH_BITS : 0);
        write_bits(io, excess, length);
    }
}

ALWAYS_INLINE uint64_t code_sample(streams *io, const sample_format *f, value_grid values, const cell_grid *cells,
                                   cell_model *model, uint64_t bits) {
    float_parts parts = {bits, 0};
    if (f->is_float)
        parts = split_magnitude((bits & ~f->sign) >> (f->mantissa_bits - values.precision), values.precision,
                                values.least_exponent);
    int inside = cells->exponent - parts.exponent, length = bit_length_64(parts.significand);
    int zeros = f->is_float ? inside - length : -1;
    if (UNLIKELY(length - inside >= MAX_CELL_BITS || zeros > MAX_LEADING_ZEROS)) {
        write_cell_symbol(io, model, ESCAPE);
        write_few_bits(io, 0, ESCAPE_LENGTH_BITS);
        write_bits(io, bits, 8 * f->bytes);
        return bits;
    }
    uint64_t high = inside < 0 ? parts.significand << -inside : parts.significand >> min_int(inside, 63);
    write_cell(io, cells, model, (int64_t)(f->is_float && bits & f->sign ? ~high : high));
    if (UNLIKELY(zeros >= 0)) {
        write_few_bits(io, 1ull << zeros, zeros + (length > 0));
        inside = length - 1;
    }
    write_bits(io, parts.significand, max_int(inside, 0));
    return bits;
}

static triad_status check_streams(const streams *io) {
    if (io->range.size + io->bypass_size > io->bypass_capacity)
        return TRIAD_OUTPUT_FULL;
    return is_interrupted() ? TRIAD_INTERRUPTED : TRIAD_OK;
}

const channel_encoder SIMD_NAME(numeric_channel_encoder) = {code_channel};
