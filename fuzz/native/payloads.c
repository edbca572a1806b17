/* A method's decoder on a bare payload, with buffers of the exact size. The best SIMD target and one other must agree.
 *
 * An input is three choices (method, SIMD target, failing allocation); a varint width and height; a byte each for the
 * channels, the sample type and the number of references; sized bytes, which repeat to fill the references; and the
 * payload. */
#include "bilevel/bilevel.h"
#include "common/cursor.h"
#include "container/format.h"
#include "graphics/graphics.h"
#include "heap.h"
#include "numeric/numeric.h"
#include "predictive/predictive.h"
#include "targets.h"

enum { MAX_SAMPLES = 1 << 16, FAILS_ALLOCATION = 0xf0 };

static triad_status decode(part_decoder *decoder, triad_part *part, part_context context, int target, heap *h) {
    image_view image = part_image(part);
    triad_allocator allocator = allocator_of(h);
    triad_error error = {0};
    context.target = target, context.allocator = &allocator, context.error = &error;
    part->samples = memset(malloc(image_size(&image)), h->filling, image_size(&image));
    triad_status status = decoder(part, &context);
    REQUIRE(h->live == 0 && (status == TRIAD_NO_MEMORY) == (h->made > h->failing));
    REQUIRE(status == TRIAD_OK || status == TRIAD_NO_MEMORY || (error.status == status && error.message[0]));
    return status;
}

static void compare(part_decoder *decoder, triad_part best, part_context context, int other_target, size_t failing) {
    triad_part other = best;
    image_view image = part_image(&best);
    triad_status status = decode(decoder, &best, context, simd_best_target(), &(heap){.failing = SIZE_MAX});
    triad_status second = decode(decoder, &other, context, other_target, &(heap){.failing = failing, .filling = 0xa5});
    REQUIRE(second == status || second == TRIAD_NO_MEMORY);
    REQUIRE(second != TRIAD_OK || !memcmp(best.samples, other.samples, image_size(&image)));
    free(best.samples);
    free(other.samples);
}

static void *reference_of(byte_span bytes, size_t size, size_t number) {
    uint8_t *samples = calloc(1, size);
    for (size_t i = 0; bytes.size && i < size; i++)
        samples[i] = bytes.data[(number * size + i) % bytes.size];
    return samples;
}

static void run(triad_method method, part_decoder *decoder, uint32_t least_references, byte_span input) {
    cursor in = cursor_over(input, "the input", TRIAD_BAD_HEADER, NULL);
    take_u8(&in);
    uint32_t target = take_u8(&in), failing = take_u8(&in);
    uint64_t width = take_varint(&in), height = take_varint(&in);
    uint32_t channels = take_u8(&in), type = take_u8(&in), references = take_u8(&in);
    byte_span earlier = take_sized(&in), payload = take_rest(&in);
    if (in.status != TRIAD_OK || width - 1 >= MAX_SAMPLES || height - 1 >= MAX_SAMPLES || !channels ||
        width * height * channels > MAX_SAMPLES)
        return;
    if (type == TRIAD_BOOL || !triad_sample_type_name(type) || !method_holds(method, type, channels) ||
        references < least_references || references > (method_takes_references(method, type) ? MAX_REFERENCES : 0))
        return;
    triad_part part = {method, payload.data, payload.size, (uint32_t)width, (uint32_t)height, channels, type, 0, NULL};
    image_view image = part_image(&part);
    part_context context = {.reference_count = (int)references};
    for (uint32_t i = 0; i < references; i++)
        context.references[i] = reference_of(earlier, image_size(&image), i);
    compare(decoder, part, context, other_simd_target(target),
            failing >= FAILS_ALLOCATION ? failing - FAILS_ALLOCATION : SIZE_MAX);
    for (uint32_t i = 0; i < references; i++)
        free((void *)context.references[i]);
}

void fuzz_numeric(const uint8_t *data, size_t size) {
    run(TRIAD_METHOD_NUMERIC, numeric_decode_part, 0, (byte_span){data, size});
}

void fuzz_bilevel(const uint8_t *data, size_t size) {
    run(TRIAD_METHOD_BILEVEL, bilevel_decode_part, 0, (byte_span){data, size});
}

void fuzz_predicted(const uint8_t *data, size_t size) {
    if (size && data[0] == TRIAD_METHOD_GRAPHICS)
        run(TRIAD_METHOD_GRAPHICS, graphics_decode_part, 1, (byte_span){data, size});
    else
        run(TRIAD_METHOD_PREDICTIVE, predictive_decode_part, 1, (byte_span){data, size});
}
