#include "common/waivers.h"
#include "quadtree/dec/deblock.h"
#include "subband/common/coefficients.h"

static bool deblock_blocks(plane image, int step, int target) {
    const ramp r = falling_ramp(112, 4, 5 * step >> 9);
    plane spare = plane_new(image.width, image.height);
    if (!spare.pixels)
        return false;
    for (int vertical_edges = 1; vertical_edges >= 0; vertical_edges--) {
        plane_copy(image, spare);
        for (int y = 0; y < image.height; y += SIDE)
            for (int x = 0; x < image.width; x += SIDE)
                SIMD_PICK(deblock_kernels, target)->deblock(spare, image, x, y, SIDE, &r, vertical_edges);
    }
    free(spare.pixels);
    return true;
}

static bool read_blocks(subband_side_info *side_info, syntax *s, coeff_reader *coeffs, size_t coeff_size, int step,
                        plane out, int target) {
    subband_matrix matrix;
    subband_load_matrix(&matrix, true);
    for (int y = 0; y < out.height; y += SIDE)
        for (int x = 0; x < out.width; x += SIDE) {
            subband_block block = {0};
            uint8_t kept[SUBINTERVALS];
            int rows = 0, columns = 0;
            for (int k = 0, count = subband_code_side_info(side_info, s, &block, kept); k < count; k++) {
                subband_read_coeffs(coeffs, &block, kept[k]);
                rows = clamp_int((kept[k] / BANDS + 1) * VECTORS, rows, SIDE);
                columns = clamp_int((kept[k] % BANDS + 1) * VECTORS, columns, SIDE);
            }
            if (coeffs->position > 8 * coeff_size || syntax_overrun(s))
                return false;
            SIMD_PICK(subband_kernels, target)
                ->synthesise(&matrix, &block, rows, columns, step, pixel_at(out, x, y), out.width);
        }
    return ending_passes(range_decoder_finished(&s->reader) && (coeffs->position + 7) / 8 == coeff_size);
}

triad_status subband_decode(const uint8_t *bytes, size_t size, int step, plane out, int target) {
    const size_t side_size = size < PREFIX_BYTES ? 0 : (size_t)(bytes[0] | bytes[1] << 8 | bytes[2] << 16);
    if (size < PREFIX_BYTES + side_size)
        return TRIAD_BAD_LENGTH;
    const size_t coeff_size = size - PREFIX_BYTES - side_size;
    syntax s = syntax_reader(bytes + PREFIX_BYTES, side_size);
    const bool deblock = syntax_bypass_bit(&s, false);
    subband_side_info *side_info = subband_side_info_new(out.width, step);
    coeff_reader *coeffs = subband_reader_new(bytes + size - coeff_size, coeff_size);
    triad_status status = TRIAD_NO_MEMORY;
    if (side_info && coeffs)
        status = read_blocks(side_info, &s, coeffs, coeff_size, step, out, target) ? TRIAD_OK : TRIAD_BAD_LENGTH;
    free(side_info);
    free(coeffs);
    return status == TRIAD_OK && deblock && !deblock_blocks(out, step, target) ? TRIAD_NO_MEMORY : status;
}
