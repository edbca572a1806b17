/* The decoder's entry point: the header, the stream, then the channels that are not coded. */
#include "common/memory.h"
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
