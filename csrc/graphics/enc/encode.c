/* The encoder's entry point. */
#include <string.h>

#include "graphics/common/payload.h"
#include "simd/target.h"

SIMD_DECLARE(plane_encoder, graphics_plane_encoder);

/* Each byte is taken relative to the one above it, which leaves nothing of 8-bit colours scaled up to 16 bits. */
static void split_plane(const image_view *picture, int place, uint8_t *bytes) {
    const uint8_t *sample = image_bytes(picture) + place;
    int step = picture->sample_bytes;
    for (size_t i = 0, count = sample_count(picture); i < count; i++, sample += step)
        bytes[i] = sample[0] ^ (place + 1 < step ? sample[1] : 0);
}

static bool is_flat(const image_view *picture) {
    size_t pixel = pixel_bytes(picture);
    return !memcmp(image_bytes(picture), image_bytes(picture) + pixel,
                   sample_count(picture) * picture->sample_bytes - pixel);
}

triad_status graphics_encode(const image_view *picture, int effort, int level, uint8_t *payload, size_t *size) {
    enum profile profile = is_flat(picture) ? PROFILE_FLAT : effort < 3 ? PROFILE_FAST : PROFILE_MIXED;
    if (*size < 1 + (profile == PROFILE_FLAT ? pixel_bytes(picture) : 1))
        return TRIAD_OUTPUT_FULL;
    payload[0] = (uint8_t)profile;
    if (profile == PROFILE_FLAT) {
        memcpy(payload + 1, image_bytes(picture), pixel_bytes(picture));
        *size = 1 + pixel_bytes(picture);
        return TRIAD_OK;
    }
    range_encoder io = range_encoder_start(payload + 1, *size - 1);
    plane p = plane_for(picture);
    bool split = plane_count(picture) > 1;
    triad_status status = p.bytes ? TRIAD_OK : TRIAD_NO_MEMORY;
    for (int place = plane_count(picture); status == TRIAD_OK && place--;) {
        if (split)
            split_plane(picture, place, p.bytes);
        status = SIMD_PICK_UP_TO_AVX2(graphics_plane_encoder, level)->run(&io, &p, profile == PROFILE_MIXED, effort);
    }
    if (split)
        free(p.bytes);
    *size = 1 + range_encoder_finish(&io);
    return status == TRIAD_OK && io.size > io.capacity ? TRIAD_OUTPUT_FULL : status;
}
