/* From interleaved samples to the encoder's source planes. */
#include "adaptive/encoder.h"

enum { RUN = 256 }; /* pixels converted at a time */

/* Each pixel becomes one 32-bit word, or two if it has more than 4 bytes. The last is repeated up to `padded`. */
ADAPTIVE_INLINE void unpack_run(uint32_t words[2][RUN], const uint8_t *from, int count, int padded, size_t pixel) {
    int i = 0;
    for (; pixel == 3 && i + 6 <= count; i += 4) {
        uint8_t __attribute__((vector_size(16))) four;
        memcpy(&four, from + 3 * i, sizeof four);
        four = __builtin_shufflevector(four, four, 0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11);
        memcpy(&words[0][i], &four, sizeof four);
    }
    for (; i < padded; i++) {
        uint32_t both[2] = {0};
        memcpy(both, from + (size_t)least(i, count - 1) * pixel, pixel);
        words[0][i] = both[0];
        words[1][i] = both[1];
    }
}

ADAPTIVE_INLINE void convert(const tile *source, adaptive_pixels in, const adaptive_goal *goal, int channels,
                             int bytes) {
    size_t pixel = (size_t)(channels * bytes);
    float matrix[ADAPTIVE_MAX_PLANES][ADAPTIVE_MAX_PLANES]; /* copies, which stores cannot alias */
    int offsets[ADAPTIVE_MAX_PLANES];
    memcpy(matrix, goal->to_planes, sizeof matrix);
    memcpy(offsets, source->header.offsets, sizeof offsets);
    for (int y = 0; y < source->height; y++)
        for (int x = 0; x < source->width; x += RUN) {
            ADAPTIVE_ALIGNED uint32_t words[2][RUN];
            int count = least(RUN, in.width - x), padded = (count + 15) & ~15;
            size_t first = (size_t)least(y, in.height - 1) * (size_t)in.width + (size_t)x;
            unpack_run(words, (const uint8_t *)in.samples + first * pixel, count, padded, pixel);
            for (int i = 0; i < padded; i += SIMD_LANES) {
                vf32 samples[ADAPTIVE_MAX_PLANES];
                for (int channel = 0; channel < channels; channel++) {
                    vi32 word = load_i32(words[channel * bytes / 4] + i) >> channel * bytes % 4 * 8;
                    samples[channel] = to_f32((word & ((1 << 8 * bytes) - 1)) - offsets[channel]);
                }
                for (int plane = 0; plane < channels; plane++) {
                    vf32 sum = splat_f32(PLANE_LIMIT + 0.5f);
                    for (int channel = 0; channel < channels; channel++)
                        sum += samples[channel] * matrix[plane][channel];
                    sum = min_f32(max_f32(sum, splat_f32(0)), splat_f32(2 * PLANE_LIMIT));
                    narrow_i16(plane_at(source, plane, x + i, y), truncate_f32(sum) - PLANE_LIMIT);
                }
            }
        }
}

void load_source(const tile *source, adaptive_pixels in, const adaptive_goal *goal) {
    if (in.channels == 3 && in.sample_bytes == 1)
        convert(source, in, goal, 3, 1);
    else if (in.channels == 1 && in.sample_bytes == 1)
        convert(source, in, goal, 1, 1);
    else
        convert(source, in, goal, in.channels, in.sample_bytes);
    for (int plane = 0; plane < source->plane_count; plane++)
        adaptive_extend_plane(source, plane, 1);
}
