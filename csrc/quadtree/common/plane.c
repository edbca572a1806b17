#include "quadtree/common/plane.h"

plane plane_new(int width, int height) {
    return (plane){malloc(((size_t)width * (size_t)height + 1) * sizeof(int16_t)), width, height};
}

plane plane_halved(plane whole) {
    plane half = whole.pixels ? plane_new(whole.width / 2, whole.height / 2) : whole;
    for (int y = 0; half.pixels && y < half.height; y++) {
        const int16_t *upper = pixel_at(whole, 0, 2 * y), *lower = upper + whole.width;
        int16_t *restrict row = pixel_at(half, 0, y);
        for (int x = 0; x < half.width; x++)
            row[x] = (int16_t)((int16_t)(upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2) >> 2);
    }
    return half;
}

ALWAYS_INLINE void fill(int16_t *block, ptrdiff_t stride, int16_t value, int level) {
    for (int y = 0; y < 1 << level; y++)
        for (int x = 0; x < 1 << level; x++)
            block[y * stride + x] = value;
}

void plane_fill(plane p, int x, int y, int level, int16_t value) {
    FOR_LEVEL(level, fill, pixel_at(p, x, y), p.width, value);
}
