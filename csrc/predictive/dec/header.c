/* Parses a payload's header. */
#include "predictive/dec/bit_reader.h"
#include "predictive/dec/decoder.h"

static void get_phase(struct bit_reader *in, const struct params *params, struct phase_params *phase, int plane) {
    int unit = 1 << (WEIGHT_BITS - params->precision);
    for (int source = 0; source <= plane; source++) {
        for (int k = 1; k < 2 * params->pairs; k++)
            phase->spatial[source][k] = (int16_t)get_signed(in, weight_order(params), unit, INT16_MAX);
        if (source < plane)
            phase->cross[source] = (int16_t)get_signed(in, weight_order(params), unit, INT16_MAX);
    }
    in->failed |= !predictive_complete_weights(phase, plane);
    phase->scale_offset = get_signed(in, OFFSET_ORDER, 1, MAX_SCALE_OFFSET);
}

size_t predictive_read_header(struct params *params, const uint8_t *from, size_t size) {
    struct bit_reader in = {from, 0, 8 * size, 0};
    for (int c = 0; c < params->image.channels; c++) {
        params->channels[c].copy_of = get_bits(&in, c) - 1;
        if (params->channels[c].copy_of >= c)
            return 0;
        if (params->channels[c].copy_of < 0)
            get_value_table(&in, &params->channels[c], bit_depth(&params->image));
    }
    predictive_list_planes(params);
    if (params->plane_count) {
        params->model = get_bits(&in, 2);
        params->pairs = get_bits(&in, 4) + 1;
        params->precision = get_bits(&in, 3) + MIN_PRECISION;
        if (params->model >= MODEL_KINDS || params->pairs > MAX_PAIRS)
            return 0;
    }
    for (int p = 0; p < params->plane_count; p++) {
        struct plane_params *plane = &params->planes[p];
        plane->phased = get_bits(&in, 1);
        for (int phase = 0; phase < PHASES; phase++)
            if (phase == 0 || plane->phased)
                get_phase(&in, params, &plane->phases[phase], p);
            else
                plane->phases[phase] = plane->phases[0];
    }
    return finish_header(&in);
}
