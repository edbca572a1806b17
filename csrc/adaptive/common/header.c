/* Parses a tile's header. The encoder is given one, and parses it too. */
#include "adaptive/common/header.h"

enum { CURVE_BYTES = 3, MIN_SHIFT = 4, BYTE_SHIFT = 12 };

static int read_u16(const uint8_t *bytes) { return bytes[0] | bytes[1] << 8; }

/* Expands a quantisation curve, whose nibbles are the rises from each odd band to the next. */
static void read_steps(int16_t step_logs[Q_OFFSETS][BANDS], int base, const uint8_t *curve, int gains) {
    int low_gain = gains & 15, high_gain = gains >> 4;
    for (int band = 0; band < BANDS; band++) {
        int pair = (band - 2) >> 1;
        if (pair >= 0 && pair < 2 * CURVE_BYTES)
            base += 4 * ((curve[pair / 2] >> pair % 2 * 4 & 15) - 2);
        int high = clamp_int(band - 7, 0, 4), gain = low_gain * (4 - high) + high_gain * high;
        for (int q_offset = 0; q_offset < Q_OFFSETS; q_offset++)
            step_logs[q_offset][band] = (int16_t)clamp_int(base + (q_offset * gain >> 1), 0, STEP_LIMIT);
    }
}

size_t adaptive_read_header(tile_header *header, const uint8_t *bytes, size_t size, image_view shape) {
    int planes = shape.channels, curves = min_int(planes, TREES);
    bool is_high_depth = shape.sample_bytes == 2;
    int length = 3 + planes * planes + (is_high_depth ? 1 + 2 * planes : 0) + CURVE_BYTES * curves + 2 * planes;
    if (size < (size_t)length)
        return 0;
    int gains = bytes[2];
    *header = (tile_header){.restoration = bytes[0] & 15,
                            .deblocking = bytes[0] >> 4,
                            .seams = bytes[1] & 15,
                            .seam_step = bytes[1] >> 4,
                            .has_q_offsets = gains != 0};
    bytes += 3;
    for (int channel = 0; channel < planes; channel++)
        for (int plane = 0; plane < planes; plane++)
            header->matrix[channel][plane] = (*bytes++ ^ 128) - 128;
    header->shift = is_high_depth ? *bytes++ : BYTE_SHIFT;
    if (header->shift < MIN_SHIFT || header->shift > BYTE_SHIFT)
        return 0;
    for (int channel = 0; channel < planes; channel++, bytes += 2 * is_high_depth)
        header->offsets[channel] = is_high_depth ? read_u16(bytes) : 128;
    for (int plane = 0; plane < planes; plane++) {
        int base = read_u16(bytes + CURVE_BYTES * curves + 2 * plane);
        if (base > STEP_LIMIT)
            return 0;
        read_steps(header->step_logs[plane], base, bytes + (plane ? CURVE_BYTES : 0), gains);
    }
    return (size_t)length;
}
