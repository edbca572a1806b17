/* The payload's first byte, and the split of wide pixels into planes. */
#ifndef TRIAD_GRAPHICS_COMMON_PAYLOAD_H
#define TRIAD_GRAPHICS_COMMON_PAYLOAD_H

#include <stdlib.h>

#include "common/memory.h"
#include "graphics/common/plane.h"

enum profile { PROFILE_FLAT, PROFILE_FAST, PROFILE_MIXED };

static inline int plane_count(const image_view *image) {
    return pixel_bytes(image) <= PLANE_MAX_DEPTH ? 1 : image->sample_bytes;
}

/* The image itself if it is one plane. Otherwise the caller frees the bytes, which are NULL if memory ran out. */
static inline plane plane_for(const image_view *image, const triad_allocator *allocator) {
    int count = plane_count(image);
    return (plane){count == 1 ? image_bytes(image) : mem_alloc(allocator, sample_count(image)), image->width,
                   image->height, (int)pixel_bytes(image) / count, image->channels >= 3};
}

#endif
