#include "numeric/dec/regression.h"
#include "common/waivers.h"

#include "simd/target.h"

SIMD_DECLARE(channel_decoder, numeric_channel_decoder);

static bool is_valid_tap(const regression_tap *tap, int sources) {
    bool is_causal = tap->source > 0 || tap->dy < 0 || (tap->dy == 0 && tap->dx < 0);
    return tap->source < sources && tap->dy <= MAX_REACH && tap->dx <= MAX_REACH && is_causal;
}

static triad_status read_predictor(cursor *in, int sources, regression_predictor *p) {
    uint32_t edge = take_u8(in);
    p->edge_order = (int)(edge & 15);
    p->edge_rows = (int)(edge >> 4);
    p->tap_count = (int)take_u8(in);
    p->first_serial = 0;
    bool is_valid = p->edge_rows <= p->edge_order && p->tap_count <= MAX_TAPS;
    for (int k = 0; is_valid && k < p->tap_count; k++) {
        int place = (int)take_u8(in), exponent = WEIGHT_BIAS - (int)take_u8(in);
        uint64_t packed = take_varint(in);
        regression_tap *tap = &p->taps[k];
        *tap = (regression_tap){(int)(packed & 7), (place >> 4) - MAX_REACH, (place & 15) - MAX_REACH,
                                (double)(int64_t)unzigzag(packed >> 3) * power_of_two(exponent)};
        is_valid = is_valid_tap(tap, sources) && (is_serial(tap) || p->first_serial++ == k);
    }
    return is_valid ? in->status : cursor_fail(in, TRIAD_BAD_HEADER, "a numeric part has an invalid predictor");
}

triad_status regression_decode(byte_span payload, const regression_image *image, const part_context *context) {
    cursor in = cursor_over(payload, "a numeric part", TRIAD_BAD_LENGTH, context->error);
    byte_span coded = take_sized(&in);
    regression_reader io = {range_decoder_start(coded.data, coded.size), take_sized(&in), 0, false};
    triad_status status = TRIAD_OK;
    for (int channel = 0; status == TRIAD_OK && channel < image->image.channels; channel++) {
        regression_predictor predictor;
        TRY(read_predictor(&in, source_count(image, channel), &predictor));
        status = SIMD_PICK_UP_TO_AVX2(numeric_channel_decoder, context->target)
                     ->run(&io, image, channel, &predictor, context->allocator);
    }
    if (status == TRIAD_OK &&
        !ending_passes(range_decoder_finished(&io.range) && (io.bypass_position + 7) / 8 == io.bypass.size))
        status = TRIAD_BAD_LENGTH;
    if (status == TRIAD_BAD_LENGTH)
        return fail(context->error, status, "a numeric part does not end where its samples do");
    if (status == TRIAD_BAD_SYMBOL)
        return fail(context->error, status, "a numeric part holds a sample beyond the range of its type");
    return status == TRIAD_OK ? cursor_finish(&in) : status;
}
