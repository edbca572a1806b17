/* The Viterbi search of the TCQ trellis, with a 16-bit lane for each state. */
#ifndef TRIAD_ADAPTIVE_ENC_TRELLIS_H
#define TRIAD_ADAPTIVE_ENC_TRELLIS_H

#include "adaptive/enc/tables.h"
#include "simd/simd.h"

#define PICK_STATES(v, ...) __builtin_shufflevector(v, v, __VA_ARGS__)

ALWAYS_INLINE state_vector first_costs(void) {
    enum { FAR = 12000 };
    return (state_vector){0, FAR, FAR, FAR, FAR, FAR, FAR, FAR};
}

/* To and from the target's own width, for its operations. */
#if SIMD_BYTES == 32
ALWAYS_INLINE vi16 widened(state_vector v) { return (vi16)_mm256_castsi128_si256((__m128i)v); }
#else
ALWAYS_INLINE vi16 widened(state_vector v) { return v; }
#endif
ALWAYS_INLINE state_vector narrowed(vi16 v) { return PICK_STATES(v, 0, 1, 2, 3, 4, 5, 6, 7); }

ALWAYS_INLINE state_vector min_states(state_vector a, state_vector b) {
    return narrowed(min_i16(widened(a), widened(b)));
}

ALWAYS_INLINE int least_cost(state_vector costs) {
    costs = min_states(costs, PICK_STATES(costs, 4, 5, 6, 7, 0, 1, 2, 3));
    costs = min_states(costs, PICK_STATES(costs, 2, 3, 0, 1, 6, 7, 4, 5));
    return min_int(costs[0], costs[1]);
}

/* next_state, for every state and magnitude at once. Returns the least cost of a path to each state, less now[0].
 * A branch is the previous state, plus 8 times the magnitude taken, modulo 4. */
ALWAYS_INLINE state_vector advance(state_vector now, state_vector costs, state_vector *branches) {
    const state_vector first_branches = {0, 2, 16, 18, 27, 25, 11, 9}, second_branches = {20, 22, 4, 6, 15, 13, 31, 29};
    costs -= PICK_STATES(now, 0, 0, 0, 0, 0, 0, 0, 0);
    state_vector first = PICK_STATES(now, 0, 2, 0, 2, 3, 1, 3, 1) + costs;
    state_vector second = PICK_STATES(now, 4, 6, 4, 6, 7, 5, 7, 5) + PICK_STATES(costs, 2, 3, 0, 1, 6, 7, 4, 5);
    *branches = first_branches ^ ((second < first) & (first_branches ^ second_branches));
    return min_states(first, second);
}

/* window_of, for sizes in 1 / 2^fraction_bits of a step. */
ALWAYS_INLINE vi32 windows_of(vi32 sizes, int fraction_bits) {
    return sizes >> fraction_bits & (sizes >= 7 << (fraction_bits - 2));
}

/* The magnitudes on the cheapest path, which has the costs `end` after `count` sizes. */
ALWAYS_INLINE void trace_back(int32_t *magnitudes, const state_vector *branches, state_vector end, const int32_t *sizes,
                              int fraction_bits, ptrdiff_t count) {
    int best = INT32_MAX;
    for (int state = 0; state < TRELLIS_STATES; state++)
        best = min_int(best, end[state] * TRELLIS_STATES + state);
    for (size_t branch = (size_t)best, i = (size_t)count; i--;)
        magnitudes[i] = (int32_t)(branch = ((const uint16_t *)&branches[i])[branch % TRELLIS_STATES]);
    for (ptrdiff_t i = 0; i < count; i += SIMD_LANES) {
        vi32 first = windows_of(load_i32(sizes + i), fraction_bits) - 1;
        store_i32(magnitudes + i, first + (((load_i32(magnitudes + i) >> 3) - first) & 3));
    }
}

#endif
