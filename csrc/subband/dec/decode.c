#include "entropy/ending.h"
#include "quadtree/dec/deblock.h"
#include "subband/common/coefficients.h"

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

static bool read_blocks(subband_outlines *outlines, syntax *s, level_reader *levels, size_t level_size, int step,
                        plane out, int simd) {
    subband_matrix matrix;
    subband_load_matrix(&matrix, true);
    for (int y = 0; y < out.height; y += SIDE)
        for (int x = 0; x < out.width; x += SIDE) {
            subband_block block = {0};
            uint8_t kept[SUBINTERVALS];
            int rows = 0, columns = 0;
            for (int k = 0, count = subband_code_outline(outlines, s, &block, kept); k < count; k++) {
                read_levels(levels, &block, kept[k]);
                rows = clamp_int((kept[k] / BANDS + 1) * VECTORS, rows, SIDE);
                columns = clamp_int((kept[k] % BANDS + 1) * VECTORS, columns, SIDE);
            }
            if (levels->position > 8 * level_size || syntax_overrun(s))
                return false;
            SIMD_PICK(subband_kernels, simd)
                ->synthesise(&matrix, &block, rows, columns, step, pixel_at(out, x, y), out.width);
        }
    return ending_passes(range_decoder_finished(&s->reader) && (levels->position + 7) / 8 == level_size);
}

triad_status subband_decode(const uint8_t *bytes, size_t size, int step, plane out, int simd) {
    const size_t outline_size = size < PREFIX_BYTES ? 0 : (size_t)(bytes[0] | bytes[1] << 8 | bytes[2] << 16);
    if (size < PREFIX_BYTES + outline_size)
        return TRIAD_BAD_LENGTH;
    const size_t level_size = size - PREFIX_BYTES - outline_size;
    syntax s = syntax_reader(bytes + PREFIX_BYTES, outline_size);
    const bool deblock = syntax_even_bit(&s, false);
    subband_outlines *outlines = subband_outlines_new(out.width, step);
    level_reader *levels = level_reader_new(bytes + size - level_size, level_size);
    triad_status status = TRIAD_NO_MEMORY;
    if (outlines && levels)
        status = read_blocks(outlines, &s, levels, level_size, step, out, simd) ? TRIAD_OK : TRIAD_BAD_LENGTH;
    free(outlines);
    free(levels);
    return status == TRIAD_OK && deblock && !smooth_blocks(out, step, simd) ? TRIAD_NO_MEMORY : status;
}
