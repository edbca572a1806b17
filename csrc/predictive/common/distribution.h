/* From a sample's estimated distribution to rANS intervals, and from a slot back to a symbol. */
#ifndef TRIAD_PREDICTIVE_COMMON_DISTRIBUTION_H
#define TRIAD_PREDICTIVE_COMMON_DISTRIBUTION_H

#include "predictive/common/laplace_cdf.h"
#include "predictive/common/shape_cdf.h"

enum { MAX_LOG_SCALE = 5 * OCTAVE - 1 };

/* The distribution of a symbol: a sample value without its low `bypass_bits`, which only a wide distribution has. */
struct distribution {
    struct estimate estimate;
    vi32 bypass_bits, max_value;
    int has_network;
};

struct interval {
    vi32 start, frequency;
};

ALWAYS_INLINE struct distribution distribution_of(struct estimate estimate, int max_value, int has_network) {
    struct distribution d = {estimate, splat_i32(0), splat_i32(max_value), has_network};
    if (UNLIKELY(max_value > UINT8_MAX)) {
        d.bypass_bits =
            clamp_i32((estimate.log_scale >> 4) - MAX_LOG_SCALE / OCTAVE, 0, bit_length((uint32_t)max_value) - 8);
        d.estimate.log_scale -= d.bypass_bits * OCTAVE;
        d.estimate.centre >>= d.bypass_bits;
        d.max_value >>= d.bypass_bits;
    }
    d.estimate.log_scale =
        clamp_i32(d.estimate.log_scale, has_network ? MIN_SHAPE_SCALE : MIN_LAPLACE_SCALE, MAX_LOG_SCALE);
    return d;
}

/* The first and last symbols take the tails. */
ALWAYS_INLINE struct interval interval_of(const struct distribution *d, vi32 symbol) {
    vi32 start, end;
    if (d->has_network) {
        shape_bounds(d->estimate, symbol, &start, &end);
    } else {
        vi32 edge = laplace_edge(d->estimate, symbol);
        start = laplace_cdf(edge);
        end = laplace_cdf(edge + value_width(d->estimate));
    }
    start &= symbol > 0;
    return (struct interval){start, if_negative(symbol - d->max_value, end, splat_i32(SHAPED_SLOTS)) - start};
}

/* Lanes outside the image take every slot, which costs nothing and leaves their rANS state unchanged. */
ALWAYS_INLINE struct interval final_interval(struct interval shaped, vi32 escapes, vi32 inside) {
    vi32 start = select_i32(escapes, splat_i32(SHAPED_SLOTS), shaped.start);
    vi32 frequency = select_i32(escapes, splat_i32(ESCAPE_SLOTS), shaped.frequency);
    return (struct interval){start & inside, select_i32(inside, frequency, splat_i32(SLOTS))};
}

/* The number of bypass bits that follow a symbol. */
ALWAYS_INLINE vi32 bypass_bit_count(int max_value, vi32 escapes, vi32 bypass_bits, vi32 inside) {
    return select_i32(escapes, splat_i32(bit_length((uint32_t)max_value)), bypass_bits) & inside;
}

/* The symbol whose interval holds a slot. */
ALWAYS_INLINE vi32 symbol_at(const struct distribution *d, vi32 slot) {
    vi32 symbol = d->has_network ? shape_symbol_at(d->estimate, slot) : laplace_symbol_at(d->estimate, slot);
    return min_i32(max_i32(symbol, splat_i32(0)), d->max_value);
}

#endif
