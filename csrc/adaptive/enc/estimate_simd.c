/* Fast estimates of a residual's RD cost. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"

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

void spread_rate_gains(block_state *s, int plane) {
    const uint8_t *bands = adaptive_tables.bands[block_shape(s->b)];
    step_scale rate_gain; /* a copy stays in registers */
    for (int band = 0; band < BANDS; band += SIMD_LANES) {
        vf32 per_step = load_f32(s->scales[plane].per_band + band);
        store_f32(rate_gain.per_band + band, per_step * per_step * RATE_GAIN);
    }
    vf32 *next = s->rate_gains;
    EACH_POSITION(s->b, position)
    *next++ = scale_at(&rate_gain, bands, position);
}

float estimate_bits(const candidate *cand, const block_state *s, int plane) {
    vi32 logs = {0};
    const vf32 *rate_gain = s->rate_gains;
    for (ptrdiff_t u = 0, width = spectrum_width(s->b), end = spectrum_height(s->b) * SPECTRUM; u < width;
         u += SIMD_LANES)
        for (ptrdiff_t position = u; position < end; position += 4 * SPECTRUM) {
            vu32 four = splat_u32(-4u * ONE_BITS);
            UNROLLED_FOR (ptrdiff_t row = 0; row < 4; row++) {
                vf32 amplitude = load_f32(cand->spectrum.at + position + row * SPECTRUM);
                four += (vu32)(amplitude * amplitude * *rate_gain++ + 1);
            }
            logs += (vi32)(four >> (23 - LOG_FRACTION_BITS));
        }
    float per_step = s->scales[plane].per_band[TRUNCATED_BAND];
    return bits_of_logs(logs) + cand->truncated * per_step * per_step * (LOG_BITS * RATE_GAIN);
}
