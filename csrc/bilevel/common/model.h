/* The logistic model of a pixel. Each template selects a weight, and their sum is the logit. A weight learns by
 * gradient descent, at a rate that falls with the errors that it has seen. So that of a rare pattern in a large
 * template starts at zero, and comes to hold only what the smaller templates miss. */
#ifndef TRIAD_BILEVEL_COMMON_MODEL_H
#define TRIAD_BILEVEL_COMMON_MODEL_H

#include "entropy/stream.h"

#define PLAIN_TEMPLATES 2
#define GUIDED_TEMPLATES 8
#define AGE_BITS 10
#define AGES (1 << AGE_BITS)
#define LOGIT_LIMIT (15 * 256 - 1)
/* Most pixels are predicted this well, out of 65536, and teach nothing. */
#define NEGLIGIBLE_ERROR 128

/* What is known around a pixel. A byte of the two windows is a column, from 3 to the left up to 4 to the right. */
typedef struct {
    uint64_t above; /* the 8 rows above, the nearest in the lowest bit */
    uint64_t guide; /* 4 rows of 2-bit levels, from the row below upwards; but byte 0 is the pixel's own fine level */
    uint32_t left;  /* the nearest in the lowest bit */
} neighbours;

/* A template is a mask of the neighbours. Two more in the plain profile would save 6%, and take half as long again. */
static const neighbours PLAIN_MASKS[PLAIN_TEMPLATES] = {{0x0000010303030100, 0, 0x003}, {0x0103070F1F0F0703, 0, 0x01F}};
static const neighbours GUIDED_MASKS[GUIDED_TEMPLATES] = {
    {0x0000010103010100, 0, 0x003},
    {0x0001030307030301, 0, 0x007},
    {0x00071F3FFF3F1F07, 0, 0x00F},
    {0xFF01010101010101, 0, 0xFFF},
    {0x0000000101010000, 0x000000000000003F, 0x001},
    {0x0001010101010100, 0x002A2A2A2A2A2A00, 0x003},
    {0x0000010303030100, 0x00002AAAAAAA2800, 0x007},
    {0x0000000101000000, 0x0000003C3F0C0000, 0x001},
};

typedef struct {
    /* A table of 2^bits for each template. A weight is a logit in its high 22 bits, and an age in the others. */
    uint32_t *weights;
    int bits;
    const uint16_t *rates; /* by age */
} pixel_model;

ALWAYS_INLINE int template_count(bool is_guided) { return is_guided ? GUIDED_TEMPLATES : PLAIN_TEMPLATES; }

static inline int table_bits(size_t pixels, bool is_guided) {
    return clamp_int(bit_length((uint32_t)pixels) - 2, 13, is_guided ? 17 : 16);
}

static inline void fill_rates(uint16_t rates[AGES], bool is_guided) {
    for (int age = 0; age < AGES; age++)
        rates[age] = (uint16_t)(is_guided ? 35200 / (age + 16) + 40 : 90000 / (age + 16) + 150);
}

/* From logit to probability. A logit is about 256 log2(p / (1 - p)), linear between powers of two. */
ALWAYS_INLINE int squash(int logit) {
    int magnitude = abs_int(logit);
    if (UNLIKELY(magnitude > LOGIT_LIMIT)) {
        KEEP_LOOP; /* a branch, since a minimum adds to the latency of every pixel */
        magnitude = LOGIT_LIMIT;
    }
    int lps_probability = (512 - (magnitude & 255)) << 6 >> (magnitude >> 8);
    return logit < 0 ? lps_probability : 65536 - lps_probability;
}

/* The pixels to the left are not hashed: a decoder learns them last, and they seldom change the cache line. */
ALWAYS_INLINE uint32_t *weight_of(const pixel_model *model, int number, neighbours around, bool is_guided) {
    const neighbours *mask = is_guided ? &GUIDED_MASKS[number] : &PLAIN_MASKS[number];
    uint64_t key = (around.above & mask->above) + (around.guide & mask->guide) * 0xD6E8FEB86659FD93u;
    size_t slot = (size_t)(key * 0x9E3779B97F4A7C15u >> (64 - model->bits)) ^ (around.left & mask->left);
    return model->weights + ((size_t)number << model->bits) + slot;
}

ALWAYS_INLINE bool code_pixel(stream *io, const pixel_model *model, neighbours around, bool is_guided, bool bit) {
    const int count = template_count(is_guided);
    uint32_t *weights[GUIDED_TEMPLATES], sum = 0;
    UNROLLED_FOR (int i = 0; i < count; i++)
        sum += *(weights[i] = weight_of(model, i, around, is_guided));
    int probability = squash((int32_t)sum >> 16);
    bit = code_fixed_bit(io, probability, bit);

    int error = (bit << 16) - probability;
    if (abs_int(error) < NEGLIGIBLE_ERROR)
        return bit;
    uint32_t ageing = (uint32_t)(abs_int(error) + 8192) >> 14;
    UNROLLED_FOR (int i = 0; i < count; i++) {
        uint32_t age = *weights[i] % AGES, step = (uint32_t)((error * model->rates[age] + 8192) >> 14);
        *weights[i] += (step << AGE_BITS) + (age < AGES - 4 ? ageing : 0);
    }
    return bit;
}

#endif
