#include "decoder/history.h"

#include "common/memory.h"
#include "decoder/methods.h"
#include "decoder/paint.h"

static void push_image(triad_history *h, image_view image) {
    image_view oldest = h->images[MAX_REFERENCES - 1];
    for (int i = MAX_REFERENCES - 1; i > 0; i--)
        h->images[i] = h->images[i - 1];
    h->images[0] = image;
    if (oldest.samples != h->images[MAX_REFERENCES - 1].samples)
        mem_free(&h->file->options.allocator, oldest.samples);
}

void clear_history(triad_history *h) {
    for (int i = 0; i < MAX_REFERENCES; i++)
        push_image(h, (image_view){0});
}

/* `tile` has no parts if a truncated file lacks it. */
static triad_status paint_next(triad_history *h, const triad_frame_info *frame, const coded_tile *tile,
                               triad_error *error) {
    image_view canvas = {NULL, (int)tile->rect.width, (int)tile->rect.height, (int)frame->channels,
                         sample_type_bytes(frame->sample_type)};
    TRY(allocate_image(h->file, &canvas));
    triad_status status = TRIAD_OK;
    if (tile->parts.count)
        status =
            paint_tile(h->file, tile, frame->sample_type, 0, h->images[0].samples ? h->images : NULL, &canvas, error);
    else
        memset(canvas.samples, 0, image_size(&canvas));
    if (status == TRIAD_OK)
        push_image(h, canvas);
    else
        mem_free(&h->file->options.allocator, canvas.samples);
    return status;
}

/* To a key frame, or to the frame after the history's own. */
static triad_status advance(triad_history *h, uint32_t number, const triad_bytes *fetched, triad_error *error) {
    const triad_frame_info *frame = &h->file->header.frames[number].info;
    TRY(check_methods(h->file, frame->methods, error));
    if (frame->key_frame == number)
        clear_history(h);
    coded_tile tile;
    triad_status status = open_tile(h->file, number, h->tile, fetched, &tile, error);
    if (status == TRIAD_TRUNCATED && h->file->options.allow_truncated) {
        tile.parts.count = 0;
        status = paint_next(h, frame, &tile, error);
    } else if (status == TRIAD_OK && tile.parts.count) {
        status = paint_next(h, frame, &tile, error);
    } else if (status == TRIAD_OK) {
        push_image(h, h->images[0]);
    }
    close_tile(h->file, &tile);
    if (status == TRIAD_OK)
        h->frame = number;
    return name_memory_failure(status, error);
}

triad_status triad_history_new(const triad_file *file, uint32_t tile, triad_history **result, triad_error *error) {
    if (!result)
        return refuse_null(error);
    *result = NULL;
    if (!file)
        return refuse_null(error);
    if (!(*result = mem_alloc(&file->options.allocator, sizeof **result)))
        return fail_plainly(error, TRIAD_NO_MEMORY);
    **result = (triad_history){.file = file, .tile = tile};
    return TRIAD_OK;
}

void triad_history_free(triad_history *h) {
    if (!h)
        return;
    clear_history(h);
    mem_free(&h->file->options.allocator, h);
}

uint32_t triad_history_next(const triad_history *h, uint32_t frame) {
    if (!h || frame >= h->file->header.frame_count)
        return frame; /* which triad_history_seek refuses */
    uint32_t key_frame = h->file->header.frames[frame].info.key_frame;
    return h->images[0].samples && key_frame <= h->frame && h->frame <= frame ? h->frame + 1 : key_frame;
}

triad_status triad_history_seek(triad_history *h, uint32_t frame, const triad_bytes *fetched, triad_error *error) {
    const frame_record *record;
    TRY(find_frame(h ? h->file : NULL, frame, &record, error));
    for (uint32_t number = triad_history_next(h, frame); number <= frame; number++) {
        TRY(advance(h, number, number == frame ? fetched : NULL, error));
        if (number < frame)
            TRY(poll_host(h->file, error));
    }
    return TRIAD_OK;
}
