/* Turns a request into a decoder: checks its region, its scale and the limits, and works out what it yields. */
#include "common/intmath.h"
#include "common/memory.h"
#include "decoder/decoder.h"
#include "decoder/methods.h"

enum { BYTES_PER_ALLOWED_PIXEL = 16 };

static triad_status choose_region(const triad_frame_info *frame, triad_rect *region, triad_error *error) {
    if (!(region->left | region->top | region->width | region->height))
        *region = (triad_rect){0, 0, frame->width, frame->height};
    ull right = (ull)region->left + region->width, bottom = (ull)region->top + region->height;
    if (!region->width || !region->height || right > frame->width || bottom > frame->height)
        return fail(error, TRIAD_BAD_ARGUMENT,
                    "region (%u, %u, %llu, %llu) must be a rectangle, not empty, within (0, 0, %u, %u)", region->left,
                    region->top, right, bottom, frame->width, frame->height);
    return TRIAD_OK;
}

static triad_status check_scale(const triad_frame_info *frame, const triad_request *request, triad_error *error) {
    if (request->scale_log2 < MIN_SCALE_LOG2 || request->scale_log2 > MAX_SCALE_LOG2)
        return fail(error, TRIAD_BAD_ARGUMENT, "scale_log2 must be from -%u to %u", -MIN_SCALE_LOG2, MAX_SCALE_LOG2);
    if (request->scale_log2 < 0 && request->keep_palette && mode_has_palette(frame->mode))
        return fail(error, TRIAD_BAD_ARGUMENT, "the indices of a palette cannot be reduced");
    return TRIAD_OK;
}

/* Reducing a rectangle is no less work than decoding it, so only an enlargement counts. */
static triad_status check_pixels(triad_rect rect, int scale_log2, uint32_t pixel_size, uint64_t max_pixels,
                                 triad_error *error) {
    int shift = scale_log2 > 0 ? scale_log2 : 0;
    ull width = (ull)rect.width << shift, height = (ull)rect.height << shift;
    ull pixels = saturated_product(width, height), size = saturated_product(pixels, pixel_size);
    ull most = saturated_product(max_u64(max_pixels, TRIAD_DEFAULT_MAX_PIXELS), BYTES_PER_ALLOWED_PIXEL);
    if (pixels > max_pixels)
        return fail(error, TRIAD_OVER_LIMIT, "%llux%llu pixels are more than max_pixels, %llu", width, height,
                    (ull)max_pixels);
    if (size > most)
        return fail(error, TRIAD_OVER_LIMIT, "the pixels take %llu bytes, more than the %llu that max_pixels allows",
                    size, most);
    return TRIAD_OK;
}

static triad_status check_limits(const triad_decoder *d, const frame_record *record, triad_rect region,
                                 uint64_t max_pixels, triad_error *error) {
    /* A palette need not be read for this, since no colour has as many bytes as a pixel is allowed. */
    uint32_t pixel_size = d->frame->channels * (uint32_t)sample_type_bytes(d->frame->sample_type);
    TRY(check_pixels(region, d->scale_log2, pixel_size, max_pixels, error));
    if (d->scale_log2 <= 0)
        return TRIAD_OK;
    /* However small the region, its tiles are enlarged whole. */
    return check_pixels(locate_tile(record, 0).rect, d->scale_log2, pixel_size, max_u64(max_pixels, MAX_TILE_PIXELS),
                        error);
}

static triad_status choose_samples(triad_decoder *d, bool keep_palette, triad_error *error) {
    const triad_frame_info *frame = d->frame;
    d->layout = (triad_layout){.channels = frame->channels,
                               .sample_type = frame->sample_type,
                               .mode = frame->mode,
                               .sample_size = (uint32_t)sample_type_bytes(frame->sample_type)};
    d->expands_palette = mode_has_palette(frame->mode) && !keep_palette;
    if (d->expands_palette) {
        TRY(read_palette(d->file, d->frame_number, &d->palette, error));
        d->layout.channels = (uint32_t)d->palette.channels;
        d->layout.mode = d->palette.channels == 4 ? TRIAD_MODE_RGBA : TRIAD_MODE_RGB;
    }
    return TRIAD_OK;
}

static triad_status lay_out(triad_decoder *d, triad_rect region, triad_error *error) {
    triad_layout *layout = &d->layout;
    d->window = scale_rect(region, d->scale_log2);
    ull width = d->window.right - d->window.left, height = d->window.bottom - d->window.top;
    layout->size = saturated_product(saturated_product(width, height), layout->channels * layout->sample_size);
    if (width > UINT32_MAX || height > UINT32_MAX || layout->size >= PTRDIFF_MAX)
        return fail(error, TRIAD_OVER_LIMIT, "there is not enough memory for %llux%llu pixels", width, height);
    layout->width = (uint32_t)width;
    layout->height = (uint32_t)height;
    return TRIAD_OK;
}

static void choose_tiles(triad_decoder *d, triad_rect region) {
    uint32_t tile_width = d->frame->tile_width, tile_height = d->frame->tile_height;
    uint32_t column = region.left / tile_width, row = region.top / tile_height;
    d->tiles = (triad_rect){column, row, (region.left + region.width - 1) / tile_width + 1 - column,
                            (region.top + region.height - 1) / tile_height + 1 - row};
    d->layout.tile_count = d->tiles.width * d->tiles.height;
}

static triad_status plan(triad_decoder *d, const frame_record *record, const triad_request *request,
                         triad_error *error) {
    triad_rect region = request->region;
    chunk_set chunks = chunks_of_frame(&d->file->header, record);
    const chunk *jpeg = find_chunk(&chunks, TRIAD_CHUNK_JPEG);
    if (!jpeg)
        TRY(check_methods(d->file, d->frame->methods, error));
    TRY(choose_region(d->frame, &region, error));
    TRY(check_scale(d->frame, request, error));
    TRY(check_limits(d, record, region, request->max_pixels ? request->max_pixels : TRIAD_DEFAULT_MAX_PIXELS, error));
    TRY(choose_samples(d, request->keep_palette, error));
    TRY(lay_out(d, region, error));
    part_context context = {.target = d->file->target, .allocator = &d->file->options.allocator, .error = error};
    if (jpeg)
        TRY(jpeg_frame_new(jpeg->stored, d->frame, &region, d->scale_log2, &context, &d->jpeg));
    choose_tiles(d, region);
    return TRIAD_OK;
}

triad_status triad_decoder_new(const triad_file *file, const triad_request *request, triad_decoder **result,
                               triad_error *error) {
    static const triad_request defaults;
    if (!result)
        return refuse_null(error);
    *result = NULL;
    request = request ? request : &defaults;
    const frame_record *record;
    TRY(find_frame(file, request->frame, &record, error));
    triad_decoder *d = mem_alloc(&file->options.allocator, sizeof *d);
    if (!d)
        return fail_plainly(error, TRIAD_NO_MEMORY);
    d->file = file;
    d->jpeg = NULL;
    d->frame_number = request->frame;
    d->frame = &record->info;
    d->scale_log2 = request->scale_log2;
    triad_status status = plan(d, record, request, error);
    if (status == TRIAD_OK)
        *result = d;
    else
        triad_decoder_free(d);
    return status;
}

void triad_decoder_free(triad_decoder *decoder) {
    if (!decoder)
        return;
    jpeg_frame_free(decoder->jpeg);
    mem_free(&decoder->file->options.allocator, decoder);
}

const triad_layout *triad_decoder_layout(const triad_decoder *decoder) { return decoder ? &decoder->layout : NULL; }

uint32_t triad_decoder_tile(const triad_decoder *decoder, uint32_t index) {
    if (!decoder || index >= decoder->layout.tile_count)
        return UINT32_MAX; /* which triad_decode_tile refuses */
    triad_rect tiles = decoder->tiles;
    return (tiles.top + index / tiles.width) * tile_columns(decoder->frame) + tiles.left + index % tiles.width;
}
