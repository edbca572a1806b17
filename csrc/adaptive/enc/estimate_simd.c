/* Quick estimates of what a residual would cost. Sums across lanes are of whole numbers, so that they do not depend
 * on the width of the vectors. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"

enum { FRACTION_BITS = 11 };

void tabulate_steps(encoder *enc) {
    enc->weight_power = 16 * (enc->tile.header.steps[0][1][9] - enc->tile.header.steps[0][0][9]);
    for (int plane = 0; plane < enc->tile.plane_count; plane++)
        for (int coarseness = 0; coarseness < COARSENESSES; coarseness++)
            for (int band = 0; band < BANDS; band++) {
                int step_log = enc->tile.header.steps[plane][coarseness][band];
                float step = (float)step_of_log(step_log);
                enc->scales[plane][coarseness].per_band[band] = 0.25f / step;
            }
}

void steps_between(step_scale *out, const encoder *enc, int plane, block b, float coarseness) {
    int finer = min_int((int)coarseness, COARSENESSES - 2);
    float root_area = (float)(1 << area_log(b) / 2) * (area_log(b) % 2 ? 1.41421356f : 1);
    float share = (coarseness - (float)finer) * root_area;
    const step_scale *ends = &enc->scales[plane][finer];
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_f32(out->per_band + band,
                  load_f32(ends[0].per_band + band) * (root_area - share) + load_f32(ends[1].per_band + band) * share);
}

float unreached_energy(const block_buffer *residual, const spectrum *reached, block b) {
    if (has_transforms(b))
        return 0;
    CACHE_ALIGNED float columns[ROOT];
    for (int x = 0; x < block_width(b); x += SIMD_LANES) {
        vf32 all = {0}, kept = {0};
        for (int y = 0; y < block_height(b); y++) {
            vf32 value = to_f32(widen_i16(residual->at + y * ROOT + x));
            all += value * value;
        }
        for (int v = 0; x < SPECTRUM && v < spectrum_height(b); v++) {
            vf32 value = load_f32(reached->at + v * SPECTRUM + x);
            kept += value * value;
        }
        store_f32(columns + x, all * (0x1p32f / (float)(1 << area_log(b))) - kept);
    }
    float energy = 0;
    for (int x = 0; x < block_width(b); x++)
        energy += columns[x];
    return energy > 0 ? energy : 0;
}

float estimate_bits(const spectrum *amplitudes, float unreached, const step_scale *scale, block b) {
    vi32 logs = {0};
    const uint8_t *bands = adaptive_shared.bands[block_shape(b)];
    step_scale keenness; /* a copy stays in registers */
    for (int band = 0; band < BANDS; band += SIMD_LANES) {
        vf32 per_step = load_f32(scale->per_band + band);
        store_f32(keenness.per_band + band, per_step * per_step * KEENNESS);
    }
    EACH_PLACE(b, place) {
        vf32 amplitude = load_f32(amplitudes->at + place);
        logs +=
            ((vi32)(amplitude * amplitude * scale_at(&keenness, bands, place) + 1) - ONE_BITS) >> (23 - FRACTION_BITS);
    }
    float beyond = unreached * scale->per_band[UNREACHED_BAND] * scale->per_band[UNREACHED_BAND] * KEENNESS;
    return LOG_BITS * ((float)sum_i32(logs) / (1 << FRACTION_BITS) + beyond);
}

/* The lean whose slope is nearest to that of least squares. */
int fit_lean(const block_buffer *residual, const block_buffer *guide, block b) {
    int64_t product = 0, square = 0;
    for (int x = 0; x < block_width(b); x += WORD_LANES) {
        vi16 shrink = (vi16)(2 * lane_numbers() < block_width(b) - x) & 1024;
        for (int start = 0; start < block_height(b); start += 32) {
            vi32 products = {0}, squares = {0};
            for (int y = start; y < min_int(start + 32, block_height(b)); y++) {
                vi16 detail = mulhrs_i16(load_i16(guide->at + y * ROOT + x), shrink);
                products += madd_i16(detail, mulhrs_i16(load_i16(residual->at + y * ROOT + x), shrink));
                squares += madd_i16(detail, detail);
            }
            product += sum_i32(products);
            square += sum_i32(squares);
        }
    }
    int lean = 0;
    for (int i = 0; i < LEAN_LIMIT; i++)
        lean += 128 * (product < 0 ? -product : product) > square * (lean_slope(i) + lean_slope(i + 1));
    return product < 0 ? -lean : lean;
}

static float estimate_residual(encoder *enc, const subject *s, int plane) {
    spectrum amplitudes;
    forward_transform(&amplitudes, &enc->residual, s->b, 0);
    return estimate_bits(&amplitudes, unreached_energy(&enc->residual, &amplitudes, s->b), &s->scales[plane], s->b);
}

/* For all the planes of a block of chroma. */
float estimate_mode(encoder *enc, const subject *s, int mode) {
    block b = s->b;
    block_buffer prediction;
    predict(&prediction, &s->edges[0], b, mode);
    subtract(&enc->luma_detail, plane_at(&enc->tile, 0, b.x, b.y), enc->tile.stride, &prediction, b);
    float bits = 0;
    for (int plane = 1; plane < enc->source.plane_count; plane++) {
        predict(&prediction, &s->edges[plane], b, mode);
        subtract(&enc->residual, plane_at(&enc->source, plane, b.x, b.y), enc->source.stride, &prediction, b);
        int lean = fit_lean(&enc->residual, &enc->luma_detail, b);
        if (lean)
            lean_on(&enc->residual, &enc->residual, &enc->luma_detail, -lean_slope(lean), b);
        bits += estimate_residual(enc, s, plane);
    }
    return bits;
}
