/* From a residual to its spectrum. Rows go through a matrix, which leaves a frequency in each lane; so the columns can
 * take the fast cosine transform with nothing to transpose. */
/* SIMD targets: all but avx512 */
#include "adaptive/common/matrix_product.h"
#include "adaptive/enc/dct.h"
#include "adaptive/enc/forward.h"

ALWAYS_INLINE void across_rows(vi32 *rows, const int16_t *residual, const int16_t *waves, int width, ptrdiff_t height) {
    for (ptrdiff_t y = 0; y < height; y += ROWS_AT_ONCE) {
        multiply(rows + y, (factor){residual + y * ROOT, ROOT / 2, 1}, waves, SPECTRUM, width / 2);
        KEEP_LOOP;
    }
}

ALWAYS_INLINE void cosine_down(float *out, const vi32 *rows, int height_log) {
    vf32 lines[ROOT], waves[ROOT];
    for (ptrdiff_t y = 0; y < 1 << height_log; y += ROWS_AT_ONCE)
        for (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++)
            lines[y + row] = to_f32(rows[y + row]);
    cosine(waves, lines, height_log);
    float scale = 1.41421356f / (float)(1 << height_log);
    for (ptrdiff_t v = 0; v < min_int(1 << height_log, SPECTRUM); v += ROWS_AT_ONCE)
        for (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++)
            store_f32(out + (v + row) * SPECTRUM, waves[v + row] * scale);
}

ALWAYS_INLINE void sine_down(float *out, const vi32 *rows, const int16_t *waves, ptrdiff_t height) {
    CACHE_ALIGNED int32_t middle[SPECTRUM / 2][SIMD_LANES];
    for (ptrdiff_t y = 0; y < height; y += ROWS_AT_ONCE)
        store_paired(middle + y / 2, rows + y, 16);
    for (ptrdiff_t v = 0; v < height; v += ROWS_AT_ONCE) {
        vi32 sums[ROWS_AT_ONCE];
        multiply(sums, (factor){waves + 2 * v, 1, SPECTRUM}, (const int16_t *)middle, SIMD_LANES, height / 2);
        for (ptrdiff_t row = 0; row < ROWS_AT_ONCE; row++)
            store_f32(out + (v + row) * SPECTRUM, to_f32(sums[row]));
    }
}

/* Short sides are the common ones, and get loops of known length. */
void forward_columns(spectrum *out, const block_buffer *residual, block b, int transform, int first, int end) {
    const int16_t *across = (const int16_t *)basis_across(b, transform)->forward;
    const int16_t *down = (const int16_t *)basis_down(b, transform)->forward;
    int width = block_width(b), height = block_height(b);
    for (ptrdiff_t u = first; u < end; u += SIMD_LANES) {
        vi32 rows[ROOT];
        float *columns = out->at + u;
        if (width == 4)
            across_rows(rows, residual->at, across + 2 * u, 4, height);
        else if (width == 8)
            across_rows(rows, residual->at, across + 2 * u, 8, height);
        else if (width == 16)
            across_rows(rows, residual->at, across + 2 * u, 16, height);
        else
            across_rows(rows, residual->at, across + 2 * u, width, height);
        if (transform & SINE_DOWN && height == 4)
            sine_down(columns, rows, down, 4);
        else if (transform & SINE_DOWN && height == 8)
            sine_down(columns, rows, down, 8);
        else if (transform & SINE_DOWN)
            sine_down(columns, rows, down, height);
        else if (height == 4)
            cosine_down(columns, rows, 2);
        else if (height == 8)
            cosine_down(columns, rows, 3);
        else
            cosine_down(columns, rows, max_int(b.height_log, 4));
    }
}
