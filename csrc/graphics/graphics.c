/* The payload's first byte, and the split of wide pixels into planes. */
#include "graphics/graphics.h"

#include <stdlib.h>
#include <string.h>

#include "graphics/plane.h"
#include "simd/level.h"

SIMD_DECLARE(plane_encoder, graphics_plane_encoder);
SIMD_DECLARE(plane_decoder, graphics_plane_decoder);

/* The engine is mostly scalar, and AVX-512 would lower the clock by more than its wider scans save. */
#if defined(__x86_64__)
#define PICK(name, level) ((level) == SIMD_PORTABLE ? &name##_portable : &name##_avx2)
#else
#define PICK SIMD_PICK
#endif

enum profile { PROFILE_FLAT, PROFILE_FAST, PROFILE_MIXED };

static size_t pixel_bytes(const graphics_picture *picture) { return (size_t)picture->channels * picture->sample_bytes; }

static size_t sample_count(const graphics_picture *picture) {
    return (size_t)picture->width * picture->height * picture->channels;
}

static int plane_count(const graphics_picture *picture) {
    return pixel_bytes(picture) <= PLANE_MAX_DEPTH ? 1 : picture->sample_bytes;
}

/* The picture itself if it is one plane. Otherwise the caller frees the bytes, which are NULL without memory. */
static plane plane_for(const graphics_picture *picture) {
    int count = plane_count(picture);
    return (plane){count == 1 ? picture->bytes : malloc(sample_count(picture)), picture->width, picture->height,
                   (int)pixel_bytes(picture) / count, picture->channels >= 3};
}

/* Each byte is taken relative to the one above it, which leaves nothing of 8-bit colours scaled up to 16 bits. */
static void split_plane(const graphics_picture *picture, int place, uint8_t *bytes) {
    const uint8_t *sample = picture->bytes + place;
    int step = picture->sample_bytes;
    for (size_t i = 0, count = sample_count(picture); i < count; i++, sample += step)
        bytes[i] = sample[0] ^ (place + 1 < step ? sample[1] : 0);
}

static void join_plane(const graphics_picture *picture, int place, const uint8_t *bytes) {
    uint8_t *sample = picture->bytes + place;
    int step = picture->sample_bytes;
    for (size_t i = 0, count = sample_count(picture); i < count; i++, sample += step)
        sample[0] = bytes[i] ^ (place + 1 < step ? sample[1] : 0);
}

static bool is_flat(const graphics_picture *picture) {
    size_t pixel = pixel_bytes(picture);
    return !memcmp(picture->bytes, picture->bytes + pixel, sample_count(picture) * picture->sample_bytes - pixel);
}

static void fill(const graphics_picture *picture, const uint8_t *pixel) {
    size_t done = pixel_bytes(picture), total = sample_count(picture) * picture->sample_bytes;
    for (memcpy(picture->bytes, pixel, done); done < total; done *= 2)
        memcpy(picture->bytes + done, picture->bytes, done < total - done ? done : total - done);
}

graphics_status graphics_encode(const graphics_picture *picture, int effort, int level, uint8_t *payload,
                                size_t *size) {
    enum profile profile = is_flat(picture) ? PROFILE_FLAT : effort < 3 ? PROFILE_FAST : PROFILE_MIXED;
    if (*size < 1 + (profile == PROFILE_FLAT ? pixel_bytes(picture) : 1))
        return GRAPHICS_NO_ROOM;
    payload[0] = (uint8_t)profile;
    if (profile == PROFILE_FLAT) {
        memcpy(payload + 1, picture->bytes, pixel_bytes(picture));
        *size = 1 + pixel_bytes(picture);
        return GRAPHICS_OK;
    }
    range_encoder io = range_encoder_start(payload + 1, *size - 1);
    plane p = plane_for(picture);
    bool split = plane_count(picture) > 1;
    graphics_status status = p.bytes ? GRAPHICS_OK : GRAPHICS_NO_MEMORY;
    for (int place = plane_count(picture); status == GRAPHICS_OK && place--;) {
        if (split)
            split_plane(picture, place, p.bytes);
        status = PICK(graphics_plane_encoder, level)->run(&io, &p, profile == PROFILE_MIXED, effort);
    }
    if (split)
        free(p.bytes);
    *size = 1 + range_encoder_finish(&io);
    return status == GRAPHICS_OK && io.size > io.capacity ? GRAPHICS_NO_ROOM : status;
}

graphics_status graphics_decode(const uint8_t *payload, size_t size, int level, const graphics_picture *picture) {
    if (size < 2 || payload[0] > PROFILE_MIXED)
        return GRAPHICS_INVALID;
    if (payload[0] == PROFILE_FLAT) {
        if (size != 1 + pixel_bytes(picture))
            return GRAPHICS_INVALID;
        fill(picture, payload + 1);
        return GRAPHICS_OK;
    }
    range_decoder io = range_decoder_start(payload + 1, size - 1);
    plane p = plane_for(picture);
    bool split = plane_count(picture) > 1;
    graphics_status status = p.bytes ? GRAPHICS_OK : GRAPHICS_NO_MEMORY;
    for (int place = plane_count(picture); status == GRAPHICS_OK && place--;) {
        status = PICK(graphics_plane_decoder, level)->run(&io, &p, payload[0] == PROFILE_MIXED);
        if (split && status == GRAPHICS_OK)
            join_plane(picture, place, p.bytes);
    }
    if (split)
        free(p.bytes);
    return status == GRAPHICS_OK && !range_decoder_finished(&io) ? GRAPHICS_INVALID : status;
}
