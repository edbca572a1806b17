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

/* The image itself if it is one plane. Otherwise the caller frees the bytes, which are NULL if memory ran out, and
 * which have room for the references' planes after their own. */
static inline plane plane_for(const image_view *image, graphics_references references,
                              const triad_allocator *allocator) {
    int count = plane_count(image);
    size_t size = sample_count(image);
    plane p = {.bytes = count == 1 ? image_bytes(image) : mem_alloc(allocator, size * (size_t)(1 + references.count)),
               .width = image->width,
               .height = image->height,
               .depth = (int)pixel_bytes(image) / count,
               .has_rgb = image->channels >= 3,
               .reference_count = references.count};
    for (int i = 0; p.bytes && i < references.count; i++)
        p.references[i] = count == 1 ? references.samples[i] : p.bytes + size * (size_t)(1 + i);
    return p;
}

/* Each byte is XORed with the next more significant one, which gives zero for 8-bit colours scaled up to 16 bits. */
static inline void split_plane(const image_view *image, const void *samples, int byte_index, uint8_t *bytes) {
    const uint8_t *sample = (const uint8_t *)samples + byte_index;
    int step = image->sample_bytes;
    for (size_t i = 0, count = sample_count(image); i < count; i++, sample += step)
        bytes[i] = sample[0] ^ (byte_index + 1 < step ? sample[1] : 0);
}

static inline void split_references(const image_view *image, graphics_references references, int byte_index,
                                    const plane *p) {
    for (int i = 0; i < references.count; i++)
        split_plane(image, references.samples[i], byte_index, p->bytes + sample_count(image) * (size_t)(1 + i));
}

#endif
