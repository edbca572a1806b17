/* Reads lengths and coefficients from the interleaved rANS streams. */
/* SIMD targets: all but avx512 */
#include "common/waivers.h"
#include "jpeg/model/common/wavefront.h"
#include "jpeg/model/dec/decoder.h"

/* The most bytes that one group can read, or load without using. */
enum { GROUP_BYTES = (2 * POSITIONS + 1) * LANES * 2 };

struct coder {
    vu32 states[VECTORS];
    const uint8_t *next, *end;
    bool is_in_tail;
    uint8_t tail[2 * GROUP_BYTES]; /* the payload's end, with room to read past it */
};

static triad_status prepare_coder(struct coder *coder) {
    ptrdiff_t left = coder->end - coder->next;
    if (left < 0)
        return TRIAD_BAD_LENGTH;
    if (left < GROUP_BYTES && !coder->is_in_tail) {
        coder->next = memcpy(coder->tail, coder->next, (size_t)left);
        coder->end = coder->tail + left;
        coder->is_in_tail = true;
    }
    return TRIAD_OK;
}

ALWAYS_INLINE vi32 slot_of(const struct coder *coder, int g) { return (vi32)coder->states[g] & (SLOTS - 1); }

ALWAYS_INLINE void consume(struct coder *coder, int g, vi32 is_active, struct interval interval) {
    vu32 state = coder->states[g];
    vu32 next =
        (state >> SLOT_BITS) * (vu32)(interval.end - interval.start) + (vu32)(slot_of(coder, g) - interval.start);
    state = (vu32)if_negative(is_active, (vi32)next, (vi32)state);
    vi32 below_zero_if_low = (vi32)(state >> WORD_BITS) - 1;
    unsigned bits = mask_bits(below_zero_if_low);
    vi32 raised = if_negative(below_zero_if_low, (vi32)(state << WORD_BITS), (vi32)state);
    coder->states[g] = (vu32)(raised | expand_u16(coder->next, bits));
    coder->next += 2 * __builtin_popcount(bits);
}

static void code_lengths(struct coder *coder, struct model *model, lane_ints bounds[LENGTHS + 1]) {
    struct group *group = &model->group;
    for (int g = 0; g < vectors_for(group->count); g++) {
        vi32 length = {0}, slot = slot_of(coder, g);
        UNROLLED_FOR (int i = 1; i < LENGTHS; i++)
            length -= slot >= bounds[i][g];
        consume(coder, g, first_lanes(g, group->count), length_interval(bounds, g, length));
        group->lengths[g] = length;
    }
    for (int lane = 0; lane < group->count; lane++)
        UNROLLED_FOR (int i = 0; i < 64; i += 2 * SIMD_LANES)
            store_i16(group->blocks[lane] + i, splat_i16(0));
}

/* Nearly always the value whose interval holds the slot. As it is only where a search starts, it may use floats. */
ALWAYS_INLINE vi32 estimate_value(const struct distribution *d, vi32 slot) {
    vf32 stretch = (float)(1 << SHRINK_BITS) / to_f32(d->shrink);
    vi32 beyond = max_i32(min_i32(slot + 1, SHAPED_SLOTS - slot), splat_i32(1));
    vi32 index = ((vi32)to_f32(beyond) >> (MANTISSA_BITS - INVERSE_STEP_BITS)) - (FLOAT_BIAS << INVERSE_STEP_BITS);
    vi32 point = gather_u16(jpeg_inverse_tail, index);
    vi32 distance = truncate_f32(to_f32(point) * stretch);
    vi32 place = d->centre + if_negative(slot - SHAPED_SLOTS / 2, ~distance, distance);
    vi32 magnitude = max_i32(((place ^ place >> 31) + UNIT / 2 - d->dead_zone) >> FRACTION_BITS, splat_i32(0));
    return if_negative(place, -magnitude, magnitude);
}

/* 1 or -1 where the value is too low or too high for its slot. */
ALWAYS_INLINE vi32 correction(vi32 slot, struct interval interval) {
    return (slot < interval.start) - (slot >= interval.end);
}

/* The search ends, since the intervals of all integers cover the shaped slots in order. */
static NOINLINE void search_values(const struct distribution *d, vi32 slot, vi32 is_active, vi32 *value,
                                   struct interval *interval) {
    vi32 is_escape = slot >= SHAPED_SLOTS, is_shaped = is_active & ~is_escape;
    for (vi32 step; step = correction(slot, *interval) & is_shaped, mask_bits(step != 0);)
        *interval = interval_of(d, *value += step);
    interval->start = select_i32(is_escape, splat_i32(SHAPED_SLOTS), interval->start);
    interval->end = select_i32(is_escape, splat_i32(SLOTS), interval->end);
}

static NOINLINE void read_escapes(struct coder *coder, unsigned lanes, lane_ints values) {
    for (int lane = 0; lane < LANES; lane++)
        if (lanes >> lane & 1) {
            values[lane / SIMD_LANES][lane % SIMD_LANES] = (int16_t)(coder->next[0] | coder->next[1] << 8);
            coder->next += 2;
        }
}

ALWAYS_INLINE void code_values(struct coder *coder, struct model *model, int n, int count, int vectors,
                               const struct distribution distributions[VECTORS], lane_ints values) {
    unsigned escapes = 0;
    struct interval intervals[VECTORS];
    EACH_VECTOR(g, vectors)
    values[g] = estimate_value(&distributions[g], slot_of(coder, g));
    EACH_VECTOR(g, vectors)
    intervals[g] = interval_of(&distributions[g], values[g]);
    EACH_VECTOR(g, vectors) {
        vi32 slot = slot_of(coder, g), is_active = first_lanes(g, count);
        if (UNLIKELY(mask_bits(((slot < intervals[g].start) | (slot >= intervals[g].end)) & is_active))) {
            /* Copies, so that the others can stay in registers. */
            struct distribution d = distributions[g];
            struct interval interval = intervals[g];
            vi32 value = values[g];
            search_values(&d, slot, is_active, &value, &interval);
            values[g] = value;
            intervals[g] = interval;
            escapes |= mask_bits((slot >= SHAPED_SLOTS) & is_active) << g * SIMD_LANES;
        }
        consume(coder, g, is_active, intervals[g]);
        values[g] &= is_active;
    }
    if (UNLIKELY(escapes))
        read_escapes(coder, escapes, values);
    /* The lanes that are not active write the zeros that their blocks have already. */
    int natural = jpeg_positions[n].natural;
    EACH_VECTOR(g, vectors) {
        int32_t coefficients[SIMD_LANES];
        store_i32(coefficients, n ? values[g] : values[g] + model->origins[g]);
        UNROLLED_FOR (int i = 0; i < SIMD_LANES; i++)
            model->group.blocks[g * SIMD_LANES + i][natural] = (int16_t)coefficients[i];
    }
}

static triad_status start_coder(struct coder *coder, const uint8_t *payload, size_t size, int lanes) {
    uint32_t states[LANES];
    size_t state_bytes = (size_t)lanes * sizeof *states;
    if (size < state_bytes)
        return TRIAD_BAD_LENGTH;
    for (int lane = 0; lane < LANES; lane++)
        states[lane] = MIN_STATE;
    memcpy(states, payload, state_bytes);
    for (int lane = 0; lane < LANES; lane++)
        if (states[lane] < MIN_STATE)
            return TRIAD_BAD_HEADER;
    memcpy(coder->states, states, sizeof states);
    coder->next = payload + state_bytes;
    coder->end = payload + size;
    return TRIAD_OK;
}

static triad_status decode(const uint8_t *payload, size_t size, const jpeg_plane *planes, int count,
                           const triad_allocator *allocator) {
    struct coder coder = {0};
    TRY(start_coder(&coder, payload, size, lanes_used(planes, count)));
    struct model *model = model_new(planes, count, allocator);
    if (!model)
        return TRIAD_NO_MEMORY;
    triad_status status = code_planes(&coder, model, planes, count);
    mem_free(allocator, model->memory);
    TRY(status);
    unsigned unfinished = 0;
    EACH_VECTOR(g, VECTORS)
    unfinished |= mask_bits((vi32)coder.states[g] != MIN_STATE);
    return ending_passes(!unfinished && coder.next == coder.end) ? TRIAD_OK : TRIAD_BAD_LENGTH;
}

const struct coefficient_decoder SIMD_NAME(jpeg_coefficient_decoder) = {decode};
