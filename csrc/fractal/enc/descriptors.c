/* The block descriptors of Gainullin, Medvedev and Shleymovich's paper. */
#include <math.h>

#include "fractal/enc/classes.h"

ALWAYS_INLINE void quadrant_moments(const int16_t *block, int32_t sums[4], int32_t squares[4], int level) {
    const int side = 1 << level, half = side / 2;
    for (int q = 0; q < 4; q++) {
        const int16_t *quadrant = block + q / 2 * half * side + q % 2 * half;
        int32_t sum = 0, square = 0;
        for (int y = 0; y < half; y++)
            for (int x = 0; x < half; x++) {
                sum += quadrant[y * side + x];
                square += quadrant[y * side + x] * quadrant[y * side + x];
            }
        sums[q] = sum;
        if (squares)
            squares[q] = square;
    }
}

void fractal_canonical_symmetries(const int16_t *block, int level, int symmetries[2]) {
    int32_t sums[4];
    level == 2 ? quadrant_moments(block, sums, NULL, 2) : quadrant_moments(block, sums, NULL, 3);
    for (int negated = 0, sign = 1; negated < 2; negated++, sign = -1) {
        int brightest = 0;
        for (int q = 1; q < 4; q++)
            brightest = sign * sums[q] > sign * sums[brightest] ? q : brightest;
        bool transposed = sign * sums[brightest ^ 2] > sign * sums[brightest ^ 1];
        symmetries[negated] = transposed ? TRANSPOSE + brightest % 2 * MIRROR_Y + brightest / 2 * MIRROR_X : brightest;
    }
}

/* For a block in canonical orientation: the rank of its last quadrant's mean gives the type, and the order of the
 * variances the rest. */
ALWAYS_INLINE int fisher_class(const int16_t *block, int level) {
    int32_t sums[4], squares[4];
    int64_t variances[4];
    quadrant_moments(block, sums, squares, level);
    for (int q = 0; q < 4; q++)
        variances[q] = ((int64_t)squares[q] << (2 * level - 2)) - (int64_t)sums[q] * sums[q];
    int class = (sums[3] > sums[2]) + (sums[3] > sums[1]);
    for (int q = 0; q < 3; q++) {
        class *= 4 - q;
        for (int later = q + 1; later < 4; later++)
            class += variances[later] > variances[q];
    }
    return class;
}

/* Equations 11 to 17, for neighbours one pixel apart. */
ALWAYS_INLINE void features(const int16_t *block, float *descriptor, int level) {
    const int side = 1 << level, area = side * side;
    /* Sums by column let the loops run as vectors, and round alike on every CPU. */
    float squares[DESCRIBED_SIDE], cubes[DESCRIBED_SIDE], radial[DESCRIBED_SIDE], radii[DESCRIBED_SIDE];
    float sums[DESCRIBED_SIDE], moments[DESCRIBED_SIDE];
    int steps = 0;
    for (int x = 0; x < side; x++)
        squares[x] = cubes[x] = radial[x] = radii[x] = sums[x] = moments[x] = 0;
    for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++) {
            float pixel = block[y * side + x], dx = (float)x - (side - 1) / 2.0f, dy = (float)y - (side - 1) / 2.0f;
            float radius = sqrtf(dx * dx + dy * dy);
            sums[x] += pixel;
            squares[x] += pixel * pixel;
            cubes[x] += pixel * pixel * pixel;
            moments[x] += pixel * dy;
            radial[x] += pixel * radius;
            radii[x] += radius;
        }
    for (int y = 1; y < side; y++)
        for (const int16_t *p = block + y * side + 1; p < block + (y + 1) * side; p++)
            steps += abs(p[0] - p[-1]) + abs(p[0] - p[-side]);
    float square = 0, cube = 0, across = 0, down = 0, outward = 0, radius = 0;
    for (int x = 0; x < side; x++) {
        square += squares[x];
        cube += cubes[x];
        across += sums[x] * ((float)x - (side - 1) / 2.0f);
        down += moments[x];
        outward += radial[x];
        radius += radii[x];
    }
    const float deviation = sqrtf(square / area), second_moment = (float)area * (area - 1) / 12;
    descriptor[DEVIATION] = deviation;
    descriptor[SKEWNESS] = square > 0 ? cube / (square * deviation) : 0;
    descriptor[NEIGHBOUR_CONTRAST] = (float)steps / ((side - 1) * (side - 1));
    descriptor[BETA] = -outward / (2 * second_moment - radius * radius / area);
    descriptor[GRADIENT] = (fabsf(across) > fabsf(down) ? fabsf(across) : fabsf(down)) / second_moment;
}

/* Equations 18 and 19 over all of a block's levels. The four pixels of a cell share a weight, so cells are counted. */
ALWAYS_INLINE void keypoint_histogram(const int16_t *block, float *descriptor, int level) {
    /* Each holds the grid of side 2^k from entry 4^k on. */
    float means[2 * DESCRIBED_AREA], weights[DESCRIBED_AREA / 2];
    for (int i = 0; i < 1 << 2 * level; i++)
        means[(1 << 2 * level) + i] = block[i];
    for (int side = 1 << (level - 1); side; side /= 2)
        for (int y = 0; y < side; y++)
            for (int x = 0; x < side; x++) {
                const float *cell = means + 4 * side * side + 4 * y * side + 2 * x;
                float a = cell[0], b = cell[1], c = cell[2 * side], d = cell[2 * side + 1];
                float horizontal = a - b + c - d, vertical = a + b - c - d, diagonal = a - b - c + d;
                means[side * side + y * side + x] = (a + b + c + d) / 4;
                weights[side * side + y * side + x] =
                    sqrtf(horizontal * horizontal + vertical * vertical + diagonal * diagonal) / 4;
            }
    for (int side = 2; side < 1 << level; side *= 2)
        for (int y = 0; y < side; y++)
            for (int x = 0; x < side; x++)
                weights[side * side + y * side + x] += weights[side * side / 4 + y / 2 * (side / 2) + x / 2];
    const int cells = 1 << (2 * level - 2);
    float lowest = INFINITY, highest = 0;
    for (int i = cells; i < 2 * cells; i++) {
        lowest = weights[i] < lowest ? weights[i] : lowest;
        highest = weights[i] > highest ? weights[i] : highest;
    }
    const float per_weight = highest > lowest ? DESCRIPTOR_SIZE / (highest - lowest) : 0;
    int counts[DESCRIPTOR_SIZE] = {0};
    for (int i = cells; i < 2 * cells; i++)
        counts[clamp_int((int)((weights[i] - lowest) * per_weight), 0, DESCRIPTOR_SIZE - 1)]++;
    for (int bin = 0; bin < DESCRIPTOR_SIZE; bin++)
        descriptor[bin] = (float)counts[bin] / (float)cells;
}

ALWAYS_INLINE void describe(int kind, const int16_t *block, float *descriptor, int level) {
    if (kind == CLASSIFY_FISHER)
        descriptor[0] = (float)fisher_class(block, level);
    else if (kind == CLASSIFY_KEYPOINTS)
        keypoint_histogram(block, descriptor, level);
    else
        features(block, descriptor, level);
}

void fractal_describe(int kind, const int16_t *block, int level, float descriptor[DESCRIPTOR_SIZE]) {
    memset(descriptor, 0, DESCRIPTOR_SIZE * sizeof *descriptor);
    if (level == 2)
        describe(kind, block, descriptor, 2);
    else
        describe(kind, block, descriptor, 3);
}
