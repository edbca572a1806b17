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
    unsigned next[LONGEST_CODE + 2] = {0};
    for (int symbol = 0; symbol < 256; symbol++)
        next[length[symbol] + 1] += length[symbol] ? 1u << (LONGEST_CODE - length[symbol]) : 0;
    for (int bits = 1; bits <= LONGEST_CODE; bits++)
        next[bits] += next[bits - 1];
    for (int symbol = 0; symbol < 256; symbol++) {
        padded[symbol] = next[length[symbol]];
        next[length[symbol]] += 1u << (LONGEST_CODE - length[symbol]);
    }
}

void level_writer_start(level_writer *writer, uint8_t *bytes) {
    *writer = (level_writer){.next = bytes};
    for (int code = 0; code < CODES; code++) {
        unsigned padded[256];
        padded_codes(code, padded);
        for (int symbol = 0; symbol < 256; symbol++) {
            const unsigned length = lengths[256 * code + symbol];
            writer->codes[code][symbol] = (uint16_t)(padded[symbol] >> (LONGEST_CODE - length) << 4 | length);
        }
    }
}

level_reader *level_reader_new(const uint8_t *bytes, size_t size) {
    level_reader *reader = malloc(sizeof *reader + size + BLOCK_LEVEL_BYTES);
    if (!reader)
        return NULL;
    reader->position = 0;
    memcpy(reader->bytes, bytes, size);
    memset(reader->bytes + size, 0, BLOCK_LEVEL_BYTES);
    for (int code = 0; code < CODES; code++) {
        unsigned padded[256];
        padded_codes(code, padded);
        for (int symbol = 0; symbol < 256; symbol++) {
            const int length = lengths[256 * code + symbol], span = length ? 1 << (LONGEST_CODE - length) : 0;
            uint16_t *entries = reader->entries[code] + (length ? padded[symbol] : 0);
            for (int i = 0; i < span; i++)
                entries[i] = (uint16_t)(symbol << 8 | length);
        }
    }
    return reader;
}

/* From 1 to 56 bits. */
ALWAYS_INLINE void put(level_writer *writer, uint64_t bits, unsigned count) {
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
ALWAYS_INLINE uint64_t peek(const level_reader *reader, size_t position) {
    uint64_t word;
    memcpy(&word, reader->bytes + position / 8, sizeof word);
    return __builtin_bswap64(word) << position % 8;
}

/* A symbol holds as many levels as fit in a byte, and four codes fit in a word. */
ALWAYS_INLINE void write_symbols(level_writer *writer, const uint16_t *levels, bool dense, int plain, int bits) {
    const uint16_t *codes = writer->codes[2 * (bits - 1) + dense];
    const int together = 8 / bits;
    uint64_t word = 0;
    unsigned count = 0, symbol = 0;
    UNROLLED for (int k = 0; k < COUNT; k++) {
        symbol = symbol << bits | levels[zigzag[k]] >> plain;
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

ALWAYS_INLINE void read_symbols(level_reader *reader, uint16_t *levels, bool dense, int bits) {
    const uint16_t *entries = reader->entries[2 * (bits - 1) + dense];
    const int together = 8 / bits;
    size_t position = reader->position;
    uint64_t word = 0;
    unsigned entry = 0;
    UNROLLED for (int k = 0; k < COUNT; k++) {
        if (k % (4 * together) == 0)
            word = peek(reader, position);
        if (k % together == 0) {
            entry = entries[word >> (64 - LONGEST_CODE)];
            word <<= entry % 64;
            position += entry % 64;
        }
        levels[zigzag[k]] = (uint16_t)(entry >> (8 + bits * (together - 1 - k % together)) & ((1u << bits) - 1));
    }
    reader->position = position;
}

void write_levels(level_writer *writer, const subband_block *block, int subinterval) {
    const uint16_t *levels = block->levels + subinterval_start(subinterval);
    const int class = block->classes[subinterval], plain = clamp_int(class - CODED_BITS, 0, TOP_CLASS);
    const bool dense = block->dense[subinterval];
    if (class < CODED_BITS)
        class == 1   ? write_symbols(writer, levels, dense, 0, 1)
        : class == 2 ? write_symbols(writer, levels, dense, 0, 2)
                     : write_symbols(writer, levels, dense, 0, 3);
    else
        write_symbols(writer, levels, dense, plain, CODED_BITS);
    for (int first = 0; plain && first < COUNT; first += 4) {
        uint64_t word = 0;
        for (int k = first; k < first + 4; k++)
            word = word << plain | (levels[zigzag[k]] & ((1u << plain) - 1));
        put(writer, word, 4 * (unsigned)plain);
    }
}

void read_levels(level_reader *reader, subband_block *block, int subinterval) {
    uint16_t *levels = block->levels + subinterval_start(subinterval);
    const int class = block->classes[subinterval], plain = class - CODED_BITS;
    FOR_LEVEL(clamp_int(class, 1, CODED_BITS), read_symbols, reader, levels, block->dense[subinterval]);
    for (int first = 0; plain > 0 && first < COUNT; first += 4) {
        uint64_t word = peek(reader, reader->position);
        for (int k = first; k < first + 4; k++, word <<= plain)
            levels[zigzag[k]] = (uint16_t)((uint64_t)levels[zigzag[k]] << plain | word >> (64 - plain));
        reader->position += 4 * (size_t)plain;
    }
}
