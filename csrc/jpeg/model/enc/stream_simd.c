/* rANS encodes backwards, so a first pass runs the model and records the intervals, and a second pass codes them. */
/* SIMD targets: all but avx512 */
#include <stdlib.h>

#include "jpeg/model/common/wavefront.h"
#include "jpeg/model/enc/blocks.h"
#include "jpeg/model/enc/encoder.h"

/* The record is a series of steps. Each is an interval for each of its lanes, as start | frequency << 16, then the
 * values that it escaped, then its number of lanes | number of escapes << 16. */
enum { GROUP_WORDS = POSITIONS * (2 * LANES + 1) + LANES };

struct coder {
    uint32_t *words;
    size_t count, capacity;
};

static triad_status prepare_coder(struct coder *coder) {
    if (coder->capacity - coder->count >= GROUP_WORDS)
        return TRIAD_OK;
    size_t capacity = 2 * coder->capacity + 32 * GROUP_WORDS;
    uint32_t *words = capacity < SIZE_MAX / 16 ? realloc(coder->words, capacity * sizeof *words) : NULL;
    if (!words)
        return TRIAD_NO_MEMORY;
    coder->words = words;
    coder->capacity = capacity;
    return TRIAD_OK;
}

ALWAYS_INLINE void record_intervals(struct coder *coder, int g, struct interval interval) {
    store_u16(coder->words + coder->count + g * SIMD_LANES, pair_of(interval.start, interval.end - interval.start));
}

ALWAYS_INLINE void end_step(struct coder *coder, int lanes, int escapes) {
    coder->count += (size_t)(lanes + escapes);
    coder->words[coder->count++] = (uint32_t)(lanes | escapes << 16);
}

static void code_lengths(struct coder *coder, struct model *model, lane_ints bounds[LENGTHS + 1]) {
    struct group *group = &model->group;
    measure_lengths(group);
    for (int g = 0; g < vectors_for(group->count); g++)
        record_intervals(coder, g, length_interval(bounds, g, group->lengths[g]));
    end_step(coder, group->count, 0);
}

static NOINLINE int record_escapes(struct coder *coder, int count, unsigned lanes, lane_ints values) {
    uint32_t *step = coder->words + coder->count;
    int escapes = 0;
    for (int lane = 0; lane < count; lane++)
        if (lanes >> lane & 1) {
            step[lane] = SHAPED_SLOTS | ESCAPE_SLOTS << 16;
            step[count + escapes++] = (uint16_t)values[lane / SIMD_LANES][lane % SIMD_LANES];
        }
    return escapes;
}

ALWAYS_INLINE void code_values(struct coder *coder, struct model *model, int n, int count, int vectors,
                               const struct distribution distributions[VECTORS], lane_ints values) {
    unsigned empty = 0;
    EACH_VECTOR(g, vectors) {
        values[g] = values_at(model, n, g);
        struct interval interval = interval_of(&distributions[g], values[g]);
        record_intervals(coder, g, interval);
        empty |= mask_bits(interval.start == interval.end) << g * SIMD_LANES;
    }
    empty &= (1u << count) - 1;
    end_step(coder, count, UNLIKELY(empty) ? record_escapes(coder, count, empty, values) : 0);
}

ALWAYS_INLINE vu32 put_interval(vu32 state, vu32 start, vu32 frequency, uint16_t **words) {
    /* The quotient is below 2^17, so this slightly small reciprocal gives it or one less. */
    vf32 reciprocal = (2 - 0x1p-19f) / to_f32((vi32)frequency);
    vi32 is_full = (vi32)(state >> (32 - SLOT_BITS)) >= (vi32)frequency;
    unsigned bits = mask_bits(is_full);
    compress_u16_before(*words, (vi32)state, bits);
    *words -= __builtin_popcount(bits);
    state = (vu32)select_i32(is_full, (vi32)(state >> WORD_BITS), (vi32)state);
    vu32 quotient = (vu32)truncate_f32((to_f32((vi32)(state >> 1)) + 0.5f) * reciprocal);
    vu32 rest = state - quotient * frequency;
    vu32 is_short = (vu32)((vi32)rest >= (vi32)frequency);
    return (quotient << SLOT_BITS) + start + rest + (is_short & (SLOTS - frequency));
}

/* Writes the stream so that it ends at `words`, and returns its start. */
static uint16_t *rans_encode(const struct coder *coder, int lanes, uint16_t *words) {
    vu32 states[VECTORS];
    EACH_VECTOR(g, VECTORS)
    states[g] = splat_u32(MIN_STATE);
    for (const uint32_t *step = coder->words + coder->count; step > coder->words;) {
        int count = *--step & 0xffff;
        for (uint32_t escapes = *step >> 16; escapes; escapes--)
            *--words = (uint16_t)*--step;
        step -= count;
        UNROLLED_FOR (int g = VECTORS - 1; g >= 0; g--) {
            /* An interval of every slot leaves a state as it is. */
            vi32 whole = (vi32)both(0, SLOTS);
            vu16 interval = (vu16)select_i32(first_lanes(g, count), load_i32(step + g * SIMD_LANES), whole);
            states[g] = put_interval(states[g], (vu32)low_of(interval), (vu32)high_of(interval), &words);
        }
    }
    return memcpy(words - 2 * lanes, states, (size_t)lanes * sizeof(uint32_t));
}

static triad_status write_payload(struct coder *coder, int lanes, uint8_t **payload, size_t *size) {
    /* A step gives at most half its size in words, so the words can overwrite the steps that are already coded. */
    TRY(prepare_coder(coder));
    memset(coder->words + coder->count, 0, 2 * LANES * sizeof *coder->words);
    uint16_t *end = (uint16_t *)(coder->words + coder->count + 2 * LANES), *start = rans_encode(coder, lanes, end);
    *size = (size_t)(end - start) * sizeof *start;
    if (!(*payload = malloc(*size)))
        return TRIAD_NO_MEMORY;
    memcpy(*payload, start, *size);
    return TRIAD_OK;
}

static triad_status encode(const jpeg_plane *planes, int count, uint8_t **payload, size_t *size) {
    struct model *model = model_new(planes, count, NULL);
    if (!model)
        return TRIAD_NO_MEMORY;
    struct coder coder = {0};
    triad_status status = code_planes(&coder, model, planes, count);
    mem_free(NULL, model->memory);
    if (status == TRIAD_OK)
        status = write_payload(&coder, lanes_used(planes, count), payload, size);
    free(coder.words);
    return status;
}

const struct coefficient_encoder SIMD_NAME(jpeg_coefficient_encoder) = {encode};
