/* The inverse colour transform, from planes to interleaved samples, and downscaling for reduced decoding. */
/* SIMD targets: all but avx512 */
#include "adaptive/dec/postprocess.h"

typedef uint8_t sixteen_bytes __attribute__((vector_size(16)));

enum { RUN = 256 }; /* pixels converted at a time */

void downscale_planes(const tile *t, int reduction) {
    int side = 1 << reduction, pairs = side / 2;
    for (int plane = 0; plane < t->plane_count; plane++)
        for (int y = 0; y < t->height; y += side)
            for (int start = 0; start < t->width; start += RUN) {
                CACHE_ALIGNED int32_t sums[RUN / 2];
                int count = min_int(RUN, t->width - start);
                for (int x = 0; x < count; x += 2 * SIMD_LANES) {
                    vi32 sum = {0};
                    for (int row = 0; row < side; row++)
                        sum += madd_i16(load_i16(plane_at(t, plane, start + x, y + row)), splat_i16(1));
                    store_i32(sums + x / 2, sum);
                }
                for (int merged = 1; merged < pairs; merged *= 2)
                    for (int i = 0; i < count / merged / 4; i++)
                        sums[i] = sums[2 * i] + sums[2 * i + 1];
                int16_t *means = plane_at(t, plane, start >> reduction, y >> reduction);
                for (int i = 0; i < count >> reduction; i++)
                    means[i] = (int16_t)((sums[i] + side * pairs) >> 2 * reduction);
            }
}

/* Each pixel becomes one 32-bit word, or two if its samples have 16 bits. */
ALWAYS_INLINE void pack_run(uint32_t words[2][RUN], const tile *t, int x, int y, int count, int channels, int bytes) {
    const tile_header *header = &t->header;
    const int shift = header->shift;
    const int16_t *rows[ADAPTIVE_MAX_PLANES];
    vi32 starts[ADAPTIVE_MAX_PLANES];
    for (int i = 0; i < channels; i++) {
        rows[i] = plane_at(t, i, x, y);
        starts[i] = splat_i32((2 * header->offsets[i] + 1) << (shift - 1));
    }
    enum { PLANE_PAIRS = ADAPTIVE_MAX_PLANES / 2 };
    vi16 weights[ADAPTIVE_MAX_PLANES][PLANE_PAIRS];
    for (int channel = 0; channel < channels; channel++)
        for (int plane = 0; plane < channels; plane += 2)
            weights[channel][plane / 2] =
                pair_i32(splat_i32(header->matrix[channel][plane]), splat_i32(header->matrix[channel][plane + 1]));
    for (int i = 0; i < count; i += SIMD_LANES) {
        vi16 values[PLANE_PAIRS];
        vu32 packed[2] = {0};
        for (int plane = 0; plane < channels; plane += 2) {
            vu32 pair = (vu32)widen_u16((const uint16_t *)rows[plane] + i);
            if (plane + 1 < channels)
                pair |= (vu32)widen_u16((const uint16_t *)rows[plane + 1] + i) << 16;
            values[plane / 2] = (vi16)pair;
        }
        for (int channel = 0; channel < channels; channel++) {
            vi32 sum = starts[channel];
            for (int plane = 0; plane < channels; plane += 2)
                sum += madd_i16(values[plane / 2], weights[channel][plane / 2]);
            vi32 sample = clamp_i32(sum >> shift, 0, (1 << 8 * bytes) - 1);
            packed[channel * bytes / 4] |= (vu32)sample << channel * bytes % 4 * 8;
        }
        for (int word = 0; 4 * word < channels * bytes; word++)
            store_u32(words[word] + i, packed[word]);
    }
}

ALWAYS_INLINE void convert(const tile *t, uint8_t *out, int width, int height, int channels, int bytes) {
    size_t pixel = (size_t)(channels * bytes);
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x += RUN) {
            CACHE_ALIGNED uint32_t words[2][RUN];
            int count = min_int(RUN, width - x), i = 0;
            pack_run(words, t, x, y, count, channels, bytes);
            /* Later pixels overwrite the spare bytes. */
            for (; pixel == 3 && i + 6 <= count; i += 4, out += 12) {
                sixteen_bytes four;
                memcpy(&four, &words[0][i], sizeof four);
                four = __builtin_shufflevector(four, four, 0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 15, 15, 15, 15);
                memcpy(out, &four, sizeof four);
            }
            for (; i < count; i++, out += pixel) {
                memcpy(out, &words[0][i], pixel < 4 ? pixel : 4);
                if (pixel > 4)
                    memcpy(out + 4, &words[1][i], pixel - 4);
            }
        }
}

void planes_to_samples(const tile *t, image_view out, int reduction) {
    int width = ((out.width - 1) >> reduction) + 1, height = ((out.height - 1) >> reduction) + 1;
    if (out.channels == 3 && out.sample_bytes == 1)
        convert(t, out.samples, width, height, 3, 1);
    else if (out.channels == 1 && out.sample_bytes == 1)
        convert(t, out.samples, width, height, 1, 1);
    else if (out.channels == 3)
        convert(t, out.samples, width, height, 3, 2);
    else if (out.channels == 1)
        convert(t, out.samples, width, height, 1, 2);
    else
        convert(t, out.samples, width, height, out.channels, out.sample_bytes);
}
