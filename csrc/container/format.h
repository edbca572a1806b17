/* The limits and the numbered things of spec/container.md. */
#ifndef TRIAD_CONTAINER_FORMAT_H
#define TRIAD_CONTAINER_FORMAT_H

#include "include/triad.h"

enum {
    FORMAT_VERSION = 1,

    MAX_SIDE = INT32_MAX,
    MAX_CHANNELS = 64,
    MAX_FRAMES = 1 << 16,
    MAX_KEY_INTERVAL = 256, /* a key frame and the predicted frames after it */
    MAX_HEADER_BYTES = 1 << 28,
    MAX_CHUNKS = 256,
    MAX_METADATA_BYTES = 1 << 26,
    MAX_TEXT_ENTRIES = 1 << 12,
    MAX_SOURCE_RECORDS = 1 << 12,
    MIN_TILE_SIDE = 1 << 4,
    MAX_TILE_PIXELS = 1 << 24,
    MAX_TILE_BYTES = 1 << 27,
    MAX_PARTS = 256,
    MAX_OVERDRAW = 2, /* how many times over a tile's parts may paint it */

    MIN_SCALE_LOG2 = -3,
    MAX_SCALE_LOG2 = 2,
};

/* Whether a known mode goes with these samples. */
bool mode_allows(triad_mode mode, triad_sample_type sample_type, uint32_t channels);

static inline bool mode_has_palette(triad_mode mode) { return mode == TRIAD_MODE_P || mode == TRIAD_MODE_PA; }

/* These take a known method. */
bool method_holds(triad_method method, triad_sample_type sample_type, uint32_t channels);
bool method_takes_references(triad_method method, triad_sample_type sample_type);
bool method_has_scale(triad_method method, int scale_log2);

#endif
