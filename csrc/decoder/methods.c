#include "decoder/methods.h"

#include "adaptive/adaptive.h"
#include "bilevel/bilevel.h"
#include "container/crc32.h"
#include "graphics/graphics.h"
#include "numeric/numeric.h"
#include "predictive/predictive.h"

static triad_status stored_decode_part(const triad_part *part, const part_context *context) {
    image_view image = part_image(part);
    if (part->size != image_size(&image))
        return fail(context->error, TRIAD_BAD_LENGTH, "stored samples take %llu bytes, but the part has %llu",
                    (ull)image_size(&image), (ull)part->size);
    memcpy(image.samples, part->payload, part->size);
    return TRIAD_OK;
}

static part_decoder *const BUILT_IN[32] = {
    [TRIAD_METHOD_STORED] = stored_decode_part,     [TRIAD_METHOD_PREDICTIVE] = predictive_decode_part,
    [TRIAD_METHOD_GRAPHICS] = graphics_decode_part, [TRIAD_METHOD_ADAPTIVE] = adaptive_decode_part,
    [TRIAD_METHOD_BILEVEL] = bilevel_decode_part,   [TRIAD_METHOD_NUMERIC] = numeric_decode_part,
};

void triad_init(void) {
    crc32_init();
    predictive_init();
    adaptive_init();
}

triad_status check_methods(const triad_file *file, uint32_t methods, triad_error *error) {
    for (; methods; methods &= methods - 1) {
        uint32_t method = (uint32_t)__builtin_ctz(methods);
        const char *name = triad_method_name(method);
        if (!name)
            return fail(error, TRIAD_UNSUPPORTED, "unknown method %u: a later version of codec may read this file",
                        method);
        if (method == TRIAD_METHOD_JPEG) /* a decoder takes such a frame aside before it asks */
            return fail(error, TRIAD_BAD_HEADER, "method 'jpeg' needs a jpeg chunk, and has no history");
        if (!BUILT_IN[method] && !(file->options.method_hook.methods >> method & 1))
            return fail(error, TRIAD_UNSUPPORTED,
                        "method '%s' is not built into libtriad: the Python package codec reads this file", name);
    }
    return TRIAD_OK;
}

static triad_status call_hook(const triad_method_hook *hook, const triad_part *part, triad_error *error) {
    triad_error own = {0};
    triad_status status = hook->decode(hook->user, part, &own);
    if (status == TRIAD_OK)
        return status;
    own.message[sizeof own.message - 1] = '\0';
    return own.message[0] ? fail(error, status, "%s", own.message) : fail_plainly(error, status);
}

triad_status decode_payload(const triad_file *file, const triad_part *part, const reference_list *references,
                            triad_error *error) {
    if (!BUILT_IN[part->method])
        return call_hook(&file->options.method_hook, part, error);
    part_context context = {.target = file->target, .allocator = &file->options.allocator, .error = error};
    for (; context.reference_count < references->count; context.reference_count++)
        context.references[context.reference_count] = references->samples[context.reference_count];
    return BUILT_IN[part->method](part, &context);
}
