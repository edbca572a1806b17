/* The decoder's entry point: the header, the stream, then the channels that are not coded. */
#include "common/memory.h"
#include "predictive/common/guides.h"
#include "predictive/dec/decoder.h"

static void fill_constants_and_copies(const struct params *params) {
    void *samples = params->image.samples;
    int depth = bit_depth(&params->image);
    size_t stride = (size_t)params->image.channels,
           end = stride * (size_t)params->image.width * (size_t)params->image.height;
    for (size_t c = 0; c < stride; c++) {
        struct channel_params channel = params->channels[c];
        if (channel.copy_of >= 0)
            for (size_t i = 0, from = (size_t)params->channels[channel.copy_of].offset; i < end; i += stride)
                set_sample(samples, depth, i + channel.offset, sample_at(samples, depth, i + from));
        else if (channel.count == 1)
            for (size_t i = 0, value = channel.value_table[0]; i < end; i += stride)
                set_sample(samples, depth, i + channel.offset, (unsigned)value);
    }
}

triad_status predictive_decode(const uint8_t *payload, size_t size, int target, const image_view *image,
                               const triad_allocator *allocator) {
    struct params *params = predictive_params_new(image, allocator);
    if (!params)
        return TRIAD_NO_MEMORY;
    size_t header = predictive_read_header(params, payload, size);
    triad_status status = TRIAD_BAD_HEADER;
    if (header && params->plane_count)
        status = SIMD_PICK(predictive_decoder, target)->decode(params, payload + header, size - header);
    else if (header)
        status = header == size ? TRIAD_OK : TRIAD_BAD_LENGTH;
    if (status == TRIAD_OK)
        fill_constants_and_copies(params);
    mem_free(allocator, params);
    return status;
}

triad_status predictive_decode_inter(const uint8_t *payload, size_t size, const image_view *image, unsigned flip,
                                     const part_context *context) {
    struct inter_params *inter = predictive_inter_new(image, context->reference_count, context->allocator);
    if (!inter)
        return TRIAD_NO_MEMORY;
    size_t header = 0;
    triad_status status = predictive_read_inter_header(inter, payload, size, &header);
    if (status == TRIAD_OK && inter->base->plane_count) {
        for (int p = 0; p < inter->base->plane_count; p++)
            for (int r = 0; r < inter->reference_count; r++)
                SIMD_PICK(predictive_planes, context->target)
                    ->load_reference(inter, p, r, context->references[r], flip);
        status = (*SIMD_PICK(predictive_inter_decoder, context->target))(inter, payload + header, size - header);
    } else if (status == TRIAD_OK && header != size) {
        status = TRIAD_BAD_LENGTH;
    }
    if (status == TRIAD_OK)
        fill_constants_and_copies(inter->base);
    predictive_inter_free(inter);
    return status;
}
