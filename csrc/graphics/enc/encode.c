/* The encoder's entry point. */
#include <string.h>

#include "graphics/common/payload.h"
#include "simd/target.h"

SIMD_DECLARE(plane_encoder, graphics_plane_encoder);

static bool is_flat(const image_view *image) {
    size_t pixel = pixel_bytes(image);
    return !memcmp(image_bytes(image), image_bytes(image) + pixel, sample_count(image) * image->sample_bytes - pixel);
}

triad_status graphics_encode(const image_view *image, graphics_references references, int effort, int target,
                             uint8_t *payload, size_t *size) {
    enum profile profile = is_flat(image) ? PROFILE_FLAT : effort < 3 ? PROFILE_FAST : PROFILE_MIXED;
    if (*size < 1 + (profile == PROFILE_FLAT ? pixel_bytes(image) : 1))
        return TRIAD_OUTPUT_FULL;
    payload[0] = (uint8_t)profile;
    if (profile == PROFILE_FLAT) {
        memcpy(payload + 1, image_bytes(image), pixel_bytes(image));
        *size = 1 + pixel_bytes(image);
        return TRIAD_OK;
    }
    range_encoder io = range_encoder_start(payload + 1, *size - 1);
    plane p = plane_for(image, references, NULL);
    bool split = plane_count(image) > 1;
    triad_status status = p.bytes ? TRIAD_OK : TRIAD_NO_MEMORY;
    for (int byte_index = plane_count(image); status == TRIAD_OK && byte_index--;) {
        if (split) {
            split_plane(image, image->samples, byte_index, p.bytes);
            split_references(image, references, byte_index, &p);
        }
        status = SIMD_PICK_UP_TO_AVX2(graphics_plane_encoder, target)->run(&io, &p, profile == PROFILE_MIXED, effort);
    }
    if (split)
        free(p.bytes);
    *size = 1 + range_encoder_finish(&io);
    return status == TRIAD_OK && io.size > io.capacity ? TRIAD_OUTPUT_FULL : status;
}
