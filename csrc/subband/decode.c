#include "quadtree/deblock.h"
#include "subband/blocks.h"

static const int16_t basis[SIDE * SIDE] = {
#include "tables/subband_basis.inc"
};

void subband_load_matrix(subband_matrix *matrix, bool for_synthesis) {
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++) {
            int16_t entry = for_synthesis ? basis[row * SIDE + column] : basis[column * SIDE + row];
            matrix->row_pairs[row / 2][column][row % 2] = matrix->columns[column][row] = entry;
        }
}

static void dequantise(const subband_block *block, int top, int left, int step, int16_t coefficients[SIDE][SIDE]) {
    for (int y = top; y < top + VECTORS; y++)
        for (int x = left; x < left + VECTORS; x++) {
            int value = (block->levels[y][x] * step + (1 << (STEP_BITS - 1))) >> STEP_BITS;
            coefficients[y][x] = (int16_t)clamp(value, INT16_MIN, INT16_MAX);
        }
}

static void restore(const subband_block *block, int step, const subband_matrix *matrix, int16_t *out, int stride,
                    int simd) {
    int16_t coefficients[SIDE][SIDE] = {0};
    int rows = 0, columns = 0;
    for (int y = 0; y < SIDE; y += VECTORS)
        for (int x = 0; x < SIDE; x += VECTORS)
            if (block->classes[y / VECTORS][x / VECTORS]) {
                dequantise(block, y, x, step, coefficients);
                rows = y + VECTORS;
                columns = columns > x ? columns : x + VECTORS;
            }
    SIMD_PICK(subband_kernels, simd)->synthesise(matrix, coefficients, rows, columns, block->mean, out, stride);
}

static bool smooth_blocks(plane picture, int step, int simd) {
    const ramp r = falling_ramp(112, 4, 5 * step >> 9);
    plane spare = plane_new(picture.width, picture.height);
    if (!spare.pixels)
        return false;
    for (int sideways = 1; sideways >= 0; sideways--) {
        plane_copy(picture, spare);
        for (int y = 0; y < picture.height; y += SIDE)
            for (int x = 0; x < picture.width; x += SIDE)
                SIMD_PICK(deblock_kernels, simd)->smooth(spare, picture, x, y, SIDE, &r, sideways);
    }
    free(spare.pixels);
    return true;
}

int subband_decode(const uint8_t *bytes, size_t size, int step, plane out, int simd) {
    subband_stream *stream = subband_stream_new(out.width, step);
    if (!stream)
        return SYNTAX_NO_MEMORY;
    range_decoder reader = range_decoder_start(bytes, size);
    const bool deblock = range_decode_chance(&reader, 32768);
    subband_matrix matrix;
    subband_load_matrix(&matrix, true);
    subband_block block = {0};
    for (int y = 0; y < out.height && !range_decoder_overrun(&reader); y += SIDE)
        for (int x = 0; x < out.width; x += SIDE) {
            subband_read_block(stream, &reader, &block);
            restore(&block, step, &matrix, pixel_at(out, x, y), out.width, simd);
        }
    free(stream);
    if (!range_decoder_finished(&reader))
        return SYNTAX_INVALID;
    return !deblock || smooth_blocks(out, step, simd) ? 0 : SYNTAX_NO_MEMORY;
}
