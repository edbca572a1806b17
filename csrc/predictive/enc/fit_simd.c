/* SIMD targets: all */
#include "predictive/enc/fit.h"
#include "simd/simd.h"

enum { CHUNK = 96, BAND = 8, PARTS = FIT_ROW_MULTIPLE / SIMD_LANES };

static void add_products(const float *rows, int count, int stride, int columns, const float *weights,
                         double sums[][FIT_MAX_COLUMNS]) {
    for (int start = 0; start < count; start += CHUNK) {
        const float *chunk = rows + (size_t)start * stride;
        int length = count - start < CHUNK ? count - start : CHUNK;
        for (int left = 0; left < columns; left += SIMD_LANES)
            for (int top = left / BAND * BAND; top < columns; top += BAND) {
                vf32 totals[BAND] = {{0}};
                for (int i = 0; i < length; i++) {
                    const float *row = chunk + i * stride;
                    vf32 weighted = load_f32(row + left) * weights[start + i];
                    for (int k = 0; k < BAND; k++)
                        totals[k] += weighted * row[top + k];
                }
                float spilled[BAND][SIMD_LANES];
                for (int k = 0; k < BAND; k++)
                    store_f32(spilled[k], totals[k]);
                for (int k = 0; k < BAND; k++)
                    for (int lane = 0; lane < SIMD_LANES; lane++)
                        sums[top + k][left + lane] += spilled[k][lane];
            }
    }
}

static void abs_dot_products(const float *rows, int count, int stride, int columns, const float *factors,
                             float *results) {
    typedef float quad __attribute__((vector_size(16)));
    for (int i = 0; i < count; i++, rows += stride) {
        vf32 parts[PARTS] = {{0}};
        for (int left = 0; left < columns; left += FIT_ROW_MULTIPLE)
            for (int k = 0; k < PARTS; k++)
                parts[k] += load_f32(rows + left + k * SIMD_LANES) * load_f32(factors + left + k * SIMD_LANES);
        quad quads[4];
        memcpy(quads, parts, sizeof quads);
        quad total = (quads[0] + quads[2]) + (quads[1] + quads[3]);
        results[i] = __builtin_fabsf((total[0] + total[2]) + (total[1] + total[3]));
    }
}

const struct fit_kernels SIMD_NAME(predictive_fit) = {add_products, abs_dot_products};
