/* The Laplace model in 16-bit lanes against the general code, for every scale, every fraction of the centre, and every
 * slot and symbol. Prints how many vectors differ, and how many were compared. */
#include <stdio.h>

#include "predictive/dec/packed_step.h"

static long wrong, compared;

static void expect(vi32 a, vi32 b) {
    wrong += mask_bits(a != b) != 0;
    compared++;
}

static vi32 unpacked(vi16 v, int half) { return zip_i16(v, splat_i16(0), half); }

static vi16 decode_packed(struct reader *reader, const struct packed_estimate *e, vi16 max_value) {
#ifdef SIMD_TARGET_AVX2
    struct prepared_plane plane = {*e, reciprocal_of(e->width)};
    struct found_symbol found = find_packed_symbol(max_value, &plane, slot_of(reader, 0), slot_of(reader, 1));
    consume_packed(reader, &found);
    return found.symbol;
#else
    vi16 symbols = packed_symbol_at(max_value, e, slot_of(reader, 0), slot_of(reader, 1));
    struct packed_interval interval = packed_interval_of(max_value, e, symbols);
    for (int g = 0; g < 2; g++)
        consume(reader, g, (struct interval){unpacked(interval.start, g), unpacked(interval.frequency, g)});
    return symbols;
#endif
}

static void check_slots(const struct distribution *d, const struct packed_estimate *e, vi16 max_value) {
    static const uint8_t stream[4 * SIMD_BYTES] = {1, 2, 3, 4, 5, 6, 7, 8, 9};
    for (int first = 0; first < SLOTS; first += 2 * SIMD_LANES) {
        struct reader general = {.next = stream};
        for (int g = 0; g < 2; g++)
            general.states[g] =
                (vu32)min_i32(lane_indices() + first + g * SIMD_LANES, splat_i32(SHAPED_SLOTS - 1)) + 77 * SLOTS;
        struct reader packed = general;
        vi16 symbols = decode_packed(&packed, e, max_value);
        for (int g = 0; g < 2; g++) {
            vi32 symbol = symbol_at(d, slot_of(&general, g));
            consume(&general, g, interval_of(d, symbol));
            expect(symbol, unpacked(symbols, g));
            expect((vi32)general.states[g], (vi32)packed.states[g]);
        }
    }
}

static void check_symbols(const struct distribution *d, const struct packed_estimate *e, vi16 max_value) {
    for (int16_t symbol = 0; symbol <= max_value[0]; symbol++)
        if (abs_int(symbol - e->value[0]) * e->width[0] < 1 << 15) {
            struct packed_interval packed = packed_interval_of(max_value, e, splat_i16(symbol));
            struct interval general = interval_of(d, splat_i32(symbol));
            expect(general.start, unpacked(packed.start, 0));
            expect(general.frequency, unpacked(packed.frequency, 0));
        }
}

int main(void) {
    static const int16_t VALUE_AND_MAX[7][2] = {{0, 255}, {1, 255}, {128, 255}, {254, 255}, {255, 255}, {0, 1}, {2, 4}};
    for (int scale = MIN_LAPLACE_SCALE, turn = 0; scale <= MAX_LOG_SCALE; scale++)
        for (int fraction = 0; fraction < VALUE_UNIT; fraction++) {
            const int16_t *at = VALUE_AND_MAX[turn++ % 7];
            int16_t centre = (int16_t)(at[0] * VALUE_UNIT + fraction);
            struct distribution d =
                distribution_of((struct estimate){splat_i32(centre), splat_i32(scale), {0}}, at[1], 0);
            struct packed_estimate e =
                packed_estimate_of(splat_i16(centre), splat_i16((int16_t)(scale - MIN_LAPLACE_SCALE)));
            check_slots(&d, &e, splat_i16(at[1]));
            check_symbols(&d, &e, splat_i16(at[1]));
        }
    printf("%ld %ld\n", wrong, compared);
}
