/* The entry point of the encoder of inter payloads. */
#include <stdlib.h>
#include <string.h>

#include "predictive/enc/inter_encoder.h"
#include "predictive/enc/value_table.h"

static bool choose_tables(struct inter_params *inter) {
    struct params *base = inter->base;
    uint16_t *value_maps = predictive_choose_value_tables(base);
    bool has_memory = value_maps != NULL;
    free(value_maps);
    for (int c = 0; c < base->image.channels && has_memory; c++)
        if (base->channels[c].count > 1)
            has_memory = predictive_fit_lattice(&base->channels[c], bit_depth(&base->image), &inter->lattices[c]);
    return has_memory;
}

/* The edges of displaced blocks upset a predictor, most of all in smooth data. So a trial has the last word.
 * It needs a margin, since it sees neither skipped blocks nor what undisplaced references give together. */
static triad_status load_references(struct inter_params *inter, const void *const *references, int effort, int target) {
    const struct plane_kernels *planes = SIMD_PICK(predictive_planes, target);
    motion_search search = *SIMD_PICK_UP_TO_AVX2(predictive_search_motion, target);
    planes->load_reference(inter, 0, 0, references[0], 0);
    int vector_bits = search(inter, planes, 0, effort);
    if (vector_bits) {
        double still, moved;
        TRY(predictive_inter_trial(inter, target, &still));
        inter->has_motion[0] = true;
        planes->load_reference(inter, 0, 0, references[0], 0);
        TRY(predictive_inter_trial(inter, target, &moved));
        inter->has_motion[0] = moved + inter->reference_count * vector_bits < 0.97 * still;
        if (!inter->has_motion[0])
            planes->load_reference(inter, 0, 0, references[0], 0);
    }
    for (int r = 1; r < inter->reference_count; r++) {
        planes->load_reference(inter, 0, r, references[r], 0);
        if (inter->has_motion[0] && (inter->has_motion[r] = search(inter, planes, r, effort)))
            planes->load_reference(inter, 0, r, references[r], 0);
    }
    for (int p = 1; p < inter->base->plane_count; p++)
        for (int r = 0; r < inter->reference_count; r++)
            planes->load_reference(inter, p, r, references[r], 0);
    return TRIAD_OK;
}

triad_status predictive_inter_analyse(struct inter_params *inter, const void *const *references, double least_gain,
                                      int effort, int target, bool *is_gaining) {
    const struct plane_kernels *planes = SIMD_PICK(predictive_planes, target);
    *is_gaining = least_gain <= 0;
    if (!choose_tables(inter))
        return TRIAD_NO_MEMORY;
    if (!inter->base->plane_count)
        return TRIAD_OK;
    if (!predictive_inter_allocate(inter))
        return TRIAD_NO_MEMORY;
    for (int p = 0; p < inter->base->plane_count; p++) {
        planes->load(inter, p, inter->base->image.samples, 0, inter->planes[p].samples);
        planes->pad(inter, inter->planes[p].samples);
    }
    if (inter->reference_count)
        TRY(load_references(inter, references, effort, target));
    int busy_skips = inter->reference_count ? predictive_find_skips(inter) : 0;
    return predictive_inter_fit(inter, busy_skips, least_gain, effort, target, is_gaining);
}

static triad_status write_payload(struct inter_params *inter, int target, uint8_t **payload, size_t *size) {
    uint8_t *header = calloc(1, predictive_inter_header_bound(inter));
    if (!header)
        return TRIAD_NO_MEMORY;
    *size = predictive_write_inter_header(inter, header);
    if (!inter->base->plane_count) {
        *payload = header;
        return TRIAD_OK;
    }
    size_t stream_size;
    if ((*payload = (*SIMD_PICK(predictive_inter_encoder, target))(inter, *size, &stream_size))) {
        memcpy(*payload, header, *size);
        *size += stream_size;
    }
    free(header);
    return *payload ? TRIAD_OK : TRIAD_NO_MEMORY;
}

triad_status predictive_encode_inter(const image_view *image, const void *const *references, int reference_count,
                                     double least_gain, int effort, int target, uint8_t **payload, size_t *size) {
    struct inter_params *inter = predictive_inter_new(image, reference_count, NULL);
    bool is_gaining = false;
    *payload = NULL;
    triad_status status =
        inter ? predictive_inter_analyse(inter, references, least_gain, effort, target, &is_gaining) : TRIAD_NO_MEMORY;
    if (status == TRIAD_OK && is_gaining)
        status = write_payload(inter, target, payload, size);
    predictive_inter_free(inter);
    return status;
}
