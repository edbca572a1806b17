/* The forward transform. Rows go through a matrix product, which leaves a frequency in each lane, so that columns can
 * use the fast DCT with no transposition. */
/* SIMD targets: all but avx512 */
#include "adaptive/common/matrix_product.h"
#include "adaptive/enc/dct.h"
#include "adaptive/enc/forward.h"

ALWAYS_INLINE void across_rows(vi32 *rows, const int16_t *residual, const int16_t *terms, int width, ptrdiff_t height) {
    for (ptrdiff_t y = 0; y < height; y += ROWS_AT_ONCE) {
        multiply(rows + y, (factor){residual + y * SUPERBLOCK, SUPERBLOCK / 2, 1}, terms, SPECTRUM, width / 2);
        KEEP_LOOP;
    }
}

/* Even frequencies of the DCT need only the sums of mirrored pixels, and odd ones their differences. This makes rows of
 * two halved sums, two halved differences, and so on. */
static void fold_rows(block_buffer *out, const block_buffer *residual, ptrdiff_t width, ptrdiff_t height) {
    typedef int16_t words __attribute__((vector_size(16), may_alias));
    typedef int32_t pairs __attribute__((vector_size(16), may_alias));
    for (ptrdiff_t x = 0; x < width / 2; x += 8)
        for (ptrdiff_t row = 0; row < height * SUPERBLOCK; row += SUPERBLOCK) {
            words near = *(const words *)(residual->at + row + x),
                  far = *(const words *)(residual->at + row + width - 8 - x);
            far = __builtin_shufflevector(far, far, 7, 6, 5, 4, 3, 2, 1, 0);
            words means = (near >> 1) + (far - (far >> 1));
            pairs sums = (pairs)means, differences = (pairs)(near - means), *to = (pairs *)(out->at + row + 2 * x);
            to[0] = __builtin_shufflevector(sums, differences, 0, 4, 1, 5);
            to[1] = __builtin_shufflevector(sums, differences, 2, 6, 3, 7);
        }
}

ALWAYS_INLINE void across_folded(vi32 *rows, const int16_t *folded, const int16_t *terms, int width, ptrdiff_t height) {
    typedef int64_t quads __attribute__((vector_size(SIMD_BYTES)));
    for (ptrdiff_t y = 0; y < height; y += ROWS_AT_ONCE) {
        vu32 totals[ROWS_AT_ONCE] = {0};
        for (ptrdiff_t x = 0; x < width; x += 4)
            UNROLLED_FOR (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++) {
                int64_t quad;
                memcpy(&quad, folded + (y + row) * SUPERBLOCK + x, sizeof quad);
                totals[row] = add_in_order(totals[row],
                                           madd_i16((vi16)(quad - (quads){0}), load_i16(terms + x * (SPECTRUM / 2))));
            }
        UNROLLED_FOR (int row = 0; row < ROWS_AT_ONCE; row++)
            rows[y + row] = (vi32)(2 * totals[row]);
    }
}

ALWAYS_INLINE void dct_down(float *out, const vi32 *rows, int height_log) {
    vf32 lines[SUPERBLOCK], terms[SUPERBLOCK];
    for (ptrdiff_t y = 0; y < 1 << height_log; y += ROWS_AT_ONCE)
        for (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++)
            lines[y + row] = to_f32(rows[y + row]);
    dct(terms, lines, height_log);
    float scale = 1.41421356f / (float)(1 << height_log);
    for (ptrdiff_t v = 0; v < min_int(1 << height_log, SPECTRUM); v += ROWS_AT_ONCE)
        for (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++)
            store_f32(out + (v + row) * SPECTRUM, terms[v + row] * scale);
}

ALWAYS_INLINE void dst_down(float *out, const vi32 *rows, const int16_t *terms, ptrdiff_t height) {
    CACHE_ALIGNED int32_t middle[SPECTRUM / 2][SIMD_LANES];
    for (ptrdiff_t y = 0; y < height; y += ROWS_AT_ONCE)
        store_paired(middle + y / 2, rows + y, 16);
    for (ptrdiff_t v = 0; v < height; v += ROWS_AT_ONCE) {
        vi32 sums[ROWS_AT_ONCE];
        multiply(sums, (factor){terms + 2 * v, 1, SPECTRUM}, (const int16_t *)middle, SIMD_LANES, height / 2);
        for (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++)
            store_f32(out + (v + row) * SPECTRUM, to_f32(sums[row]));
    }
}

/* Short sides are the common ones, and get loops of known length. */
void forward_columns(spectrum *out, const block_buffer *residual, block b, int transform, int first, int end) {
    const int16_t *across = (const int16_t *)basis_across(b, transform)->forward;
    const int16_t *down = (const int16_t *)basis_down(b, transform)->forward;
    int width = block_width(b), height = block_height(b);
    block_buffer folded;
    bool is_folded = width >= 16 && !(transform & DST_HORIZONTAL) && end - first >= 16;
    if (is_folded)
        fold_rows(&folded, residual, width, height);
    for (ptrdiff_t u = first; u < end; u += SIMD_LANES) {
        vi32 rows[SUPERBLOCK];
        float *columns = out->at + u;
        if (is_folded && width == 16)
            across_folded(rows, folded.at, across + 2 * u, 16, height);
        else if (is_folded)
            across_folded(rows, folded.at, across + 2 * u, width, height);
        else if (width == 4)
            across_rows(rows, residual->at, across + 2 * u, 4, height);
        else if (width == 8)
            across_rows(rows, residual->at, across + 2 * u, 8, height);
        else if (width == 16)
            across_rows(rows, residual->at, across + 2 * u, 16, height);
        else
            across_rows(rows, residual->at, across + 2 * u, width, height);
        if (transform & DST_VERTICAL && height == 4)
            dst_down(columns, rows, down, 4);
        else if (transform & DST_VERTICAL && height == 8)
            dst_down(columns, rows, down, 8);
        else if (transform & DST_VERTICAL)
            dst_down(columns, rows, down, height);
        else if (height == 4)
            dct_down(columns, rows, 2);
        else if (height == 8)
            dct_down(columns, rows, 3);
        else
            dct_down(columns, rows, max_int(b.height_log, 4));
    }
}
