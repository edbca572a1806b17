/* Writes a payload's header. */
#include "predictive/enc/bit_writer.h"
#include "predictive/enc/encoder.h"

static void put_phase(struct bit_writer *out, const struct params *params, const struct phase_params *phase,
                      int plane) {
    int unit = 1 << (WEIGHT_BITS - params->precision);
    for (int source = 0; source <= plane; source++) {
        for (int k = 1; k < 2 * params->pairs; k++)
            put_signed(out, phase->spatial[source][k] / unit, weight_order(params));
        if (source < plane)
            put_signed(out, phase->cross[source] / unit, weight_order(params));
    }
}

size_t predictive_header_bound(const struct params *params) {
    size_t numbers = 16 + MAX_PLANES * PHASES * (MAX_PLANES * 2 * MAX_PAIRS + 1);
    for (int c = 0; c < params->image.channels; c++)
        numbers += 2 * (size_t)params->channels[c].count;
    return 5 * numbers;
}

size_t predictive_write_header(const struct params *params, uint8_t *to) {
    struct bit_writer out = {to, 0};
    for (int c = 0; c < params->image.channels; c++) {
        put_bits(&out, (uint32_t)(params->channels[c].copy_of + 1), c);
        if (params->channels[c].copy_of < 0)
            put_value_table(&out, &params->channels[c], bit_depth(&params->image));
    }
    if (params->plane_count) {
        put_bits(&out, (uint32_t)params->model, 2);
        put_bits(&out, (uint32_t)(params->pairs - 1), 4);
        put_bits(&out, (uint32_t)(params->precision - MIN_PRECISION), 3);
    }
    for (int p = 0; p < params->plane_count; p++) {
        const struct plane_params *plane = &params->planes[p];
        put_bits(&out, (uint32_t)plane->phased, 1);
        for (int phase = 0; phase < (plane->phased ? PHASES : 1); phase++) {
            put_phase(&out, params, &plane->phases[phase], p);
            put_signed(&out, plane->phases[phase].scale_offset, OFFSET_ORDER);
        }
    }
    return (out.position + 7) / 8;
}
