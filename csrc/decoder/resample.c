#include "decoder/resample.h"

#include <string.h>

#include "common/float16.h"
#include "common/intmath.h"

ALWAYS_INLINE void repeat_pixels(const uint8_t *from, int count, size_t size, int factor, uint8_t *to) {
    for (; count--; from += size)
        for (int i = 0; i < factor; i++, to += size)
            memcpy(to, from, size);
}

static void enlarge(const image_view *from, int factor, uint8_t *to) {
    size_t size = pixel_bytes(from), pitch = row_bytes(from) * (size_t)factor;
    const uint8_t *row = image_bytes(from);
    for (int y = 0; y < from->height; y++, row += row_bytes(from), to += pitch) {
        /* With a constant size, the copies are single moves. */
        if (size == 1)
            repeat_pixels(row, from->width, 1, factor, to);
        else if (size == 2)
            repeat_pixels(row, from->width, 2, factor, to);
        else if (size == 3)
            repeat_pixels(row, from->width, 3, factor, to);
        else if (size == 4)
            repeat_pixels(row, from->width, 4, factor, to);
        else
            repeat_pixels(row, from->width, size, factor, to);
        for (int i = 1; i < factor; i++, to += pitch)
            memcpy(to + pitch, to, pitch);
    }
}

/* Rounds half up. All but the squares at the edges have an area of 2^shift. */
ALWAYS_INLINE int64_t integer_mean(int64_t sum, int area, int shift) {
    sum += area >> 1;
    return area == 1 << shift ? sum >> shift : sum / area - (sum % area < 0);
}

ALWAYS_INLINE double float_mean(double sum, int area, int shift) {
    (void)shift;
    return sum / area;
}

/* A sum of up to 64 samples of 64 bits. */
__extension__ typedef __int128 wide_sum;

/* The quotient comes in two steps of 32 bits, since not every host can divide 128. */
ALWAYS_INLINE uint64_t wide_mean(wide_sum sum, int area, int shift) {
    (void)shift;
    sum += area >> 1;
    int64_t high = (int64_t)(sum >> 32), quotient = high / area - (high % area < 0);
    uint64_t rest = (uint64_t)(high - quotient * area) << 32 | (uint32_t)sum;
    return ((uint64_t)quotient << 32) + rest / (uint64_t)area;
}

ALWAYS_INLINE uint16_t float16_mean(double sum, int area, int shift) {
    return float16_of_double(float_mean(sum, area, shift));
}

#define AS_IT_IS(sample) (sample)

/* The column sums that are held at once: enough for the largest square of the widest pixels. */
enum { STRIP_SAMPLES = 1024 };

/* Sums columns first, which vectorises, and is the order that the format demands of floats. */
#define DEFINE_REDUCE(name, sample, total, load, mean)                                                                 \
    static void name(const image_view *from, int reduction, void *result) {                                            \
        sample *restrict to = result;                                                                                  \
        int side = 1 << reduction, channels = from->channels, strip = STRIP_SAMPLES / channels & -side;                \
        size_t pitch = (size_t)from->width * (size_t)channels;                                                         \
        total sums[STRIP_SAMPLES];                                                                                     \
        for (int top = 0; top < from->height; top += side)                                                             \
            for (int left = 0; left < from->width; left += strip) {                                                    \
                int rows = min_int(side, from->height - top), width = min_int(strip, from->width - left);              \
                const sample *row = (const sample *)from->samples + top * pitch + (size_t)left * channels;             \
                for (int i = 0; i < width * channels; i++)                                                             \
                    sums[i] = load(row[i]);                                                                            \
                for (int y = 1; y < rows; y++)                                                                         \
                    for (int i = 0; i < width * channels; i++)                                                         \
                        sums[i] += load(row[y * pitch + i]);                                                           \
                for (int x = 0; x < width; x += side)                                                                  \
                    for (int c = 0, columns = min_int(side, width - x); c < channels; c++) {                           \
                        total sum = sums[x * channels + c];                                                            \
                        for (int i = 1; i < columns; i++) {                                                            \
                            KEEP_LOOP;                                                                                 \
                            sum += sums[(x + i) * channels + c];                                                       \
                        }                                                                                              \
                        *to++ = (sample)mean(sum, rows * columns, 2 * reduction);                                      \
                    }                                                                                                  \
            }                                                                                                          \
    }

DEFINE_REDUCE(reduce_uint8, uint8_t, uint16_t, AS_IT_IS, integer_mean)
DEFINE_REDUCE(reduce_uint16, uint16_t, uint32_t, AS_IT_IS, integer_mean)
DEFINE_REDUCE(reduce_int16, int16_t, int32_t, AS_IT_IS, integer_mean)
DEFINE_REDUCE(reduce_int32, int32_t, int64_t, AS_IT_IS, integer_mean)
DEFINE_REDUCE(reduce_int8, int8_t, int16_t, AS_IT_IS, integer_mean)
DEFINE_REDUCE(reduce_uint32, uint32_t, int64_t, AS_IT_IS, integer_mean)
DEFINE_REDUCE(reduce_int64, int64_t, wide_sum, AS_IT_IS, wide_mean)
DEFINE_REDUCE(reduce_uint64, uint64_t, wide_sum, AS_IT_IS, wide_mean)
DEFINE_REDUCE(reduce_float16, uint16_t, double, double_of_float16, float16_mean)
DEFINE_REDUCE(reduce_float32, float, double, AS_IT_IS, float_mean)
DEFINE_REDUCE(reduce_float64, double, double, AS_IT_IS, float_mean)

static void (*const REDUCE[])(const image_view *, int, void *) = {
    [TRIAD_BOOL] = reduce_uint8,    [TRIAD_UINT8] = reduce_uint8,     [TRIAD_UINT16] = reduce_uint16,
    [TRIAD_INT16] = reduce_int16,   [TRIAD_INT32] = reduce_int32,     [TRIAD_FLOAT32] = reduce_float32,
    [TRIAD_INT8] = reduce_int8,     [TRIAD_UINT32] = reduce_uint32,   [TRIAD_INT64] = reduce_int64,
    [TRIAD_UINT64] = reduce_uint64, [TRIAD_FLOAT16] = reduce_float16, [TRIAD_FLOAT64] = reduce_float64,
};

void resample(const image_view *from, triad_sample_type type, int scale_log2, void *to) {
    if (scale_log2 >= 0)
        enlarge(from, 1 << scale_log2, to);
    else
        REDUCE[type](from, -scale_log2, to);
}
