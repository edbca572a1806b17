/* Turns a guess into slots of the entropy coder, and a slot back into a level. */
#ifndef TRIAD_PREDICTIVE_COMMON_DISTRIBUTION_H
#define TRIAD_PREDICTIVE_COMMON_DISTRIBUTION_H

#include "predictive/common/laplace_cdf.h"
#include "predictive/common/shape_cdf.h"

enum { MOST_LOG_SCALE = 5 * OCTAVE - 1 };

/* The distribution of a level without its `low_bits`, which a wide distribution leaves to be sent as they are. */
struct distribution {
    struct guess guess;
    vi32 low_bits, top;
    int has_network;
};

struct interval {
    vi32 start, count;
};

ALWAYS_INLINE struct distribution distribution_of(struct guess guess, int top, int has_network) {
    struct distribution d = {guess, splat_i32(0), splat_i32(top), has_network};
    if (UNLIKELY(top > UINT8_MAX)) {
        d.low_bits = clamp_i32((guess.log_scale >> 4) - MOST_LOG_SCALE / OCTAVE, 0, bit_length((uint32_t)top) - 8);
        d.guess.log_scale -= d.low_bits * OCTAVE;
        d.guess.centre >>= d.low_bits;
        d.top >>= d.low_bits;
    }
    d.guess.log_scale =
        clamp_i32(d.guess.log_scale, has_network ? LEAST_SHAPE_SCALE : LEAST_STAIRS_SCALE, MOST_LOG_SCALE);
    return d;
}

/* The first and last symbols take the tails. */
ALWAYS_INLINE struct interval interval_of(const struct distribution *d, vi32 symbol) {
    vi32 start, end;
    if (d->has_network) {
        shape_bounds(d->guess, symbol, &start, &end);
    } else {
        vi32 edge = stairs_edge(d->guess, symbol);
        start = stairs_slots_below(edge);
        end = stairs_slots_below(edge + level_width(d->guess));
    }
    start &= symbol > 0;
    return (struct interval){start, if_negative(symbol - d->top, end, splat_i32(SHAPED_SLOTS)) - start};
}

/* Lanes outside the picture take every slot, which costs nothing and leaves their state as it is. */
ALWAYS_INLINE struct interval final_interval(struct interval shaped, vi32 escapes, vi32 inside) {
    vi32 start = select_i32(escapes, splat_i32(SHAPED_SLOTS), shaped.start);
    vi32 count = select_i32(escapes, splat_i32(ESCAPE_SLOTS), shaped.count);
    return (struct interval){start & inside, select_i32(inside, count, splat_i32(SLOTS))};
}

/* The number of bits that follow a symbol as they are. */
ALWAYS_INLINE vi32 plain_bits(int top, vi32 escapes, vi32 low_bits, vi32 inside) {
    return select_i32(escapes, splat_i32(bit_length((uint32_t)top)), low_bits) & inside;
}

/* The symbol whose interval holds a slot. */
ALWAYS_INLINE vi32 symbol_at(const struct distribution *d, vi32 slot) {
    vi32 symbol = d->has_network ? shape_symbol_at(d->guess, slot) : stairs_symbol_at(d->guess, slot);
    return min_i32(max_i32(symbol, splat_i32(0)), d->top);
}

#endif
