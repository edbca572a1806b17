/* The predictive method for 8- and 16-bit samples (spec/predictive.md). */
#ifndef TRIAD_PREDICTIVE_H
#define TRIAD_PREDICTIVE_H

#include <stddef.h>
#include <stdint.h>

#include "common/image.h"
#include "common/status.h"

enum { PREDICTIVE_MAX_CHANNELS = 3 };

/* Builds the tables. Call it once, before anything else here. */
void predictive_init(void);

/* On success the caller frees *payload. */
triad_status predictive_encode(const image_view *raster, int effort, int simd_level, uint8_t **payload, size_t *size);

triad_status predictive_decode(const uint8_t *payload, size_t size, int simd_level, const image_view *raster);

#endif
