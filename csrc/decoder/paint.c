#include "decoder/paint.h"

#include "common/memory.h"
#include "decoder/methods.h"
#include "decoder/resample.h"
#include "decoder/surface.h"

triad_status allocate_image(const triad_file *file, image_view *image) {
    /* An enlarged tile can take 2^31 bytes, which is too many for a 32-bit host. */
    bool fits = (uint64_t)row_bytes(image) * (uint64_t)image->height <= PTRDIFF_MAX;
    image->samples = fits ? mem_alloc(&file->options.allocator, image_size(image)) : NULL;
    return image->samples ? TRIAD_OK : TRIAD_NO_MEMORY;
}

triad_status poll_host(const triad_file *file, triad_error *error) {
    const triad_options *options = &file->options;
    bool stops = options->should_stop && options->should_stop(options->should_stop_user);
    return stops ? fail_plainly(error, TRIAD_INTERRUPTED) : TRIAD_OK;
}

triad_status name_memory_failure(triad_status status, triad_error *error) {
    return status == TRIAD_NO_MEMORY ? fail(error, status, "there is not enough memory to decode a tile") : status;
}

bool can_scale_parts(const coded_tile *tile) {
    for (uint32_t i = 0; i < tile->parts.count; i++)
        if (tile->parts.items[i].has_rect)
            return false;
    return true;
}

/* At any scale, native to the method or not. */
static triad_status decode_scaled(const triad_file *file, const triad_part *part, const reference_list *references,
                                  triad_error *error) {
    if (method_has_scale(part->method, part->scale_log2))
        return decode_payload(file, part, references, error);
    image_view full_size = part_image(part);
    TRY(allocate_image(file, &full_size));
    triad_part unscaled = *part;
    unscaled.scale_log2 = 0;
    unscaled.samples = full_size.samples;
    triad_status status = decode_payload(file, &unscaled, references, error);
    if (status == TRIAD_OK)
        resample(&full_size, part->sample_type, part->scale_log2, part->samples);
    mem_free(&file->options.allocator, full_size.samples);
    return status;
}

static surface place_of(const tile_part *part, const image_view *tile) {
    surface place = select_channels(surface_of_image(tile), part->first_channel, part->channels);
    return part->has_rect ? crop_surface(place, part->rect) : place;
}

static triad_status paint_part(const triad_file *file, const tile_part *coded, triad_sample_type type, int scale_log2,
                               const reference_list *references, const image_view *canvas, triad_error *error) {
    surface target = place_of(coded, canvas);
    triad_part part = {.method = coded->method,
                       .payload = coded->payload.data,
                       .size = coded->payload.size,
                       .width = coded->rect.width,
                       .height = coded->rect.height,
                       .channels = coded->channels,
                       .sample_type = type == TRIAD_BOOL ? TRIAD_UINT8 : type,
                       .scale_log2 = scale_log2,
                       .samples = target.origin};
    if (is_packed(&target))
        return decode_scaled(file, &part, references, error);
    image_view apart = {NULL, (int)target.width, (int)target.height, coded->channels, canvas->sample_bytes};
    TRY(allocate_image(file, &apart));
    part.samples = apart.samples;
    triad_status status = decode_scaled(file, &part, references, error);
    if (status == TRIAD_OK)
        store_rows(&target, apart.samples, row_bytes(&apart));
    mem_free(&file->options.allocator, apart.samples);
    return status;
}

static triad_status check_part(const tile_part *part, triad_sample_type type, triad_error *error) {
    if (!method_holds(part->method, type, part->channels))
        return fail(error, TRIAD_BAD_HEADER, "method '%s' cannot hold %u channels of %s",
                    triad_method_name(part->method), part->channels, triad_sample_type_name(type));
    if (part->references && !method_takes_references(part->method, type))
        return fail(error, TRIAD_BAD_HEADER, "method '%s' takes no references for %s", triad_method_name(part->method),
                    triad_sample_type_name(type));
    return TRIAD_OK;
}

/* The part's place in each frame that it refers to. Where that is not packed, it goes into `copies`, which the caller
 * frees. */
static triad_status gather_references(const triad_file *file, const tile_part *part, const image_view *earlier,
                                      reference_list *references, void **copies) {
    for (int i = 0; i < part->references; i++) {
        surface place = place_of(part, &earlier[i]);
        if (!is_packed(&place)) {
            image_view copy = {NULL, (int)place.width, (int)place.height, part->channels, earlier[i].sample_bytes};
            TRY(allocate_image(file, &copy));
            load_rows(&place, copies[i] = copy.samples);
        }
        references->samples[references->count++] = copies[i] ? copies[i] : place.origin;
    }
    return TRIAD_OK;
}

static bool holds_only_bits(const image_view *image) {
    uint8_t seen = 0;
    for (size_t i = 0, count = sample_count(image); i < count; i++)
        seen |= image_bytes(image)[i];
    return seen <= 1;
}

triad_status paint_tile(const triad_file *file, const coded_tile *tile, triad_sample_type type, int scale_log2,
                        const image_view *earlier, const image_view *canvas, triad_error *error) {
    const tile_part *parts = tile->parts.items;
    if (parts[0].has_rect || parts[0].channels < canvas->channels) {
        if (earlier)
            memcpy(canvas->samples, earlier->samples, image_size(canvas));
        else
            memset(canvas->samples, 0, image_size(canvas));
    }
    for (uint32_t i = 0; i < tile->parts.count; i++) {
        if (i > 0)
            TRY(poll_host(file, error));
        TRY(check_part(&parts[i], type, error));
        reference_list references = {0};
        void *copies[MAX_REFERENCES] = {0};
        triad_status status = gather_references(file, &parts[i], earlier, &references, copies);
        if (status == TRIAD_OK)
            status = paint_part(file, &parts[i], type, scale_log2, &references, canvas, error);
        for (int k = 0; k < parts[i].references; k++)
            mem_free(&file->options.allocator, copies[k]);
        TRY(status);
    }
    if (type == TRIAD_BOOL && !holds_only_bits(canvas))
        return fail(error, TRIAD_BAD_SYMBOL, "a bool sample is neither 0 nor 1");
    return TRIAD_OK;
}
