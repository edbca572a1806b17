/* Maps every sample type onto the engine's unsigned images of 8 and 16 bits. A 32-bit sample travels as a key, an
 * unsigned integer in the same order: see "32-bit samples" in spec/predictive.md. */
#include "common/cursor.h"
#include "common/intmath.h"
#include "common/memory.h"
#include "predictive/dec/decoder.h"

enum { FORM_SPLIT, FORM_LIST };
enum { MAX_LOW_BITS = 16, LIST_WIDTH = 256, INT16_SIGN_BIT = 0x8000 };
#define SIGN_BIT 0x80000000u

static triad_status with_message(triad_status status, const part_context *context) {
    if (status == TRIAD_BAD_HEADER)
        return fail(context->error, status, "the header of a predictive part is invalid or cut short");
    if (status == TRIAD_BAD_LENGTH)
        return fail(context->error, status, "a predictive part does not end where its samples do");
    return status;
}

static triad_status decode_image(byte_span coded, const image_view *image, const part_context *context) {
    return with_message(predictive_decode(coded.data, coded.size, context->target, image, context->allocator), context);
}

static triad_status decode_sized_image(cursor *in, const image_view *image, const part_context *context) {
    byte_span coded = take_sized(in);
    TRY(in->status);
    return decode_image(coded, image, context);
}

static triad_status read_bit_planes(cursor *in, uint32_t planes, uint16_t *restrict low, size_t count) {
    size_t plane_size = (count + 7) / 8;
    const uint8_t *bytes = take_bytes(in, planes * plane_size).data;
    TRY(in->status);
    for (size_t group = 0; group < plane_size; group++) {
        static const uint16_t MASKS[8] = {128, 64, 32, 16, 8, 4, 2, 1};
        uint16_t values[8] = {0};
        for (size_t plane = planes; plane--;)
            for (int i = 0; i < 8; i++)
                values[i] = (uint16_t)(2 * values[i] + ((bytes[plane * plane_size + group] & MASKS[i]) != 0));
        if (group < count / 8)
            memcpy(low + 8 * group, values, sizeof values);
        else
            memcpy(low + 8 * group, values, count % 8 * sizeof *values);
    }
    return TRIAD_OK;
}

/* `halves` is a 16-bit image of the keys' shape, to work in. */
static triad_status decode_split(cursor *in, uint32_t *restrict keys, const image_view *halves,
                                 const part_context *context) {
    uint32_t least = take_u32(in), step = take_u32(in), low_bits = take_u8(in);
    if (low_bits > MAX_LOW_BITS)
        return cursor_fail(in, TRIAD_BAD_HEADER, "a predictive part claims %u low bits, more than %u", low_bits,
                           MAX_LOW_BITS);
    uint16_t *half = halves->samples;
    size_t count = sample_count(halves);
    TRY(decode_sized_image(in, halves, context));
    for (size_t i = 0; i < count; i++)
        keys[i] = least + (step << low_bits) * half[i];
    if (low_bits == 0)
        return TRIAD_OK;
    byte_span low = take_sized(in);
    TRY(low.size ? decode_image(low, halves, context) : read_bit_planes(in, low_bits, half, count));
    for (size_t i = 0; i < count; i++)
        keys[i] += step * half[i];
    return TRIAD_OK;
}

static triad_status look_up_ranks(const image_view *ranks, const uint32_t *table, uint32_t count,
                                  uint32_t *restrict keys, triad_error *error) {
    const uint16_t *rank = ranks->samples;
    for (size_t i = 0, end = sample_count(ranks); i < end; i++) {
        if (rank[i] >= count)
            return fail(error, TRIAD_BAD_SYMBOL, "a predictive part uses more than the %u values that it lists", count);
        keys[i] = table[rank[i]];
    }
    return TRIAD_OK;
}

static triad_status decode_list(cursor *in, uint32_t *keys, const image_view *ranks, const part_context *context) {
    int count = (int)take_u16(in) + 1;
    image_view gaps = {NULL, min_int(count, LIST_WIDTH), (count + LIST_WIDTH - 1) / LIST_WIDTH, 1, sizeof(uint16_t)};
    uint32_t *table = mem_alloc(context->allocator, pixel_count(&gaps) * sizeof *table + image_size(&gaps));
    if (!table)
        return TRIAD_NO_MEMORY;
    gaps.samples = table + pixel_count(&gaps);
    triad_status status = decode_split(in, table, &gaps, context);
    if (status == TRIAD_OK) {
        for (int i = 1; i < count; i++)
            table[i] += table[i - 1];
        status = decode_sized_image(in, ranks, context);
    }
    if (status == TRIAD_OK)
        status = look_up_ranks(ranks, table, (uint32_t)count, keys, context->error);
    mem_free(context->allocator, table);
    return status;
}

static triad_status decode_32_bits(const triad_part *part, const part_context *context) {
    cursor in =
        cursor_over((byte_span){part->payload, part->size}, "a predictive part", TRIAD_BAD_LENGTH, context->error);
    uint32_t form = take_u8(&in), *keys = part->samples;
    if (form > FORM_LIST)
        cursor_fail(&in, TRIAD_BAD_HEADER, "unknown form %u of 32-bit samples in a predictive part", form);
    TRY(in.status);
    image_view halves = part_image(part);
    halves.sample_bytes = sizeof(uint16_t);
    if (!(halves.samples = mem_alloc(context->allocator, image_size(&halves))))
        return TRIAD_NO_MEMORY;
    triad_status status = (form == FORM_LIST ? decode_list : decode_split)(&in, keys, &halves, context);
    mem_free(context->allocator, halves.samples);
    TRY(status);
    uint32_t negative_flip = part->sample_type == TRIAD_FLOAT32 ? UINT32_MAX : SIGN_BIT;
    for (size_t i = 0, count = sample_count(&halves); i < count; i++)
        keys[i] ^= keys[i] & SIGN_BIT ? SIGN_BIT : negative_flip;
    return cursor_finish(&in);
}

static void restore_sign(const triad_part *part, const image_view *image) {
    if (part->sample_type != TRIAD_INT16)
        return;
    uint16_t *samples = image->samples;
    for (size_t i = 0, count = sample_count(image); i < count; i++)
        samples[i] ^= INT16_SIGN_BIT;
}

triad_status predictive_decode_inter_part(const triad_part *part, const part_context *context) {
    predictive_init();
    image_view image = part_image(part);
    unsigned flip = part->sample_type == TRIAD_INT16 ? INT16_SIGN_BIT : 0;
    TRY(with_message(predictive_decode_inter(part->payload, part->size, &image, flip, context), context));
    restore_sign(part, &image);
    return TRIAD_OK;
}

triad_status predictive_decode_part(const triad_part *part, const part_context *context) {
    if (context->reference_count)
        return predictive_decode_inter_part(part, context);
    predictive_init();
    image_view image = part_image(part);
    if (image.sample_bytes == sizeof(uint32_t))
        return decode_32_bits(part, context);
    TRY(decode_image((byte_span){part->payload, part->size}, &image, context));
    restore_sign(part, &image);
    return TRIAD_OK;
}
