/* A provisional coding: the positions and values of the non-zero coefficients of each block. */
#include <stdlib.h>

#include "jpeg/model/coefficients.h"

triad_status jpeg_encode_coefficients(const jpeg_plane *planes, int count, int effort, int target, uint8_t **payload,
                                      size_t *size) {
    (void)effort, (void)target;
    size_t blocks = 0;
    for (int p = 0; p < count; p++)
        blocks += (size_t)planes[p].columns * (size_t)planes[p].rows;
    uint8_t *to = *payload = malloc(blocks * (1 + 64 * 3));
    if (!to)
        return TRIAD_NO_MEMORY;
    for (const jpeg_plane *plane = planes; plane < planes + count; plane++)
        for (size_t y = 0; y < (size_t)plane->rows; y++)
            for (size_t x = 0; x < (size_t)plane->columns; x++) {
                const int16_t *block = plane->blocks + 64 * (y * plane->stride + x);
                uint8_t *length = to++;
                *length = 0;
                for (int i = 0; i < 64; i++) {
                    if (!block[i])
                        continue;
                    int is_wide = block[i] != (int8_t)block[i];
                    ++*length;
                    *to++ = (uint8_t)(i | is_wide << 6);
                    *to++ = (uint8_t)block[i];
                    if (is_wide)
                        *to++ = (uint8_t)(block[i] >> 8);
                }
            }
    *size = (size_t)(to - *payload);
    return TRIAD_OK;
}
