/* Decodes one channel of a regression payload. */
/* SIMD targets: all but avx512 */
#include "numeric/dec/regression.h"

#define DECODING 1
typedef regression_reader streams;
#include "numeric/common/channel.h"

static NOINLINE uint64_t load_last_bytes(byte_span bytes, uint64_t first) {
    uint64_t word = 0;
    if (first < bytes.size)
        memcpy(&word, bytes.data + first, bytes.size - (size_t)first);
    return word;
}

/* Up to 56. */
ALWAYS_INLINE uint64_t read_few_bits(streams *io, int count) {
    uint64_t word, first = io->bypass_position / 8;
    if (UNLIKELY(first + sizeof word > io->bypass.size))
        word = load_last_bytes(io->bypass, first);
    else
        memcpy(&word, io->bypass.data + first, sizeof word);
    word >>= io->bypass_position % 8;
    io->bypass_position += (uint64_t)count;
    return word & low_mask(count);
}

ALWAYS_INLINE uint64_t read_bits(streams *io, int count) {
    if (!UNLIKELY(count > 56))
        return read_few_bits(io, count);
    uint64_t low = read_few_bits(io, 32);
    return low | read_few_bits(io, count - 32) << 32;
}

ALWAYS_INLINE bool code_bit(streams *io, bit_model *model, bool bit) {
    (void)bit;
    return range_decode_bit(&io->range, model);
}

ALWAYS_INLINE unsigned code_symbol(streams *io, symbol_model *model, unsigned symbol) {
    (void)symbol;
    return range_decode_symbol(&io->range, model);
}

ALWAYS_INLINE int read_cell_symbol(streams *io, cell_model *model) {
    uint32_t step = io->range.range >> CDF_BITS, slot = io->range.code / step, above = 1u << ESCAPE;
    int32_t next = (int32_t)(min_u64(slot, low_mask(CDF_BITS)) + 1) << CDF_BITS;
    UNROLLED_FOR (int first = 0; first < CELL_SYMBOLS; first += SIMD_LANES) {
        above |= mask_bits(load_i32(model->ends + first) >= next) << first;
    }
    int symbol = __builtin_ctz(above);
    uint32_t start = cell_start(model, symbol);
    range_decoder_narrow(&io->range, start * step, (cell_end(model, symbol) - start) * step);
    update_cell_model(model, symbol);
    return symbol;
}

ALWAYS_INLINE uint64_t damaged(streams *io) {
    io->is_damaged = true;
    return 0;
}

/* The magnitude of a float whose bits from 2^exponent up are `high`. */
ALWAYS_INLINE uint64_t read_magnitude(streams *io, const sample_format *f, value_grid values, uint64_t high,
                                      int exponent) {
    for (int zeros = 0; UNLIKELY(high == 0) && exponent > values.least_exponent; zeros++, exponent--) {
        if (zeros > MAX_LEADING_ZEROS)
            return damaged(io);
        high = read_few_bits(io, 1);
    }
    int ulp = max_int(exponent + bit_length_64(high) - 1 - values.precision, values.least_exponent);
    uint64_t significand = UNLIKELY(ulp > exponent) ? high >> (ulp - exponent)
                                                    : high << (exponent - ulp) | read_few_bits(io, exponent - ulp);
    return ((uint64_t)(ulp - values.least_exponent) << f->mantissa_bits) +
           (significand << (f->mantissa_bits - values.precision));
}

ALWAYS_INLINE uint64_t checked_float(streams *io, const sample_format *f, uint64_t sign, uint64_t magnitude) {
    return UNLIKELY(magnitude >= f->infinity) ? damaged(io) : sign | magnitude;
}

ALWAYS_INLINE uint64_t code_sample(streams *io, const sample_format *f, value_grid values, const cell_grid *cells,
                                   cell_model *model, uint64_t bits) {
    int symbol = read_cell_symbol(io, model);
    uint64_t folded = (uint64_t)symbol;
    if (UNLIKELY(symbol >= DIRECT_SYMBOLS)) {
        int length = symbol == ESCAPE ? (int)read_few_bits(io, ESCAPE_LENGTH_BITS) : symbol - DIRECT_SYMBOLS + 1;
        if (length == 0) {
            bits = read_bits(io, 8 * f->bytes);
            return f->is_float ? checked_float(io, f, bits & f->sign, bits & ~f->sign) : bits;
        }
        if (length > MAX_CELL_BITS + 1)
            return damaged(io);
        folded = (1ull << length) + read_bits(io, length) + DIRECT_SYMBOLS - 2;
    }
    int64_t cell = cells->predicted - (((int64_t)unzigzag(folded) ^ cells->flip) - cells->flip);
    if (f->is_float) {
        uint64_t sign = (uint64_t)(cell >> 63);
        return checked_float(io, f, sign & f->sign,
                             read_magnitude(io, f, values, (uint64_t)cell ^ sign, cells->exponent));
    }
    if (UNLIKELY(cell < 0 || (uint64_t)cell > largest_unsigned(f->bytes) >> cells->exponent))
        return damaged(io);
    return (uint64_t)cell << cells->exponent | read_bits(io, cells->exponent);
}

static triad_status check_streams(const streams *io) {
    if (range_decoder_overrun(&io->range) || io->bypass_position > 8 * (uint64_t)io->bypass.size)
        return TRIAD_BAD_LENGTH;
    return io->is_damaged ? TRIAD_BAD_SYMBOL : TRIAD_OK;
}

const channel_decoder SIMD_NAME(numeric_channel_decoder) = {code_channel};
