/* The forward colour transform, from interleaved samples to the encoder's source planes. */
/* SIMD targets: all but avx512 */
#include "adaptive/common/matrix_product.h"
#include "adaptive/enc/encoder.h"

enum { RUN = 256 }; /* pixels converted at a time */
enum { BYTE_WEIGHT_BITS = 8 };

/* Each pixel becomes one 32-bit word, or two if it has more than 4 bytes. The last is repeated up to `padded`. */
ALWAYS_INLINE void unpack_run(uint32_t words[2][RUN], const uint8_t *from, ptrdiff_t count, ptrdiff_t padded,
                              size_t pixel) {
    ptrdiff_t i = 0;
    for (; pixel == 3 && i + 6 <= count; i += 4) {
        uint8_t __attribute__((vector_size(16))) four;
        memcpy(&four, from + 3 * i, sizeof four);
        four = __builtin_shufflevector(four, four, 0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11);
        memcpy(&words[0][i], &four, sizeof four);
    }
    for (; i < padded; i++) {
        uint32_t both[2] = {0};
        memcpy(both, from + (size_t)(i < count ? i : count - 1) * pixel, pixel);
        words[0][i] = both[0];
        words[1][i] = both[1];
    }
}

/* The matrix for bytes, in 1 / 2^BYTE_WEIGHT_BITS: a pair for the even channels, and one for the odd. */
ALWAYS_INLINE vi16 byte_weights(const float row[ADAPTIVE_MAX_PLANES], int first) {
    vi32 pair[2];
    for (int i = 0; i < 2; i++) {
        vf32 weight = splat_f32(row[first + 2 * i] * (1 << BYTE_WEIGHT_BITS) + (INT16_MAX + 0.5f));
        pair[i] = truncate_f32(min_f32(max_f32(weight, splat_f32(0)), splat_f32(2 * INT16_MAX))) - INT16_MAX;
    }
    return pair_i32(pair[0], pair[1]);
}

ALWAYS_INLINE void mix_bytes(const tile *source, int x, int y, const uint32_t *words, ptrdiff_t count,
                             vi16 weights[][2], int channels) {
    int16_t *rows[ADAPTIVE_MAX_PLANES];
    for (int plane = 0; plane < channels; plane++)
        rows[plane] = plane_at(source, plane, x, y);
    for (ptrdiff_t i = 0; i < count; i += SIMD_LANES) {
        vi16 centred = load_i16(words + i) ^ (int16_t)0x8080;
        vi16 even = (vi16)((vu16)centred << 8) >> 8, odd = centred >> 8;
        for (int plane = 0; plane < channels; plane++) {
            vi32 sum = madd_i16(even, weights[plane][0]) + madd_i16(odd, weights[plane][1]);
            narrow_i16(rows[plane] + i, clamp_i32(rounded(sum, BYTE_WEIGHT_BITS), -PLANE_LIMIT, PLANE_LIMIT));
        }
    }
}

static void mix_words(int16_t *out, const uint32_t words[2][RUN], int count, const float *weights, const tile *source) {
    for (int i = 0; i < count; i += SIMD_LANES) {
        vf32 sum = splat_f32(PLANE_LIMIT + 0.5f);
        for (int channel = 0; channel < source->plane_count; channel++) {
            vi32 sample = load_i32(words[channel / 2] + i) >> channel % 2 * 16 & UINT16_MAX;
            sum += to_f32(sample - source->header.offsets[channel]) * weights[channel];
        }
        sum = min_f32(max_f32(sum, splat_f32(0)), splat_f32(2 * PLANE_LIMIT));
        narrow_i16(out + i, truncate_f32(sum) - PLANE_LIMIT);
    }
}

ALWAYS_INLINE void convert(const tile *source, image_view in, const adaptive_goal *goal, int channels, int bytes) {
    size_t pixel = (size_t)(channels * bytes);
    vi16 weights[ADAPTIVE_MAX_PLANES][2];
    for (int plane = 0; plane < channels; plane++)
        for (int first = 0; first < 2; first++)
            weights[plane][first] = byte_weights(goal->to_planes[plane], first);
    for (int y = 0; y < source->height; y++)
        for (int x = 0; x < source->width; x += RUN) {
            CACHE_ALIGNED uint32_t words[2][RUN];
            int count = min_int(RUN, in.width - x), padded = (count + 15) & ~15;
            size_t first = (size_t)min_int(y, in.height - 1) * (size_t)in.width + (size_t)x;
            unpack_run(words, (const uint8_t *)in.samples + first * pixel, count, padded, pixel);
            if (bytes == 1)
                mix_bytes(source, x, y, words[0], padded, weights, channels);
            for (int plane = 0; bytes == 2 && plane < channels; plane++)
                mix_words(plane_at(source, plane, x, y), (const uint32_t (*)[RUN])words, padded, goal->to_planes[plane],
                          source);
        }
}

void load_source(const tile *source, image_view in, const adaptive_goal *goal) {
    if (in.channels == 3 && in.sample_bytes == 1)
        convert(source, in, goal, 3, 1);
    else if (in.channels == 1 && in.sample_bytes == 1)
        convert(source, in, goal, 1, 1);
    else
        convert(source, in, goal, in.channels, in.sample_bytes);
    for (int plane = 0; plane < source->plane_count; plane++)
        adaptive_extend_plane(source, plane, 1);
}
