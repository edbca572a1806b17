/* Decodes the planes of an inter payload. */
/* SIMD targets: all */
#include "predictive/common/inter_model.h"
#include "predictive/dec/decoder.h"
#include "predictive/dec/rans_reader.h"

extern const struct side_kernels SIMD_NAME(predictive_side);
extern const struct plane_kernels SIMD_NAME(predictive_planes);

ALWAYS_INLINE void decode_step(struct inter_model *model, int has_network, struct reader *reader) {
    struct estimate estimates[GROUPS];
    vi32 sample_values[GROUPS] = {{0}};
    inter_begin_step(model, has_network);
    if (model->has_coded) {
        inter_estimate(model, has_network, estimates);
        read_values(reader, estimates, model->max_value, has_network, model->coded, sample_values);
    }
    if (model->has_idle)
        EACH_GROUP (g)
            sample_values[g] = select_i32(model->coded[g], sample_values[g], skipped_value(model, g));
    inter_end_step(model, has_network, sample_values);
}

ALWAYS_INLINE int decode_plane(struct inter_model *model, struct inter_params *inter, int p, int has_network,
                               struct reader *reader, stream_tail tail) {
    const struct side_kernels *side = &SIMD_NAME(predictive_side);
    side->find_hints(inter, p);
    inter_model_start(model, inter, p);
    for (int first = 0, steps = wavefront_steps(&inter->base->image); first < steps; first += BATCH) {
        side->load_batch(inter, p, first, SIDE_SAMPLE, &model->side);
        for (int left = min_int(BATCH, steps - first); left--;) {
            if (!reader_begin_step(reader, tail))
                return 0;
            decode_step(model, has_network, reader);
        }
        side->store_batch(inter, p, first, false, model->results);
    }
    SIMD_NAME(predictive_planes).pad(inter, inter->planes[p].samples);
    return 1;
}

ALWAYS_INLINE void store_rows(const struct inter_params *inter, int p, bool is_dense, int depth, size_t channels) {
    const struct channel_params *channel = inter->base->planes[p].channel;
    const uint16_t *table = channel->value_table + inter->planes[p].middle;
    const int16_t *restrict row = inter->planes[p].samples;
    void *samples = inter->base->image.samples;
    size_t width = (size_t)inter->base->image.width, at = (size_t)channel->offset;
    int shift = inter->fraction_bits, middle = table[0];
    for (int y = inter->base->image.height; y--; row += inter->stride, at += width * channels)
#pragma GCC unroll 4
        for (size_t x = 0; x < width; x++)
            set_sample(samples, depth, at + x * channels,
                       (unsigned)(is_dense ? middle + (row[x] >> shift) : table[row[x] >> shift]));
}

static void store_plane(const struct inter_params *inter, int p) {
    const struct channel_params *channel = inter->base->planes[p].channel;
    size_t channels = (size_t)inter->base->image.channels;
    int depth = bit_depth(&inter->base->image), gaps = 0;
    for (int value = 1; value < channel->count; value++)
        gaps |= channel->value_table[value] - channel->value_table[value - 1] - 1;
    if (!gaps && channels == 1 && depth == 8)
        store_rows(inter, p, true, 8, 1);
    else if (!gaps && channels == 1)
        store_rows(inter, p, true, 16, 1);
    else if (channels == 1 && depth == 16)
        store_rows(inter, p, false, 16, 1);
    else
        store_rows(inter, p, false, depth, channels);
}

static triad_status decode(struct inter_params *inter, const uint8_t *stream, size_t size) {
    struct reader reader;
    stream_tail tail = {0};
    if (!reader_init(&reader, wavefront_lanes(&inter->base->image), stream, size))
        return TRIAD_BAD_LENGTH;
    struct inter_model *model = aligned_malloc(inter->base->allocator, inter_model_size(inter));
    if (!model)
        return TRIAD_NO_MEMORY;
    int is_whole = 1;
    for (int p = 0; p < inter->base->plane_count && is_whole; p++) {
        is_whole = inter->base->model == MODEL_LAPLACE ? decode_plane(model, inter, p, 0, &reader, tail)
                                                       : decode_plane(model, inter, p, 1, &reader, tail);
        if (is_whole)
            store_plane(inter, p);
    }
    aligned_free(inter->base->allocator, model);
    return is_whole && reader_is_finished(&reader) ? TRIAD_OK : TRIAD_BAD_LENGTH;
}

const inter_decoder SIMD_NAME(predictive_inter_decoder) = decode;
