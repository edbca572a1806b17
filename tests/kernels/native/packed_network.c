/* Compares the 16-bit lanes of the small network's model with the format's arithmetic. Prints how many results were
 * wrong, and how many were compared. */
#include <stdio.h>

#include "predictive/dec/packed_network.h"

static long wrong, compared;

static void expect(int found, int expected) {
    wrong += found != expected;
    compared++;
}

static vi16 counting_from(int first) {
    vi16 v = {0};
    for (int i = 0; i < PACK_LANES; i++)
        v[i] = (int16_t)(first + i);
    return v;
}

static void check_quotients(int log) {
    struct packed_divisor by = packed_divisor_of(splat_i16((int16_t)log));
    for (int first = -8192; first < 8192; first += PACK_LANES) {
        vi16 a = counting_from(first), small = small_quotient(a, by), saturated = saturated_quotient(a, by);
        for (int i = 0; i < PACK_LANES; i++) {
            int exact = a[i] * SHRINK[log & 15] >> (log >> 4);
            expect(small[i], clamp_int(exact, -4096, 4096));
            expect(saturated[i], clamp_int(exact, INT16_MIN, INT16_MAX));
        }
    }
}

/* Only the slots at which the inverse CDF changes can give another symbol. */
static void check_symbols(int shape, int log_scale, int first_centre) {
    struct packed_shape s = {counting_from(first_centre), splat_i16((int16_t)log_scale), splat_i16((int16_t)shape)};
    const uint16_t *inverse = predictive_inverse_cdfs + (shape << SLOT_BITS);
    for (int slot = 0; slot < SHAPED_SLOTS; slot++) {
        if (slot && inverse[slot] == inverse[slot - 1])
            continue;
        vi16 max_value = splat_i16(UINT8_MAX), symbol = shaped_symbol_at(&s, max_value, (vi16)splat_u16(inverse[slot]));
        gather_indices edges[2] = {{edge_index(&s, symbol)}, {edge_index(&s, symbol + 1)}};
        struct packed_interval found = shaped_interval(max_value, symbol, edges);
        for (int half = 0; half < 2; half++) {
            struct estimate e = {zip_i16(s.centre, s.centre, half) >> 16, splat_i32(log_scale), splat_i32(shape)};
            struct distribution d = distribution_of(e, UINT8_MAX, 1);
            vi32 expected = symbol_at(&d, splat_i32(slot));
            struct interval interval = interval_of(&d, expected);
            vi32 differs = (unpacked(symbol, half) != expected) | (unpacked(found.start, half) != interval.start) |
                           (unpacked(found.frequency, half) != interval.frequency);
            expect((int)mask_bits(differs), 0);
        }
    }
}

int main(void) {
    predictive_init();
    for (int log = 4 * OCTAVE; log < 15 * OCTAVE; log++)
        check_quotients(log);
    /* Every fraction of a value: below the range, within it, and above it. */
    static const int CENTRES[] = {-4 * VALUE_UNIT, 100 * VALUE_UNIT, 259 * VALUE_UNIT + 1};
    for (int shape = 0; shape < SHAPES; shape++)
        for (int log_scale = MIN_SHAPE_SCALE; log_scale <= MAX_LOG_SCALE; log_scale++)
            for (int c = 0; c < 3; c++)
                for (int fraction = 0; fraction < VALUE_UNIT; fraction += PACK_LANES)
                    check_symbols(shape, log_scale, CENTRES[c] + fraction);
    printf("%ld %ld\n", wrong, compared);
}
