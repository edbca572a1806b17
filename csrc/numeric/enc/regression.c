#include "numeric/enc/regression.h"

#include <stdlib.h>

#include "simd/target.h"

SIMD_DECLARE(channel_encoder, numeric_channel_encoder);
SIMD_DECLARE(predictor_fitter, numeric_predictor_fitter);

enum { MAX_VARINT = 9, MAX_PREDICTOR_BYTES = 2 + MAX_TAPS * (2 + MAX_VARINT) };

static uint8_t *put_varint(uint8_t *to, uint64_t value) {
    for (; value >= 128; value >>= 7)
        *to++ = (uint8_t)(value | 128);
    *to++ = (uint8_t)value;
    return to;
}

static size_t varint_size(uint64_t value) { return (size_t)(bit_length_64(value | 1) + 6) / 7; }

static uint8_t *put_predictor(uint8_t *to, const fitted_predictor *fitted) {
    const regression_predictor *p = &fitted->predictor;
    *to++ = (uint8_t)(p->edge_rows << 4 | p->edge_order);
    *to++ = (uint8_t)p->tap_count;
    for (int k = 0; k < p->tap_count; k++) {
        const regression_tap *tap = &p->taps[k];
        int64_t mantissa = (int64_t)(tap->weight * power_of_two(-fitted->exponents[k]));
        *to++ = (uint8_t)((tap->dy + MAX_REACH) << 4 | (tap->dx + MAX_REACH));
        *to++ = (uint8_t)(WEIGHT_BIAS - fitted->exponents[k]);
        to = put_varint(to, (uint64_t)(mantissa * 2 ^ mantissa >> 63) << 3 | (uint64_t)tap->source);
    }
    return to;
}

/* The range coder's bytes are already at the start of `payload`. */
static triad_status join(regression_writer *io, const uint8_t *predictors, size_t predictors_size, uint8_t *payload,
                         size_t *size) {
    size_t coded = range_encoder_finish(&io->range), bypass = io->bypass_size + (io->pending_bits > 0);
    size_t total = varint_size(coded) + coded + varint_size(bypass) + bypass + predictors_size;
    if (total > *size)
        return TRIAD_OUTPUT_FULL;
    memmove(payload + varint_size(coded), payload, coded);
    payload = put_varint(put_varint(payload, coded) + coded, bypass);
    memcpy(payload, io->bypass, bypass);
    memcpy(payload + bypass, predictors, predictors_size);
    *size = total;
    return TRIAD_OK;
}

triad_status regression_encode(const regression_image *image, int effort, int target, uint8_t *payload, size_t *size) {
    regression_writer io = {range_encoder_start(payload, *size), malloc(*size + sizeof io.pending), 0, *size, 0, 0};
    uint8_t predictors[NUMERIC_MAX_CHANNELS * MAX_PREDICTOR_BYTES], *end = predictors;
    triad_status status = io.bypass ? TRIAD_OK : TRIAD_NO_MEMORY;
    for (int channel = 0; status == TRIAD_OK && channel < image->image.channels; channel++) {
        fitted_predictor fitted;
        status = SIMD_PICK_UP_TO_AVX2(numeric_predictor_fitter, target)->run(image, channel, effort, &fitted);
        if (status != TRIAD_OK)
            break;
        end = put_predictor(end, &fitted);
        status =
            SIMD_PICK_UP_TO_AVX2(numeric_channel_encoder, target)->run(&io, image, channel, &fitted.predictor, NULL);
    }
    if (status == TRIAD_OK)
        status = join(&io, predictors, (size_t)(end - predictors), payload, size);
    free(io.bypass);
    return status;
}

triad_status regression_estimate(const regression_image *image, int target, double *bits) {
    *bits = 0;
    for (int channel = 0; channel < image->image.channels; channel++) {
        double own;
        TRY(SIMD_PICK_UP_TO_AVX2(numeric_predictor_fitter, target)->estimate(image, channel, &own));
        *bits += own / image->image.channels;
    }
    return TRIAD_OK;
}
