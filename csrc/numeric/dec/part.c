/* Reads a payload's mapping, and runs the coders that are nested in it. */
#include "adaptive/adaptive.h"
#include "common/memory.h"
#include "graphics/graphics.h"
#include "numeric/common/mapping.h"
#include "numeric/dec/regression.h"
#include "predictive/predictive.h"

enum { FORM_MASK = 3, HAS_TABLE = 4, HAS_CORRECTIONS = 8, HOLES_SHIFT = 4 };
enum { CODER_GRAPHICS, CODER_PREDICTIVE, CODER_REGRESSION, CODER_ADAPTIVE, CODER_INTER = 16 | CODER_PREDICTIVE };
enum { WIDTH_MASK = 12, WIDTH_SHIFT = 2 };
enum { INDICES, MASK, CORRECTIONS, TABLE, FIRST_REFERENCE, BUFFER_COUNT = FIRST_REFERENCE + MAX_REFERENCES };

/* An image of unsigned integers. */
typedef struct {
    int coder, bytes_log2;
    byte_span payload;
} coded_image;

typedef struct {
    cursor in;
    const part_context *context;
    image_view image;
    sample_format format;
    numeric_mapping mapping;
    void *buffers[BUFFER_COUNT];
} part_state;

static int kind_of(triad_sample_type type) {
    if (type == TRIAD_FLOAT16 || type == TRIAD_FLOAT32 || type == TRIAD_FLOAT64)
        return 'f';
    return type == TRIAD_INT8 || type == TRIAD_INT16 || type == TRIAD_INT32 || type == TRIAD_INT64 ? 'i' : 'u';
}

static triad_status require(part_state *s, bool holds, const char *what) {
    return holds ? s->in.status : cursor_fail(&s->in, TRIAD_BAD_HEADER, "a numeric part has an invalid %s", what);
}

static triad_status allocate(part_state *s, int buffer, size_t size) {
    return (s->buffers[buffer] = mem_alloc(s->context->allocator, size)) ? TRIAD_OK : TRIAD_NO_MEMORY;
}

static triad_status take_image(part_state *s, bool may_be_lossy, coded_image *coded) {
    uint32_t kind = take_u8(&s->in);
    *coded = (coded_image){(int)kind & ~WIDTH_MASK, (int)(kind & WIDTH_MASK) >> WIDTH_SHIFT, take_sized(&s->in)};
    TRY(require(s, coded->coder <= CODER_ADAPTIVE || coded->coder == CODER_INTER, "coder"));
    bool is_predictive = coded->coder == CODER_PREDICTIVE || coded->coder == CODER_INTER;
    int most = min_int(is_predictive ? 1 : 3, bit_length((uint32_t)s->format.bytes) - 1);
    bool is_lossy = coded->coder == CODER_ADAPTIVE;
    return require(s, is_lossy ? may_be_lossy && coded->bytes_log2 == 1 : coded->bytes_log2 <= most, "coder");
}

/* The integers below `holes` stand for holes. */
static triad_status decode_image(const coded_image *coded, image_view image, int holes, const part_context *context) {
    static const triad_sample_type TYPES[] = {TRIAD_UINT8, TRIAD_UINT16, TRIAD_UINT32, TRIAD_UINT64};
    image.sample_bytes = 1 << coded->bytes_log2;
    if (coded->coder == CODER_REGRESSION) {
        regression_image integers = {.image = image, .holes.count = holes, .reference_count = context->reference_count};
        for (int hole = 0; hole < holes; hole++)
            integers.holes.bits[hole] = (uint64_t)hole;
        memcpy(integers.references, context->references, sizeof integers.references);
        return regression_decode(coded->payload, &integers, context);
    }
    triad_part part = {.payload = coded->payload.data,
                       .size = coded->payload.size,
                       .width = (uint32_t)image.width,
                       .height = (uint32_t)image.height,
                       .channels = (uint32_t)image.channels,
                       .sample_type = TYPES[coded->bytes_log2],
                       .samples = image.samples};
    return (coded->coder == CODER_GRAPHICS     ? graphics_decode_part
            : coded->coder == CODER_PREDICTIVE ? predictive_decode_part
            : coded->coder == CODER_INTER      ? predictive_decode_inter_part
                                               : adaptive_decode_part)(&part, context);
}

/* The next image, without holes or references, into a new buffer. Sets the image's samples and their size. */
static triad_status decode_side_image(part_state *s, int buffer, image_view *image) {
    coded_image coded;
    TRY(take_image(s, false, &coded));
    image->sample_bytes = 1 << coded.bytes_log2;
    TRY(allocate(s, buffer, buffer == TABLE ? sample_count(image) * sizeof(uint64_t) : image_size(image)));
    image->samples = s->buffers[buffer];
    part_context alone = *s->context;
    alone.reference_count = 0;
    return decode_image(&coded, *image, 0, &alone);
}

static triad_status read_table(part_state *s) {
    uint64_t count = take_varint(&s->in);
    TRY(require(s, count >= 1 && count <= min_u64(NUMERIC_MAX_TABLE, sample_count(&s->image)), "table"));
    image_view gaps = {NULL, min_int((int)count, NUMERIC_TABLE_WIDTH),
                       ((int)count + NUMERIC_TABLE_WIDTH - 1) / NUMERIC_TABLE_WIDTH, 1, 0};
    TRY(decode_side_image(s, TABLE, &gaps));
    uint64_t *table = gaps.samples;
    /* From the end, so that the gaps can be widened in place. */
    for (size_t i = (size_t)count; i--;) {
        uint64_t gap = 0;
        memcpy(&gap, image_bytes(&gaps) + i * gaps.sample_bytes, (size_t)gaps.sample_bytes);
        table[i] = gap;
    }
    for (size_t i = 1; i < count; i++)
        TRY(require(s, !__builtin_add_overflow(table[i], table[i - 1], &table[i]), "table"));
    s->mapping.table = table;
    s->mapping.table_size = (size_t)count;
    return TRIAD_OK;
}

static bool is_finite(double value) { return value - value == 0; }

static triad_status read_form(part_state *s) {
    numeric_form *form = &s->mapping.form;
    if (form->kind == FORM_LEVELS) {
        form->digits = (int)take_u8(&s->in);
        form->exponent = (int16_t)take_u16(&s->in);
        bool is_in_range = form->exponent >= MIN_BOUND_EXPONENT && form->exponent <= MAX_BOUND_EXPONENT;
        return require(s, s->format.is_float && form->digits >= MIN_BOUND_DIGITS && is_in_range, "bound");
    }
    if (form->kind == FORM_GRID) {
        form->step = double_of_bits(take_integer(&s->in, 8));
        form->divisor = double_of_bits(take_integer(&s->in, 8));
        form->offset = double_of_bits(take_integer(&s->in, 8));
        bool are_finite = is_finite(form->step) && is_finite(form->divisor) && is_finite(form->offset);
        return require(s, are_finite && form->step > 0 && form->divisor > 0, "grid");
    }
    return s->in.status;
}

static triad_status decode_floats(part_state *s, uint32_t flags) {
    regression_image floats = {s->image,         true, (int)take_u8(&s->in),
                               s->mapping.holes, {0},  s->context->reference_count};
    memcpy(floats.references, s->context->references, sizeof floats.references);
    TRY(require(s,
                s->format.is_float && floats.dropped_bits <= s->format.mantissa_bits &&
                    !(flags & (HAS_TABLE | HAS_CORRECTIONS)),
                "form"));
    return regression_decode(take_rest(&s->in), &floats, s->context);
}

/* A lossy coder cannot keep the holes, so a mask puts them back. */
static triad_status restore_holes(part_state *s, uint16_t *indices) {
    image_view mask = s->image;
    TRY(decode_side_image(s, MASK, &mask));
    TRY(require(s, mask.sample_bytes == 1, "mask"));
    const uint8_t *numbers = mask.samples;
    int holes = s->mapping.holes.count;
    for (size_t i = 0, count = sample_count(&mask); i < count; i++)
        indices[i] = (uint16_t)(numbers[i] ? numbers[i] - 1 : max_int(indices[i], holes));
    return TRIAD_OK;
}

static triad_status decode_indices(part_state *s) {
    const mapping_kernels *kernels = numeric_mapping_kernels(s->context->target);
    coded_image coded;
    TRY(take_image(s, s->context->reference_count == 0, &coded));
    int bytes = 1 << coded.bytes_log2;
    size_t count = sample_count(&s->image);
    part_context mapped = *s->context;
    for (int i = 0; i < mapped.reference_count; i++) {
        TRY(allocate(s, FIRST_REFERENCE + i, count * bytes));
        kernels->to_indices(&s->mapping, mapped.references[i], count, s->buffers[FIRST_REFERENCE + i], bytes);
        mapped.references[i] = s->buffers[FIRST_REFERENCE + i];
    }
    image_view indices = s->image;
    if (bytes != s->format.bytes) {
        TRY(allocate(s, INDICES, count * bytes));
        indices.samples = s->buffers[INDICES];
    }
    TRY(decode_image(&coded, indices, s->mapping.holes.count, &mapped));
    if (coded.coder == CODER_ADAPTIVE && s->mapping.holes.count)
        TRY(restore_holes(s, indices.samples));
    if (!kernels->from_indices(&s->mapping, indices.samples, bytes, count, s->image.samples))
        return fail(s->context->error, TRIAD_BAD_SYMBOL, "a numeric part uses more values than its table has");
    return TRIAD_OK;
}

static triad_status apply_corrections(part_state *s) {
    image_view corrections = s->image;
    TRY(decode_side_image(s, CORRECTIONS, &corrections));
    const sample_format f = s->format;
    for (size_t i = 0, count = sample_count(&corrections); i < count; i++) {
        uint64_t key = (uint64_t)key_of(&f, load_bits(s->image.samples, f.bytes, i));
        key += unzigzag(load_bits(corrections.samples, corrections.sample_bytes, i));
        store_bits(s->image.samples, f.bytes, i, bits_of_key(&f, key));
    }
    return TRIAD_OK;
}

static triad_status decode_part(part_state *s) {
    numeric_mapping *mapping = &s->mapping;
    uint32_t flags = take_u8(&s->in);
    mapping->form.kind = (int)(flags & FORM_MASK);
    mapping->holes.count = (int)(flags >> HOLES_SHIFT);
    for (int hole = 0; hole < mapping->holes.count; hole++)
        mapping->holes.bits[hole] = take_integer(&s->in, (size_t)s->format.bytes);
    if (mapping->form.kind == FORM_FLOATS)
        return decode_floats(s, flags);
    TRY(read_form(s));
    mapping->least = (int64_t)take_integer(&s->in, 8);
    TRY(flags & HAS_TABLE ? read_table(s) : require(s, (mapping->stride = take_varint(&s->in)) > 0, "stride"));
    TRY(decode_indices(s));
    if (flags & HAS_CORRECTIONS)
        TRY(apply_corrections(s));
    return cursor_finish(&s->in);
}

triad_status numeric_decode_part(const triad_part *part, const part_context *context) {
    int kind = kind_of(part->sample_type), bytes = sample_type_bytes(part->sample_type);
    part_state s = {
        .in = cursor_over((byte_span){part->payload, part->size}, "a numeric part", TRIAD_BAD_LENGTH, context->error),
        .context = context,
        .image = part_image(part),
        .format = format_of(kind, bytes),
        .mapping.form = {.sample_kind = kind, .sample_bytes = bytes},
    };
    triad_status status = decode_part(&s);
    for (int i = 0; i < BUFFER_COUNT; i++)
        mem_free(context->allocator, s.buffers[i]);
    return status;
}
