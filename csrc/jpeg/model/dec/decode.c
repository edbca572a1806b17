/* Reads the provisional coding of enc/encode.c. */
#include <string.h>

#include "jpeg/model/coefficients.h"

triad_status jpeg_decode_coefficients(const uint8_t *payload, size_t size, const jpeg_plane *planes, int count,
                                      const part_context *context) {
    const uint8_t *end = payload + size;
    for (const jpeg_plane *plane = planes; plane < planes + count; plane++)
        for (size_t y = 0; y < (size_t)plane->rows; y++)
            for (size_t x = 0; x < (size_t)plane->columns; x++) {
                int16_t *block = plane->blocks + 64 * (y * plane->stride + x);
                memset(block, 0, 64 * sizeof *block);
                if (payload == end)
                    return fail_plainly(context->error, TRIAD_BAD_LENGTH);
                for (int left = *payload++; left; left--) {
                    if (payload == end || end - payload < 2 + (*payload >> 6 & 1))
                        return fail_plainly(context->error, TRIAD_BAD_LENGTH);
                    int is_wide = *payload >> 6 & 1;
                    block[*payload & 63] = is_wide ? (int16_t)(payload[1] | payload[2] << 8) : (int8_t)payload[1];
                    payload += 2 + is_wide;
                }
            }
    return payload == end ? TRIAD_OK : fail_plainly(context->error, TRIAD_BAD_LENGTH);
}
