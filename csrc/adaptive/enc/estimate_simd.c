/* Fast estimates of a residual's RD cost. Sums across lanes are of integers, so that they are the same on every SIMD
 * target. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"

enum { FRACTION_BITS = 11 };

void tabulate_steps(encoder *enc) {
    enc->weight_power = 16 * (enc->tile.header.step_logs[0][1][9] - enc->tile.header.step_logs[0][0][9]);
    for (int plane = 0; plane < enc->tile.plane_count; plane++)
        for (int q_offset = 0; q_offset < Q_OFFSETS; q_offset++)
            for (int band = 0; band < BANDS; band++) {
                int step_log = enc->tile.header.step_logs[plane][q_offset][band];
                float step = (float)step_of_log(step_log);
                enc->scales[plane][q_offset].per_band[band] = 0.25f / step;
            }
}

void steps_between(step_scale *out, const encoder *enc, int plane, block b, float q_offset) {
    int finer = min_int((int)q_offset, Q_OFFSETS - 2);
    float sqrt_area = (float)(1 << area_log(b) / 2) * (area_log(b) % 2 ? 1.41421356f : 1);
    float weight = (q_offset - (float)finer) * sqrt_area;
    const step_scale *ends = &enc->scales[plane][finer];
    for (int band = 0; band < BANDS; band += SIMD_LANES)
        store_f32(out->per_band + band, load_f32(ends[0].per_band + band) * (sqrt_area - weight) +
                                            load_f32(ends[1].per_band + band) * weight);
}

float truncated_energy(const block_buffer *residual, const spectrum *coded, block b) {
    if (has_transform_type(b))
        return 0;
    CACHE_ALIGNED float columns[SUPERBLOCK];
    for (int x = 0; x < block_width(b); x += SIMD_LANES) {
        vf32 all = {0}, kept = {0};
        for (int y = 0; y < block_height(b); y++) {
            vf32 value = to_f32(widen_i16(residual->at + y * SUPERBLOCK + x));
            all += value * value;
        }
        for (int v = 0; x < SPECTRUM && v < spectrum_height(b); v++) {
            vf32 value = load_f32(coded->at + v * SPECTRUM + x);
            kept += value * value;
        }
        store_f32(columns + x, all * (0x1p32f / (float)(1 << area_log(b))) - kept);
    }
    float energy = 0;
    for (int x = 0; x < block_width(b); x++)
        energy += columns[x];
    return energy > 0 ? energy : 0;
}

float estimate_bits(const spectrum *amplitudes, float truncated, const step_scale *scale, block b) {
    vi32 logs = {0};
    const uint8_t *bands = adaptive_tables.bands[block_shape(b)];
    step_scale rate_gain; /* a copy stays in registers */
    for (int band = 0; band < BANDS; band += SIMD_LANES) {
        vf32 per_step = load_f32(scale->per_band + band);
        store_f32(rate_gain.per_band + band, per_step * per_step * RATE_GAIN);
    }
    EACH_POSITION(b, position) {
        vf32 amplitude = load_f32(amplitudes->at + position);
        logs += ((vi32)(amplitude * amplitude * scale_at(&rate_gain, bands, position) + 1) - ONE_BITS) >>
                (23 - FRACTION_BITS);
    }
    float beyond = truncated * scale->per_band[TRUNCATED_BAND] * scale->per_band[TRUNCATED_BAND] * RATE_GAIN;
    return LOG_BITS * ((float)reduce_add_i32(logs) / (1 << FRACTION_BITS) + beyond);
}

/* The chroma-from-luma alpha nearest to the least-squares slope. */
int fit_alpha(const block_buffer *residual, const block_buffer *reference, block b) {
    int64_t product = 0, square = 0;
    for (int x = 0; x < block_width(b); x += WORD_LANES) {
        vi16 shrink = (vi16)(2 * lane_indices() < block_width(b) - x) & 1024;
        for (int start = 0; start < block_height(b); start += 32) {
            vi32 products = {0}, squares = {0};
            for (int y = start; y < min_int(start + 32, block_height(b)); y++) {
                vi16 detail = mulhrs_i16(load_i16(reference->at + y * SUPERBLOCK + x), shrink);
                products += madd_i16(detail, mulhrs_i16(load_i16(residual->at + y * SUPERBLOCK + x), shrink));
                squares += madd_i16(detail, detail);
            }
            product += reduce_add_i32(products);
            square += reduce_add_i32(squares);
        }
    }
    int alpha = 0;
    for (int i = 0; i < ALPHA_LIMIT; i++)
        alpha += 128 * (product < 0 ? -product : product) > square * (alpha_slope(i) + alpha_slope(i + 1));
    return product < 0 ? -alpha : alpha;
}

static float estimate_residual(encoder *enc, const block_state *s, int plane) {
    spectrum amplitudes;
    forward_transform(&amplitudes, &enc->residual, s->b, 0);
    return estimate_bits(&amplitudes, truncated_energy(&enc->residual, &amplitudes, s->b), &s->scales[plane], s->b);
}

/* The cost of an intra mode over all planes of a chroma block. */
float estimate_mode(encoder *enc, const block_state *s, int mode) {
    block b = s->b;
    block_buffer prediction;
    intra_predict(&prediction, &s->edges[0], b, mode);
    subtract(&enc->luma_residual, plane_at(&enc->tile, 0, b.x, b.y), enc->tile.stride, &prediction, b);
    float bits = 0;
    for (int plane = 1; plane < enc->source.plane_count; plane++) {
        intra_predict(&prediction, &s->edges[plane], b, mode);
        subtract(&enc->residual, plane_at(&enc->source, plane, b.x, b.y), enc->source.stride, &prediction, b);
        int alpha = fit_alpha(&enc->residual, &enc->luma_residual, b);
        if (alpha)
            add_cfl(&enc->residual, &enc->residual, &enc->luma_residual, -alpha_slope(alpha), b);
        bits += estimate_residual(enc, s, plane);
    }
    return bits;
}
