/* Transforms as products of 16-bit matrices, four rows at a time. */
#ifndef TRIAD_ADAPTIVE_COMMON_MATRIX_PRODUCT_H
#define TRIAD_ADAPTIVE_COMMON_MATRIX_PRODUCT_H

#include "adaptive/common/tables.h"
#include "simd/simd.h"

enum { ROWS_AT_ONCE = 4 };

/* Pairs of 16-bit values, and the distances in pairs from one row, and from one term of a sum, to the next. */
typedef struct {
    const int16_t *at;
    ptrdiff_t row, term;
} factor;

/* GCC would otherwise regroup an unrolled sum, compute all its products first, and spill them. */
ALWAYS_INLINE vu32 add_in_order(vu32 total, vi32 product) {
    total += (vu32)product;
#if !defined(__clang__) && defined(__x86_64__)
    __asm__ volatile("" : "+v"(total));
#elif !defined(__clang__) && defined(__aarch64__)
    __asm__ volatile("" : "+w"(total));
#endif
    return total;
}

ALWAYS_INLINE void add_term(vu32 totals[ROWS_AT_ONCE], factor left, const int16_t *right) {
    vi16 pairs = load_i16(right);
    for (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++) {
        int32_t pair;
        memcpy(&pair, left.at + 2 * row * left.row, sizeof pair);
        totals[row] = add_in_order(totals[row], madd_i16((vi16)splat_i32(pair), pairs));
    }
}

/* Each pair on the left multiplies a vector of pairs on the right. There is at least one term. */
ALWAYS_INLINE void multiply(vi32 sums[ROWS_AT_ONCE], factor left, const int16_t *right, ptrdiff_t right_term,
                            ptrdiff_t terms) {
    vu32 totals[ROWS_AT_ONCE] = {0};
    add_term(totals, left, right);
    for (ptrdiff_t term = 1; term < terms; term++) {
        left.at += 2 * left.term;
        add_term(totals, left, right += 2 * right_term);
    }
    for (int row = 0; row < ROWS_AT_ONCE; row++)
        sums[row] = (vi32)totals[row];
}

ALWAYS_INLINE vi32 rounded(vi32 v, int shift) { return (vi32)((vu32)v + (1u << (shift - 1))) >> shift; }

/* Stores four rows as the two rows of pairs that a second product wants. */
ALWAYS_INLINE void store_paired(int32_t rows[][SIMD_LANES], const vi32 sums[ROWS_AT_ONCE], int shift) {
    store_i16(rows[0], pair_i32(rounded(sums[0], shift), rounded(sums[1], shift)));
    store_i16(rows[1], pair_i32(rounded(sums[2], shift), rounded(sums[3], shift)));
}

ALWAYS_INLINE const basis *basis_across(block b, int transform) {
    return &adaptive_tables.bases[transform & DST_HORIZONTAL][b.width_log - MI_LOG];
}

ALWAYS_INLINE const basis *basis_down(block b, int transform) {
    return &adaptive_tables.bases[transform / DST_VERTICAL][b.height_log - MI_LOG];
}

#endif
