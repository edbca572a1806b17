/* The predictive method for 8- and 16-bit samples (spec/predictive.md). */
#ifndef TRIAD_PREDICTIVE_H
#define TRIAD_PREDICTIVE_H

#include <stddef.h>
#include <stdint.h>

enum { PREDICTIVE_MAX_CHANNELS = 3 };

enum predictive_status {
    PREDICTIVE_OK,
    PREDICTIVE_NO_MEMORY,
    PREDICTIVE_BAD_HEADER,
    PREDICTIVE_BAD_STREAM,
};

/* Packed, interleaved, unsigned samples: at most 2^15 a side and 2^24 pixels. */
struct raster {
    void *samples;
    int width, height, channels;
    int depth; /* 8 or 16 */
};

/* Builds the tables. Call it once, before anything else here. */
void predictive_init(void);

/* On success the caller frees *payload. */
int predictive_encode(const struct raster *raster, int effort, int simd_level, uint8_t **payload, size_t *size);

int predictive_decode(const uint8_t *payload, size_t size, int simd_level, const struct raster *raster);

#endif
