/* Chooses between a payload's preview and its main image. */
#include "adaptive/adaptive.h"
#include "common/cursor.h"

enum { PREVIEW_SCALE_LOG2 = -3 };

triad_status adaptive_decode_part(const triad_part *part, const part_context *context) {
    cursor in =
        cursor_over((byte_span){part->payload, part->size}, "an adaptive tile", TRIAD_BAD_HEADER, context->error);
    byte_span preview = take_sized(&in), coded = take_rest(&in);
    TRY(in.status);
    image_view image = part_image(part);
    int reduction = -part->scale_log2;
    if (part->scale_log2 == PREVIEW_SCALE_LOG2 && preview.size) {
        coded = preview;
        image.width = (int)scaled_side(part->width, PREVIEW_SCALE_LOG2);
        image.height = (int)scaled_side(part->height, PREVIEW_SCALE_LOG2);
        reduction = 0;
    }
    adaptive_init();
    triad_status status =
        adaptive_decode(context->target, coded.data, coded.size, image, reduction, context->allocator);
    switch (status) {
    case TRIAD_BAD_HEADER:
        return fail(context->error, status, "the header of an adaptive tile is cut short or invalid");
    case TRIAD_BAD_SYMBOL:
        return fail(context->error, status, "an adaptive tile holds an invalid symbol");
    case TRIAD_BAD_LENGTH:
        return fail(context->error, status, "an adaptive tile does not end where its payload does");
    default:
        return status;
    }
}
