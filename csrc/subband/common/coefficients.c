#include "subband/common/coefficients.h"

#define COUNT (VECTORS * VECTORS)
#define UNROLLED _Pragma("GCC unroll 16")

static const uint8_t lengths[CODES * 256] = {
#include "tables/subband_codes.inc"
};

#define AT(row, column) ((row) * SIDE + (column))
static const uint8_t zigzag[COUNT] = {AT(0, 0), AT(0, 1), AT(1, 0), AT(2, 0), AT(1, 1), AT(0, 2), AT(0, 3), AT(1, 2),
                                      AT(2, 1), AT(3, 0), AT(3, 1), AT(2, 2), AT(1, 3), AT(2, 3), AT(3, 2), AT(3, 3)};

/* Each symbol's canonical code, followed by zeros up to the longest length. */
static void padded_codes(int code, unsigned padded[256]) {
    const uint8_t *length = lengths + 256 * code;
    unsigned next[MAX_CODE_BITS + 2] = {0};
    for (int symbol = 0; symbol < 256; symbol++)
        next[length[symbol] + 1] += length[symbol] ? 1u << (MAX_CODE_BITS - length[symbol]) : 0;
    for (int bits = 1; bits <= MAX_CODE_BITS; bits++)
        next[bits] += next[bits - 1];
    for (int symbol = 0; symbol < 256; symbol++) {
        padded[symbol] = next[length[symbol]];
        next[length[symbol]] += 1u << (MAX_CODE_BITS - length[symbol]);
    }
}

void subband_start_writer(coeff_writer *writer, uint8_t *bytes) {
    *writer = (coeff_writer){.next = bytes};
    for (int code = 0; code < CODES; code++) {
        unsigned padded[256];
        padded_codes(code, padded);
        for (int symbol = 0; symbol < 256; symbol++) {
            const unsigned length = lengths[256 * code + symbol];
            writer->codes[code][symbol] = (uint16_t)(padded[symbol] >> (MAX_CODE_BITS - length) << 4 | length);
        }
    }
}

coeff_reader *subband_reader_new(const uint8_t *bytes, size_t size) {
    coeff_reader *reader = malloc(sizeof *reader + size + BLOCK_COEFF_BYTES);
    if (!reader)
        return NULL;
    reader->position = 0;
    memcpy(reader->bytes, bytes, size);
    memset(reader->bytes + size, 0, BLOCK_COEFF_BYTES);
    for (int code = 0; code < CODES; code++) {
        unsigned padded[256];
        padded_codes(code, padded);
        for (int symbol = 0; symbol < 256; symbol++) {
            const int length = lengths[256 * code + symbol], span = length ? 1 << (MAX_CODE_BITS - length) : 0;
            uint16_t *entries = reader->entries[code] + (length ? padded[symbol] : 0);
            for (int i = 0; i < span; i++)
                entries[i] = (uint16_t)(symbol << 8 | length);
        }
    }
    return reader;
}

/* From 1 to 56 bits. */
ALWAYS_INLINE void put(coeff_writer *writer, uint64_t bits, unsigned count) {
    const uint64_t pending = writer->pending << count | bits;
    const unsigned total = writer->pending_bits + count;
    const uint64_t word = __builtin_bswap64(pending << (64 - total));
    uint8_t *next = writer->next;
    memcpy(next, &word, sizeof word);
    writer->next = next + total / 8;
    writer->pending = pending;
    writer->pending_bits = total % 8;
}

/* At least the next 57 bits. */
ALWAYS_INLINE uint64_t peek(const coeff_reader *reader, size_t position) {
    uint64_t word;
    memcpy(&word, reader->bytes + position / 8, sizeof word);
    return __builtin_bswap64(word) << position % 8;
}

/* A symbol holds as many coefficients as fit in a byte, and four codes fit in a word. */
ALWAYS_INLINE void write_symbols(coeff_writer *writer, const uint16_t *coeffs, bool dense, int bypass, int bits) {
    const uint16_t *codes = writer->codes[2 * (bits - 1) + dense];
    const int together = 8 / bits;
    uint64_t word = 0;
    unsigned count = 0, symbol = 0;
    UNROLLED for (int k = 0; k < COUNT; k++) {
        symbol = symbol << bits | coeffs[zigzag[k]] >> bypass;
        if ((k + 1) % together == 0) {
            word = word << codes[symbol] % 16 | codes[symbol] / 16;
            count += codes[symbol] % 16;
            symbol = 0;
        }
        if ((k + 1) % (4 * together) == 0 || k + 1 == COUNT) {
            put(writer, word, count);
            word = count = 0;
        }
    }
}

ALWAYS_INLINE void read_symbols(coeff_reader *reader, uint16_t *coeffs, bool dense, int bits) {
    const uint16_t *entries = reader->entries[2 * (bits - 1) + dense];
    const int together = 8 / bits;
    size_t position = reader->position;
    uint64_t word = 0;
    unsigned entry = 0;
    UNROLLED for (int k = 0; k < COUNT; k++) {
        if (k % (4 * together) == 0)
            word = peek(reader, position);
        if (k % together == 0) {
            entry = entries[word >> (64 - MAX_CODE_BITS)];
            word <<= entry % 64;
            position += entry % 64;
        }
        coeffs[zigzag[k]] = (uint16_t)(entry >> (8 + bits * (together - 1 - k % together)) & ((1u << bits) - 1));
    }
    reader->position = position;
}

void subband_write_coeffs(coeff_writer *writer, const subband_block *block, int subinterval) {
    const uint16_t *coeffs = block->coeffs + subinterval_start(subinterval);
    const int class = block->classes[subinterval], bypass = clamp_int(class - CODED_BITS, 0, MAX_CLASS);
    const bool dense = block->dense[subinterval];
    if (class < CODED_BITS)
        class == 1   ? write_symbols(writer, coeffs, dense, 0, 1)
        : class == 2 ? write_symbols(writer, coeffs, dense, 0, 2)
                     : write_symbols(writer, coeffs, dense, 0, 3);
    else
        write_symbols(writer, coeffs, dense, bypass, CODED_BITS);
    for (int first = 0; bypass && first < COUNT; first += 4) {
        uint64_t word = 0;
        for (int k = first; k < first + 4; k++)
            word = word << bypass | (coeffs[zigzag[k]] & ((1u << bypass) - 1));
        put(writer, word, 4 * (unsigned)bypass);
    }
}

void subband_read_coeffs(coeff_reader *reader, subband_block *block, int subinterval) {
    uint16_t *coeffs = block->coeffs + subinterval_start(subinterval);
    const int class = block->classes[subinterval], bypass = class - CODED_BITS;
    FOR_LEVEL(clamp_int(class, 1, CODED_BITS), read_symbols, reader, coeffs, block->dense[subinterval]);
    for (int first = 0; bypass > 0 && first < COUNT; first += 4) {
        uint64_t word = peek(reader, reader->position);
        for (int k = first; k < first + 4; k++, word <<= bypass)
            coeffs[zigzag[k]] = (uint16_t)((uint64_t)coeffs[zigzag[k]] << bypass | word >> (64 - bypass));
        reader->position += 4 * (size_t)bypass;
    }
}
