#include "container/inflate.h"

#include "common/waivers.h"

enum { BLOCK_STORED, BLOCK_FIXED, BLOCK_DYNAMIC };
enum {
    MAX_CODE_BITS = 15,
    LOOKUP_BITS = 9,
    END_OF_BLOCK = 256,
    LITERAL_SYMBOLS = 286, /* with the end of block and the match lengths */
    DISTANCE_SYMBOLS = 30,
    FIXED_LITERAL_SYMBOLS = 288, /* the fixed codes each have two more, which must not occur */
    FIXED_DISTANCE_SYMBOLS = 32,
    LENGTH_SYMBOLS = 19,
    NO_SYMBOL = 0xffff,
    MAX_MATCH = 258,
};

/* Past its end it gives zeros, and `position` goes on counting. */
typedef struct {
    byte_span bytes;
    size_t position;
    uint64_t bits;
    unsigned bit_count;
} bit_reader;

/* A canonical Huffman code. */
typedef struct {
    uint16_t lookup[1 << LOOKUP_BITS]; /* symbol << 4 | length, or 0 for a longer code */
    uint16_t counts[MAX_CODE_BITS + 1];
    uint16_t symbols[FIXED_LITERAL_SYMBOLS]; /* in the order of their codes */
} huffman_code;

typedef struct {
    bit_reader in;
    uint8_t *out;
    size_t written, size;
    huffman_code literals, distances;
    bool has_fixed_codes;
} inflater;

static inline unsigned peek_bits(bit_reader *in, unsigned count) {
    if (in->bit_count < count)
        for (; in->bit_count <= 56; in->bit_count += 8, in->position++)
            in->bits |= (uint64_t)(in->position < in->bytes.size ? in->bytes.data[in->position] : 0) << in->bit_count;
    return (unsigned)in->bits & ((1u << count) - 1);
}

static inline unsigned read_bits(bit_reader *in, unsigned count) {
    unsigned value = peek_bits(in, count);
    in->bits >>= count;
    in->bit_count -= count;
    return value;
}

static inline size_t bytes_used(const bit_reader *in) { return in->position - in->bit_count / 8; }
static inline bool is_overrun(const bit_reader *in) { return bytes_used(in) > in->bytes.size; }
static void align_to_byte(bit_reader *in) { *in = (bit_reader){in->bytes, bytes_used(in), 0, 0}; }

static void fill_lookup(huffman_code *code) {
    memset(code->lookup, 0, sizeof code->lookup);
    for (unsigned length = 1, word = 0, index = 0; length <= LOOKUP_BITS; length++, word <<= 1)
        for (unsigned i = 0; i < code->counts[length]; i++, word++, index++) {
            unsigned reversed = 0;
            for (unsigned bit = 0; bit < length; bit++)
                reversed = reversed << 1 | (word >> bit & 1);
            for (; reversed < 1 << LOOKUP_BITS; reversed += 1u << length)
                code->lookup[reversed] = (uint16_t)(code->symbols[index] << 4 | length);
        }
}

/* A code must be complete. As in zlib, one that `may_be_sparse` may instead be empty, or a single word of one bit. */
static bool build_code(huffman_code *code, const uint8_t *lengths, unsigned count, bool may_be_sparse) {
    memset(code->counts, 0, sizeof code->counts);
    for (unsigned symbol = 0; symbol < count; symbol++)
        code->counts[lengths[symbol]]++;
    unsigned starts[MAX_CODE_BITS + 1], used = 0;
    int unused_words = 1;
    for (int length = 1; length <= MAX_CODE_BITS; length++) {
        starts[length] = used;
        used += code->counts[length];
        if ((unused_words = 2 * unused_words - code->counts[length]) < 0)
            return false;
    }
    if (unused_words && !(may_be_sparse && used == code->counts[1]))
        return false;
    for (unsigned symbol = 0; symbol < count; symbol++)
        if (lengths[symbol])
            code->symbols[starts[lengths[symbol]]++] = (uint16_t)symbol;
    fill_lookup(code);
    return true;
}

static inline unsigned read_symbol(bit_reader *in, const huffman_code *code) {
    unsigned entry = code->lookup[peek_bits(in, LOOKUP_BITS)];
    if (entry) {
        read_bits(in, entry & 15);
        return entry >> 4;
    }
    /* `rank` counts from the first word of each length. */
    for (unsigned length = 1, rank = 0, index = 0; length <= MAX_CODE_BITS; length++) {
        rank = rank << 1 | read_bits(in, 1);
        if (rank < code->counts[length])
            return code->symbols[index + rank];
        rank -= code->counts[length];
        index += code->counts[length];
    }
    return NO_SYMBOL;
}

static void use_fixed_codes(inflater *z) {
    if (z->has_fixed_codes)
        return;
    uint8_t lengths[FIXED_LITERAL_SYMBOLS];
    for (int symbol = 0; symbol < FIXED_LITERAL_SYMBOLS; symbol++)
        lengths[symbol] = symbol < 144 || symbol >= 280 ? 8 : symbol < END_OF_BLOCK ? 9 : 7;
    build_code(&z->literals, lengths, FIXED_LITERAL_SYMBOLS, false);
    memset(lengths, 5, FIXED_DISTANCE_SYMBOLS);
    build_code(&z->distances, lengths, FIXED_DISTANCE_SYMBOLS, false);
    z->has_fixed_codes = true;
}

static bool read_code_lengths(bit_reader *in, const huffman_code *code, uint8_t *lengths, unsigned count) {
    for (unsigned i = 0, run; i < count; i += run) {
        unsigned symbol = read_symbol(in, code), length = symbol <= MAX_CODE_BITS ? symbol : 0;
        run = 1;
        if (symbol == 16) {
            if (i == 0)
                return false;
            length = lengths[i - 1];
            run = 3 + read_bits(in, 2);
        } else if (symbol > 16) {
            run = symbol == 17 ? 3 + read_bits(in, 3) : 11 + read_bits(in, 7);
        }
        if (run > count - i)
            return false;
        memset(lengths + i, (int)length, run);
    }
    return true;
}

static bool read_dynamic_codes(inflater *z) {
    static const uint8_t ORDER[LENGTH_SYMBOLS] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};
    unsigned literals = 257 + read_bits(&z->in, 5), distances = 1 + read_bits(&z->in, 5);
    uint8_t lengths[LITERAL_SYMBOLS + DISTANCE_SYMBOLS] = {0};
    for (unsigned i = 0, count = 4 + read_bits(&z->in, 4); i < count; i++)
        lengths[ORDER[i]] = (uint8_t)read_bits(&z->in, 3);
    huffman_code length_code;
    z->has_fixed_codes = false;
    return literals <= LITERAL_SYMBOLS && distances <= DISTANCE_SYMBOLS &&
           build_code(&length_code, lengths, LENGTH_SYMBOLS, false) &&
           read_code_lengths(&z->in, &length_code, lengths, literals + distances) && lengths[END_OF_BLOCK] &&
           build_code(&z->literals, lengths, literals, true) &&
           build_code(&z->distances, lengths + literals, distances, true);
}

/* Match lengths and distances are floating-point numbers: a symbol holds the exponent and the first `precision` bits
 * of the mantissa, and the other bits follow it. */
static inline unsigned read_magnitude(bit_reader *in, unsigned symbol, unsigned precision) {
    unsigned one = 1u << precision;
    if (symbol < 2 * one)
        return symbol;
    unsigned extra_bits = (symbol >> precision) - 1;
    return ((one + symbol % one) << extra_bits) + read_bits(in, extra_bits);
}

static inflate_result copy_match(inflater *z, unsigned symbol) {
    if (symbol >= LITERAL_SYMBOLS)
        return INFLATE_BAD_CODE;
    size_t length = symbol == LITERAL_SYMBOLS - 1 ? MAX_MATCH : 3 + read_magnitude(&z->in, symbol - 257, 2);
    if ((symbol = read_symbol(&z->in, &z->distances)) >= DISTANCE_SYMBOLS)
        return INFLATE_BAD_CODE;
    size_t distance = 1 + read_magnitude(&z->in, symbol, 1);
    if (distance > z->written)
        return INFLATE_BAD_DISTANCE;
    if (length > z->size - z->written)
        return INFLATE_WRONG_LENGTH;
    for (uint8_t *to = z->out + z->written, *from = to - distance, *end = to + length; to < end;)
        *to++ = *from++;
    z->written += length;
    return INFLATE_OK;
}

static inflate_result inflate_symbols(inflater *z) {
    while (!is_overrun(&z->in)) {
        unsigned symbol = read_symbol(&z->in, &z->literals);
        if (symbol == END_OF_BLOCK)
            return INFLATE_OK;
        if (symbol > END_OF_BLOCK) {
            inflate_result result = copy_match(z, symbol);
            if (result != INFLATE_OK)
                return result;
        } else if (z->written < z->size) {
            z->out[z->written++] = (uint8_t)symbol;
        } else {
            break;
        }
    }
    return INFLATE_WRONG_LENGTH;
}

static inflate_result copy_stored_block(inflater *z) {
    align_to_byte(&z->in);
    size_t length = read_bits(&z->in, 16);
    if ((length ^ read_bits(&z->in, 16)) != 0xffff)
        return INFLATE_BAD_BLOCK;
    align_to_byte(&z->in);
    if (z->in.position + length > z->in.bytes.size || length > z->size - z->written)
        return INFLATE_WRONG_LENGTH;
    if (length)
        memcpy(z->out + z->written, z->in.bytes.data + z->in.position, length);
    z->written += length;
    z->in.position += length;
    return INFLATE_OK;
}

static inflate_result inflate_block(inflater *z) {
    switch (read_bits(&z->in, 2)) {
    case BLOCK_STORED:
        return copy_stored_block(z);
    case BLOCK_FIXED:
        use_fixed_codes(z);
        return inflate_symbols(z);
    case BLOCK_DYNAMIC:
        return read_dynamic_codes(z) ? inflate_symbols(z) : INFLATE_BAD_CODE;
    default:
        return INFLATE_BAD_BLOCK;
    }
}

static inflate_result inflate_blocks(inflater *z) {
    for (bool is_last = false; !is_last;) {
        is_last = read_bits(&z->in, 1);
        inflate_result result = inflate_block(z);
        if (result != INFLATE_OK)
            return result;
    }
    align_to_byte(&z->in);
    return INFLATE_OK;
}

static uint32_t adler32_of(const uint8_t *data, size_t size) {
    enum { MODULUS = 65521, RUN = 4096 }; /* a run is too short for the sums to overflow */
    uint32_t sum = 1, sum_of_sums = 0;
    for (size_t i = 0; i < size; sum %= MODULUS, sum_of_sums %= MODULUS)
        for (size_t end = size - i < RUN ? size : i + RUN; i < end; i++)
            sum_of_sums += sum += data[i];
    return sum_of_sums << 16 | sum;
}

static uint32_t read_big_endian(bit_reader *in, int size) {
    uint32_t value = 0;
    while (size--)
        value = value << 8 | read_bits(in, 8);
    return value;
}

static inflate_result inflate_stream(inflater *z) {
    uint32_t header = read_big_endian(&z->in, 2), method = header >> 8 & 15, window = header >> 12;
    bool needs_dictionary = header & 0x20;
    if (header % 31 || method != 8 || window > 7 || needs_dictionary)
        return INFLATE_BAD_HEADER;
    inflate_result result = inflate_blocks(z);
    if (result != INFLATE_OK)
        return result;
    if (!checksum_passes(read_big_endian(&z->in, 4) == adler32_of(z->out, z->written)))
        return INFLATE_BAD_CHECKSUM;
    return z->written == z->size && bytes_used(&z->in) == z->in.bytes.size ? INFLATE_OK : INFLATE_WRONG_LENGTH;
}

inflate_result inflate_exactly(byte_span stream, uint8_t *out, size_t size) {
    inflater z = {.in = {.bytes = stream}, .out = out, .size = size};
    inflate_result result = inflate_stream(&z);
    /* Whatever was made of the zeros after the end, the fault is that the stream is cut short. */
    return is_overrun(&z.in) ? INFLATE_WRONG_LENGTH : result;
}

inflate_result inflate_raw(byte_span stream, uint8_t *out, size_t preset, size_t size) {
    inflater z = {.in = {.bytes = stream}, .out = out, .written = preset, .size = preset + size};
    inflate_result result = inflate_blocks(&z);
    bool is_exact = z.written == z.size && bytes_used(&z.in) == stream.size;
    return result == INFLATE_OK && !is_exact ? INFLATE_WRONG_LENGTH : result;
}
