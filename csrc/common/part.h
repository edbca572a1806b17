/* What each built-in method offers the container: a decoder for one part of a tile. */
#ifndef TRIAD_COMMON_PART_H
#define TRIAD_COMMON_PART_H

#include "common/image.h"
#include "common/status.h"

enum { MAX_REFERENCES = 2 };

typedef struct {
    int target; /* a simd_target */
    const triad_allocator *allocator;
    triad_error *error;
    /* The part's samples in earlier frames, the nearest first. They are laid out as its own are, at scale 1. */
    int reference_count;
    const void *references[MAX_REFERENCES];
} part_context;

/* The part is as triad.h promises a method hook. Every failure but TRIAD_NO_MEMORY comes with its message. */
typedef triad_status part_decoder(const triad_part *part, const part_context *context);

static inline int sample_type_bytes(triad_sample_type type) {
    static const uint8_t BYTES[] = {[TRIAD_BOOL] = 1,  [TRIAD_UINT8] = 1,   [TRIAD_UINT16] = 2,  [TRIAD_INT16] = 2,
                                    [TRIAD_INT32] = 4, [TRIAD_FLOAT32] = 4, [TRIAD_INT8] = 1,    [TRIAD_UINT32] = 4,
                                    [TRIAD_INT64] = 8, [TRIAD_UINT64] = 8,  [TRIAD_FLOAT16] = 2, [TRIAD_FLOAT64] = 8};
    return BYTES[type];
}

/* With the size as coded, whatever the scale. */
static inline image_view part_image(const triad_part *part) {
    return (image_view){part->samples, (int)part->width, (int)part->height, (int)part->channels,
                        sample_type_bytes(part->sample_type)};
}

/* Rounded up. */
static inline uint64_t scaled_side(uint64_t side, int scale_log2) {
    return scale_log2 >= 0 ? side << scale_log2 : (side + (1u << -scale_log2) - 1) >> -scale_log2;
}

#endif
