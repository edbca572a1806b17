/* Between samples of any size and ink, which is a byte of 0 or 1 for each pixel. */
#ifndef TRIAD_BILEVEL_COMMON_SAMPLES_H
#define TRIAD_BILEVEL_COMMON_SAMPLES_H

#include <string.h>

#include "common/image.h"

/* Runs `statement` with `sample` defined as the unsigned type of that many bytes, at any alignment. */
#define AS_SAMPLE_TYPE(type, statement)                                                                                \
    {                                                                                                                  \
        typedef type sample __attribute__((aligned(1), may_alias));                                                    \
        statement;                                                                                                     \
    }
#define WITH_SAMPLE_TYPE(bytes, statement)                                                                             \
    if ((bytes) == 1)                                                                                                  \
        AS_SAMPLE_TYPE(uint8_t, statement)                                                                             \
    else if ((bytes) == 2)                                                                                             \
        AS_SAMPLE_TYPE(uint16_t, statement)                                                                            \
    else if ((bytes) == 4)                                                                                             \
        AS_SAMPLE_TYPE(uint32_t, statement)                                                                            \
    else                                                                                                               \
        AS_SAMPLE_TYPE(uint64_t, statement)

ALWAYS_INLINE void *row_of(const image_view *image, int y) { return image_bytes(image) + (size_t)y * row_bytes(image); }

ALWAYS_INLINE void read_ink(const image_view *image, int y, uint64_t background, uint8_t *restrict ink) {
    const void *row = row_of(image, y);
    int width = image->width;
    WITH_SAMPLE_TYPE(image->sample_bytes,
                     for (int x = 0; x < width; x++) ink[x] = ((const sample *)row)[x] != (sample)background)
}

ALWAYS_INLINE void write_ink(const image_view *image, int y, const uint64_t values[2], const uint8_t *restrict ink) {
    void *row = row_of(image, y);
    int width = image->width;
    uint64_t background = values[0], change = values[0] ^ values[1];
    WITH_SAMPLE_TYPE(image->sample_bytes, for (int x = 0; x < width; x++)((sample *)row)[x] =
                                              (sample)background ^ ((sample)change & (sample)-ink[x]))
}

#endif
