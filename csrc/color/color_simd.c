/* The compiler vectorises these loops: it knows each target's best way to interleave three bytes. */
/* SIMD targets: all */
#include "color/color.h"
#include "common/image.h"
#include "simd/simd.h"

ALWAYS_INLINE int32_t dot(const int32_t row[3], int16_t a, int16_t b, int16_t c) {
    return row[0] * a + row[1] * b + row[2] * c;
}

/* GCC vectorises this better than clamp_int. */
ALWAYS_INLINE uint8_t saturate(int32_t value) {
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

ALWAYS_INLINE void subtract(int depth, const void *restrict pixels, uint16_t *restrict planes, size_t count) {
    const int half = 1 << (depth - 1), mask = 2 * half - 1;
    for (size_t x = 0; x < count; x++) {
        const int green = (uint16_t)sample_at(pixels, depth, 3 * x + 1);
        const int red = ((uint16_t)sample_at(pixels, depth, 3 * x) - green + half) & mask;
        const int blue = ((uint16_t)sample_at(pixels, depth, 3 * x + 2) - green + half) & mask;
        planes[x] = (uint16_t)((green + ((red + blue) >> 2) - half / 2) & mask);
        planes[count + x] = (uint16_t)red;
        planes[2 * count + x] = (uint16_t)blue;
    }
}

ALWAYS_INLINE void restore(int depth, const uint16_t *restrict planes, void *restrict pixels, size_t count) {
    const int half = 1 << (depth - 1);
    for (size_t x = 0; x < count; x++) {
        const int red = planes[count + x], blue = planes[2 * count + x];
        const int green = planes[x] - ((red + blue) >> 2) + half / 2;
        set_sample(pixels, depth, 3 * x, green + red - half);
        set_sample(pixels, depth, 3 * x + 1, green);
        set_sample(pixels, depth, 3 * x + 2, green + blue - half);
    }
}

static void to_differences(int depth, const void *pixels, uint16_t *planes, size_t count) {
    if (depth == 8)
        subtract(8, pixels, planes, count);
    else
        subtract(16, pixels, planes, count);
}

static void from_differences(int depth, const uint16_t *planes, void *pixels, size_t count) {
    if (depth == 8)
        restore(8, planes, pixels, count);
    else
        restore(16, planes, pixels, count);
}

const struct color_kernels SIMD_NAME(color_kernels) = {to_planes, to_pixels, to_differences, from_differences};
