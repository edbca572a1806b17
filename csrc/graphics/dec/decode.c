/* The decoder's entry point. */
#include <string.h>

#include "common/waivers.h"
#include "graphics/common/payload.h"
#include "simd/target.h"

SIMD_DECLARE(plane_decoder, graphics_plane_decoder);

/* Undoes split_plane. */
static void join_plane(const image_view *image, int byte_index, const uint8_t *bytes) {
    uint8_t *sample = image_bytes(image) + byte_index;
    int step = image->sample_bytes;
    for (size_t i = 0, count = sample_count(image); i < count; i++, sample += step)
        sample[0] = bytes[i] ^ (byte_index + 1 < step ? sample[1] : 0);
}

static void fill(const image_view *image, const uint8_t *pixel) {
    size_t done = pixel_bytes(image), total = sample_count(image) * image->sample_bytes;
    for (memcpy(image_bytes(image), pixel, done); done < total; done *= 2)
        memcpy(image_bytes(image) + done, image_bytes(image), done < total - done ? done : total - done);
}

triad_status graphics_decode(const uint8_t *payload, size_t size, int target, const image_view *image,
                             graphics_references references, const triad_allocator *allocator) {
    if (size < 2 || payload[0] > PROFILE_MIXED)
        return TRIAD_BAD_HEADER;
    if (payload[0] == PROFILE_FLAT) {
        if (size != 1 + pixel_bytes(image))
            return TRIAD_BAD_LENGTH;
        fill(image, payload + 1);
        return TRIAD_OK;
    }
    range_decoder io = range_decoder_start(payload + 1, size - 1);
    plane p = plane_for(image, references, allocator);
    bool split = plane_count(image) > 1;
    triad_status status = p.bytes ? TRIAD_OK : TRIAD_NO_MEMORY;
    for (int byte_index = plane_count(image); status == TRIAD_OK && byte_index--;) {
        if (split)
            split_references(image, references, byte_index, &p);
        status =
            SIMD_PICK_UP_TO_AVX2(graphics_plane_decoder, target)->run(&io, &p, payload[0] == PROFILE_MIXED, allocator);
        if (split && status == TRIAD_OK)
            join_plane(image, byte_index, p.bytes);
    }
    if (split)
        mem_free(allocator, p.bytes);
    return status == TRIAD_OK && !ending_passes(range_decoder_finished(&io)) ? TRIAD_BAD_LENGTH : status;
}

triad_status graphics_decode_part(const triad_part *part, const part_context *context) {
    image_view image = part_image(part);
    graphics_references references = {{context->references[0], context->references[1]}, context->reference_count};
    triad_status status =
        graphics_decode(part->payload, part->size, context->target, &image, references, context->allocator);
    return status == TRIAD_OK ? status : fail(context->error, status, "a graphics part is damaged");
}
