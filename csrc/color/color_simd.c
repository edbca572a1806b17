/* The compiler vectorises these loops: it knows each target's best way to interleave three bytes. */
#include "color/color.h"
#include "simd/simd.h"

SIMD_INLINE int32_t dot(const int32_t row[3], int16_t a, int16_t b, int16_t c) {
    return row[0] * a + row[1] * b + row[2] * c;
}

SIMD_INLINE uint8_t saturate(int32_t value) {
    value = value < 0 ? 0 : value;
    return (uint8_t)(value > 255 ? 255 : value);
}

static void to_planes(struct color_matrix m, const uint8_t *restrict pixels, int16_t *restrict planes, size_t spacing,
                      size_t count) {
    const int32_t half = 1 << (m.shift - 1);
    int16_t *restrict first = planes, *restrict second = planes + spacing, *restrict third = planes + 2 * spacing;
    for (size_t x = 0; x < count; x++) {
        const int16_t r = (int16_t)(pixels[3 * x] - m.center[0]);
        const int16_t g = (int16_t)(pixels[3 * x + 1] - m.center[1]);
        const int16_t b = (int16_t)(pixels[3 * x + 2] - m.center[2]);
        first[x] = (int16_t)((dot(m.rows[0], r, g, b) + half) >> m.shift);
        second[x] = (int16_t)((dot(m.rows[1], r, g, b) + half) >> m.shift);
        third[x] = (int16_t)((dot(m.rows[2], r, g, b) + half) >> m.shift);
    }
}

static void to_pixels(struct color_matrix m, const int16_t *restrict planes, size_t spacing, uint8_t *restrict pixels,
                      size_t count) {
    int32_t bias[3];
    for (int c = 0; c < 3; c++)
        bias[c] = (m.center[c] << m.shift) + (1 << (m.shift - 1));
    for (size_t x = 0; x < count; x++) {
        const int16_t first = planes[x], second = planes[spacing + x], third = planes[2 * spacing + x];
        pixels[3 * x] = saturate((dot(m.rows[0], first, second, third) + bias[0]) >> m.shift);
        pixels[3 * x + 1] = saturate((dot(m.rows[1], first, second, third) + bias[1]) >> m.shift);
        pixels[3 * x + 2] = saturate((dot(m.rows[2], first, second, third) + bias[2]) >> m.shift);
    }
}

const struct color_kernels SIMD_NAME(color_kernels) = {to_planes, to_pixels};
