/* Turns a guess into slots of the entropy coder, and a slot back into a level. */
#ifndef TRIAD_PREDICTIVE_DISTRIBUTION_H
#define TRIAD_PREDICTIVE_DISTRIBUTION_H

#include "predictive/model.h"

enum { POINTS_PER_SCALE_BITS = 7, LEAST_LOG_SCALE = -6 * OCTAVE, MOST_LOG_SCALE = 5 * OCTAVE - 1, FAR = 1 << 15 };

/* The distribution of a level without its `low_bits`, which a wide distribution leaves to be sent as they are. */
struct distribution {
    vi32 centre, log_scale, shape, low_bits, top;
};

struct interval {
    vi32 start, count;
};

SIMD_INLINE struct distribution distribution_of(const struct guess *guess, int g, int top) {
    struct distribution d = {guess->centre[g], guess->log_scale[g], guess->shape[g], splat_i32(0), splat_i32(top)};
    if (top > UINT8_MAX) {
        d.low_bits = clamp_i32((d.log_scale >> 4) - MOST_LOG_SCALE / OCTAVE, 0, bit_length((uint32_t)top) - 8);
        d.log_scale -= d.low_bits * OCTAVE;
        d.centre >>= d.low_bits;
        d.top >>= d.low_bits;
    }
    d.log_scale = clamp_i32(d.log_scale, LEAST_LOG_SCALE, MOST_LOG_SCALE);
    return d;
}

/* The point of the shape at the lower edge of a symbol, not yet limited to the shape's reach. */
SIMD_INLINE vi32 lower_edge(const struct distribution *d, vi32 symbol) {
    vi32 distance = clamp_i32(symbol * LEVEL - d->centre, -FAR, FAR - 1);
    vi32 shift = (d->log_scale >> 4) + (SHRINK_BITS + FRACTION_BITS - POINTS_PER_SCALE_BITS);
    return madd_i16((vi16)distance, (vi16)lookup16_i32(SHRINK, d->log_scale)) >> shift;
}

SIMD_INLINE vi32 slots_below(const struct distribution *d, vi32 symbol) {
    vi32 point = clamp_i32(lower_edge(d, symbol), -REACH, REACH);
    return gather_u16(predictive_slots_below + REACH, (d->shape << POINT_STRIDE_BITS) + point);
}

/* The first and last symbols take the tails. */
SIMD_INLINE struct interval interval_of(const struct distribution *d, vi32 symbol) {
    vi32 start = slots_below(d, symbol) & (symbol > 0);
    vi32 end = select_i32(symbol < d->top, slots_below(d, symbol + 1), splat_i32(SHAPED_SLOTS));
    return (struct interval){start, end - start};
}

/* Lanes outside the picture take every slot, which costs nothing and leaves their state as it is. */
SIMD_INLINE struct interval final_interval(struct interval shaped, vi32 escapes, vi32 inside) {
    vi32 start = select_i32(escapes, splat_i32(SHAPED_SLOTS), shaped.start);
    vi32 count = select_i32(escapes, splat_i32(ESCAPE_SLOTS), shaped.count);
    return (struct interval){start & inside, select_i32(inside, count, splat_i32(SLOTS))};
}

/* The symbol whose interval holds a slot. Stretching undoes lower_edge to within an eighth of a level, so an estimate
 * raised by a quarter is right or one too high. */
SIMD_INLINE vi32 symbol_at(const struct distribution *d, vi32 slot) {
    vi32 above = gather_u16(predictive_point_above, (d->shape << SLOT_BITS) + slot) - REACH;
    vi32 shift = STRETCH_BITS + POINTS_PER_SCALE_BITS - FRACTION_BITS - (d->log_scale >> 4);
    vi32 symbol = (d->centre + LEVEL / 4 + (above * lookup16_i32(STRETCH, d->log_scale) >> shift)) >> FRACTION_BITS;
    symbol += lower_edge(d, symbol) >= above;
    return min_i32(max_i32(symbol, splat_i32(0)), d->top);
}

#endif
