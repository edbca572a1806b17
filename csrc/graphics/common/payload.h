/* The payload's first byte, and the split of wide pixels into planes. */
#ifndef TRIAD_GRAPHICS_COMMON_PAYLOAD_H
#define TRIAD_GRAPHICS_COMMON_PAYLOAD_H

#include <stdlib.h>

#include "graphics/common/plane.h"

enum profile { PROFILE_FLAT, PROFILE_FAST, PROFILE_MIXED };

static inline int plane_count(const image_view *picture) {
    return pixel_bytes(picture) <= PLANE_MAX_DEPTH ? 1 : picture->sample_bytes;
}

/* The picture itself if it is one plane. Otherwise the caller frees the bytes, which are NULL without memory. */
static inline plane plane_for(const image_view *picture) {
    int count = plane_count(picture);
    return (plane){count == 1 ? image_bytes(picture) : malloc(sample_count(picture)), picture->width, picture->height,
                   (int)pixel_bytes(picture) / count, picture->channels >= 3};
}

#endif
