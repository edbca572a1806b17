/* Takes each tile from its bytes to its place in the output: paint, expand the palette, resample, crop. */
#include "common/intmath.h"
#include "common/memory.h"
#include "decoder/decoder.h"
#include "decoder/history.h"
#include "decoder/paint.h"
#include "decoder/resample.h"
#include "decoder/surface.h"

/* The part of a scaled tile that the output shows. */
typedef struct {
    surface target;
    uint32_t left, top; /* within the tile */
    bool is_whole;
} placement;

static placement place_tile(const triad_decoder *d, triad_rect rect, const surface *output) {
    scaled_rect tile = scale_rect(rect, d->scale_log2), window = d->window;
    uint64_t left = max_u64(tile.left, window.left), width = min_u64(tile.right, window.right) - left;
    uint64_t top = max_u64(tile.top, window.top), height = min_u64(tile.bottom, window.bottom) - top;
    triad_rect shown = {(uint32_t)(left - window.left), (uint32_t)(top - window.top), (uint32_t)width,
                        (uint32_t)height};
    return (placement){crop_surface(*output, shown), (uint32_t)(left - tile.left), (uint32_t)(top - tile.top),
                       width == tile.right - tile.left && height == tile.bottom - tile.top};
}

static void store_expanded(const palette *p, const surface *target, const uint8_t *rows, size_t pitch) {
    enum { RUN = 512 };
    uint8_t pixels[4 * RUN];
    for (uint32_t y = 0; y < target->height; y++)
        for (uint32_t x = 0; x < target->width; x += RUN) {
            uint32_t count = (uint32_t)min_u64(RUN, target->width - x);
            expand_palette(p, rows + y * pitch + x * (size_t)p->index_channels, count, pixels);
            store_pixels(target, x, y, pixels, count);
        }
}

/* These two replace an image with another, and `*owned` with its samples, which are then the caller's to free. */

static triad_status expand_image(const triad_decoder *d, image_view *image, void **owned) {
    image_view colours = {NULL, image->width, image->height, d->palette.channels, 1};
    TRY(allocate_image(d->file, &colours));
    expand_palette(&d->palette, image->samples, pixel_count(image), colours.samples);
    mem_free(&d->file->options.allocator, *owned);
    *owned = colours.samples;
    *image = colours;
    return TRIAD_OK;
}

static triad_status resample_image(const triad_decoder *d, image_view *image, void **owned) {
    image_view scaled = scaled_shape(image, d->scale_log2);
    TRY(allocate_image(d->file, &scaled));
    resample(image, d->frame->sample_type, d->scale_log2, scaled.samples);
    mem_free(&d->file->options.allocator, *owned);
    *owned = scaled.samples;
    *image = scaled;
    return TRIAD_OK;
}

/* From a painted tile to the output. Indices are expanded as late as they can be, since they are smaller. */
static triad_status finish_tile(const triad_decoder *d, image_view *image, void **owned, bool is_scaled,
                                const placement *place) {
    bool has_indices = d->expands_palette;
    if (has_indices && d->scale_log2 < 0) {
        TRY(expand_image(d, image, owned));
        has_indices = false;
    }
    if (!is_scaled)
        TRY(resample_image(d, image, owned));
    const uint8_t *corner = image_bytes(image) + place->top * row_bytes(image) + place->left * pixel_bytes(image);
    if (has_indices)
        store_expanded(&d->palette, &place->target, corner, row_bytes(image));
    else
        store_rows(&place->target, corner, row_bytes(image));
    return TRIAD_OK;
}

static triad_status render_tile(const triad_decoder *d, const coded_tile *tile, const placement *place,
                                triad_error *error) {
    triad_sample_type type = d->frame->sample_type;
    int paint_scale = !mode_has_palette(d->frame->mode) && can_scale_parts(tile) ? d->scale_log2 : 0;
    bool is_scaled = paint_scale == d->scale_log2;
    image_view coded = {NULL, (int)tile->rect.width, (int)tile->rect.height, (int)d->frame->channels,
                        sample_type_bytes(type)};
    image_view canvas = scaled_shape(&coded, paint_scale);
    if (is_scaled && !d->expands_palette && place->is_whole && is_packed(&place->target)) {
        canvas.samples = place->target.origin;
        return paint_tile(d->file, tile, type, paint_scale, NULL, &canvas, error);
    }
    TRY(allocate_image(d->file, &canvas));
    void *owned = canvas.samples;
    triad_status status = paint_tile(d->file, tile, type, paint_scale, NULL, &canvas, error);
    if (status == TRIAD_OK)
        status = finish_tile(d, &canvas, &owned, is_scaled, place);
    mem_free(&d->file->options.allocator, owned);
    return status;
}

static triad_status output_history(const triad_decoder *d, const triad_history *history, const surface *output,
                                   triad_error *error) {
    triad_rect rect = locate_tile(&d->file->header.frames[d->frame_number], history->tile).rect;
    placement place = place_tile(d, rect, output);
    image_view image = history->images[0];
    void *owned = NULL;
    triad_status status = finish_tile(d, &image, &owned, d->scale_log2 == 0, &place);
    mem_free(&d->file->options.allocator, owned);
    return name_memory_failure(status, error);
}

static triad_status decode_predicted_tile(const triad_decoder *d, uint32_t number, const triad_bytes *fetched,
                                          const surface *output, triad_error *error) {
    triad_history history = {.file = d->file, .tile = number};
    triad_status status = triad_history_seek(&history, d->frame_number, fetched, error);
    if (status == TRIAD_OK)
        status = output_history(d, &history, output, error);
    clear_history(&history);
    return status;
}

typedef struct {
    const triad_decoder *decoder;
    const surface *output;
} jpeg_target;

static triad_status put_jpeg_pixels(void *user, triad_rect rect, uint8_t *pixels) {
    const jpeg_target *target = user;
    const triad_decoder *d = target->decoder;
    placement place = place_tile(d, rect, target->output);
    if (!pixels) {
        clear_surface(&place.target);
        return TRIAD_OK;
    }
    image_view image = {pixels, (int)rect.width, (int)rect.height, (int)d->frame->channels, 1};
    void *owned = NULL;
    triad_status status = finish_tile(d, &image, &owned, d->scale_log2 == 0, &place);
    mem_free(&d->file->options.allocator, owned);
    return status;
}

static triad_status decode_jpeg_tile(const triad_decoder *d, uint32_t number, const triad_bytes *fetched,
                                     const surface *output, triad_error *error) {
    coded_tile tile;
    triad_status status = open_tile(d->file, d->frame_number, number, fetched, &tile, error);
    bool is_missing = status == TRIAD_TRUNCATED && d->file->options.allow_truncated;
    if (status == TRIAD_OK || is_missing) {
        part_context context = {.target = d->file->target, .allocator = &d->file->options.allocator, .error = error};
        status = jpeg_decode_tile(d->jpeg, number, is_missing ? NULL : &tile.parts.items->payload,
                                  (jpeg_sink){put_jpeg_pixels, &(jpeg_target){d, output}}, &context);
    }
    close_tile(d->file, &tile);
    return name_memory_failure(status, error);
}

static triad_status decode_tile(const triad_decoder *d, uint32_t number, const triad_bytes *fetched,
                                const surface *output, triad_error *error) {
    if (d->jpeg)
        return decode_jpeg_tile(d, number, fetched, output, error);
    if (d->frame->key_frame != d->frame_number)
        return decode_predicted_tile(d, number, fetched, output, error);
    coded_tile tile;
    triad_status status = open_tile(d->file, d->frame_number, number, fetched, &tile, error);
    if (status == TRIAD_OK) {
        placement place = place_tile(d, tile.rect, output);
        status = render_tile(d, &tile, &place, error);
    } else if (status == TRIAD_TRUNCATED && d->file->options.allow_truncated) {
        placement place = place_tile(d, tile.rect, output);
        clear_surface(&place.target);
        status = TRIAD_OK;
    }
    close_tile(d->file, &tile);
    return name_memory_failure(status, error);
}

static triad_status check_output(const triad_decoder *d, const triad_output *output, surface *s, triad_error *error) {
    if (!d || !output || !output->buffer)
        return refuse_null(error);
    return surface_of_output(output, &d->layout, s, error);
}

/* Takes all the tiles through each frame in turn, which is the order of their bytes. */
static triad_status follow_in_order(const triad_decoder *d, triad_history *histories, const surface *output,
                                    triad_error *error) {
    for (uint32_t frame = d->frame->key_frame; frame <= d->frame_number; frame++)
        for (triad_history *history = histories; history < histories + d->layout.tile_count; history++) {
            TRY(poll_host(d->file, error));
            TRY(triad_history_seek(history, frame, NULL, error));
            if (frame == d->frame_number) {
                TRY(output_history(d, history, output, error));
                clear_history(history);
            }
        }
    return TRIAD_OK;
}

static triad_status decode_predicted_stream(const triad_decoder *d, const surface *output, triad_error *error) {
    uint32_t count = d->layout.tile_count;
    uint64_t size = (uint64_t)count * sizeof(triad_history);
    triad_history *histories = size < PTRDIFF_MAX ? mem_alloc(&d->file->options.allocator, (size_t)size) : NULL;
    if (!histories)
        return name_memory_failure(TRIAD_NO_MEMORY, error);
    for (uint32_t i = 0; i < count; i++)
        histories[i] = (triad_history){.file = d->file, .tile = triad_decoder_tile(d, i)};
    triad_status status = follow_in_order(d, histories, output, error);
    for (uint32_t i = 0; i < count; i++)
        clear_history(&histories[i]);
    mem_free(&d->file->options.allocator, histories);
    return status;
}

triad_status triad_decode(const triad_decoder *d, const triad_output *output, triad_error *error) {
    surface s;
    TRY(check_output(d, output, &s, error));
    if (d->frame->key_frame != d->frame_number && d->file->source.read)
        return decode_predicted_stream(d, &s, error);
    for (uint32_t i = 0; i < d->layout.tile_count; i++) {
        if (i > 0)
            TRY(poll_host(d->file, error));
        TRY(decode_tile(d, triad_decoder_tile(d, i), NULL, &s, error));
    }
    return TRIAD_OK;
}

static triad_status check_tile_number(const triad_decoder *d, uint32_t tile, triad_error *error) {
    uint32_t columns = tile_columns(d->frame);
    /* Those above or to the left wrap around to large numbers. */
    if (tile % columns - d->tiles.left >= d->tiles.width || tile / columns - d->tiles.top >= d->tiles.height)
        return fail(error, TRIAD_BAD_ARGUMENT, "tile %u is not one of those that the region touches", tile);
    return TRIAD_OK;
}

triad_status triad_decode_tile(const triad_decoder *d, uint32_t tile, const triad_bytes *fetched,
                               const triad_output *output, triad_error *error) {
    surface s;
    TRY(check_output(d, output, &s, error));
    TRY(check_tile_number(d, tile, error));
    return decode_tile(d, tile, fetched, &s, error);
}

triad_status triad_history_output(const triad_history *history, const triad_decoder *d, const triad_output *output,
                                  triad_error *error) {
    surface s;
    if (!history)
        return refuse_null(error);
    TRY(check_output(d, output, &s, error));
    TRY(check_tile_number(d, history->tile, error));
    if (history->file != d->file || !history->images[0].samples || history->frame != d->frame_number)
        return fail(error, TRIAD_BAD_ARGUMENT, "the history is not at frame %u of the decoder's file", d->frame_number);
    return output_history(d, history, &s, error);
}
