/* Tiles, their borders, and the seams between them. */
#include <stdatomic.h>

#include "common/intmath.h"
#include "common/memory.h"
#include "jpeg/common/band.h"
#include "jpeg/dec/pixels.h"
#include "jpeg/dec/section.h"
#include "jpeg/jpeg.h"

enum { LEFT, TOP, RIGHT, BOTTOM, SIDES };
enum { STRIP_ROWS = 32 }; /* painted at a time; a multiple of every reduction */

/* It never changes once it is published. Its samples follow it. */
typedef struct {
    jpeg_window strips[JPEG_MAX_PLANES][SIDES];
} border;

typedef struct {
    _Atomic(border *) border;
    atomic_bool is_locked; /* while a seam is painted of which this is the top left tile */
} tile_state;

struct jpeg_frame {
    const triad_allocator *allocator;
    const triad_frame_info *info;
    jpeg_chunk chunk;
    jpeg_section *head; /* which holds the main image */
    const jpeg_pixel_kernels *kernels;
    jpeg_box wanted;      /* in pixels */
    int reach_x, reach_y; /* of a seam into each of its tiles, in pixels */
    jpeg_box grid;        /* the tiles that are needed */
    tile_state *tiles;    /* for those, if there are seams */
};

static jpeg_box overlap(jpeg_box a, jpeg_box b) {
    return (jpeg_box){max_int(a.left, b.left), max_int(a.top, b.top), min_int(a.right, b.right),
                      min_int(a.bottom, b.bottom)};
}

static bool is_empty(jpeg_box box) { return box.left >= box.right || box.top >= box.bottom; }
static size_t area(jpeg_box box) { return (size_t)(box.right - box.left) * (size_t)(box.bottom - box.top); }

static jpeg_box grown(jpeg_box box, int x, int y) {
    return (jpeg_box){box.left - x, box.top - y, box.right + x, box.bottom + y};
}

static triad_rect rect_of(jpeg_box box) {
    return (triad_rect){(uint32_t)box.left, (uint32_t)box.top, (uint32_t)(box.right - box.left),
                        (uint32_t)(box.bottom - box.top)};
}

static jpeg_box all_pixels(const jpeg_frame *f) { return (jpeg_box){0, 0, (int)f->info->width, (int)f->info->height}; }

static jpeg_box pixels_of_tiles(const jpeg_frame *f, jpeg_box tiles) {
    int width = (int)f->info->tile_width, height = (int)f->info->tile_height;
    return overlap((jpeg_box){tiles.left * width, tiles.top * height, tiles.right * width, tiles.bottom * height},
                   all_pixels(f));
}

/* Those of a component that lie under some pixels. */
static jpeg_box samples_under(const jpeg_image *image, int component, jpeg_box pixels) {
    int h = 8 * image->components[component].h, v = 8 * image->components[component].v;
    return (jpeg_box){pixels.left * h / image->mcu_width, pixels.top * v / image->mcu_height,
                      divide_up(pixels.right * h, image->mcu_width), divide_up(pixels.bottom * v, image->mcu_height)};
}

static tile_state *state_of(const jpeg_frame *f, int column, int row) {
    return &f->tiles[(row - f->grid.top) * (f->grid.right - f->grid.left) + column - f->grid.left];
}

/* ---- The frame ---- */

static triad_status find_main_image(jpeg_frame *f, triad_error *error) {
    TRY(jpeg_open_head(&f->chunk, f->info, f->allocator, error, &f->head));
    triad_status status;
    while ((status = jpeg_next_image(f->head)) == TRIAD_OK)
        continue;
    return status == TRIAD_NOT_FOUND ? TRIAD_OK : status;
}

static triad_status plan_seams(jpeg_frame *f, triad_rect *region, int scale_log2, triad_error *error) {
    const jpeg_image *image = &f->head->image;
    int step = 1 << max_int(-scale_log2, 0), width = (int)f->info->tile_width, height = (int)f->info->tile_height;
    for (int i = 0; i < image->count; i++) {
        jpeg_filter filter = jpeg_filter_of(image, &image->components[i]);
        f->reach_x |= filter.across * step, f->reach_y |= filter.down * step;
    }
    int right = (int)(region->left + region->width), bottom = (int)(region->top + region->height);
    f->wanted = (jpeg_box){(int)region->left & -step, (int)region->top & -step, (right + step - 1) & -step,
                           (bottom + step - 1) & -step};
    jpeg_box needed = overlap(grown(f->wanted, f->reach_x > 0, f->reach_y > 0), all_pixels(f));
    *region = rect_of(needed);
    f->grid = (jpeg_box){needed.left / width, needed.top / height, divide_up(needed.right, width),
                         divide_up(needed.bottom, height)};
    if (area(f->grid) == 1 || !(f->reach_x | f->reach_y))
        return TRIAD_OK;
    f->tiles = mem_calloc(f->allocator, area(f->grid) * sizeof *f->tiles);
    return f->tiles ? TRIAD_OK : fail_plainly(error, TRIAD_NO_MEMORY);
}

triad_status jpeg_frame_new(byte_span chunk, const triad_frame_info *info, triad_rect *region, int scale_log2,
                            const part_context *context, jpeg_frame **frame) {
    jpeg_frame *f = *frame = mem_alloc(context->allocator, sizeof *f);
    if (!f)
        return fail_plainly(context->error, TRIAD_NO_MEMORY);
    *f = (jpeg_frame){.allocator = context->allocator,
                      .info = info,
                      .kernels = SIMD_PICK_UP_TO_AVX2(jpeg_pixel_kernel, context->target)};
    TRY(jpeg_parse_chunk(chunk, &f->chunk, context->error));
    if (f->chunk.colours == JPEG_NO_PIXELS)
        return TRIAD_OK;
    TRY(find_main_image(f, context->error));
    return plan_seams(f, region, scale_log2, context->error);
}

void jpeg_frame_free(jpeg_frame *f) {
    if (!f)
        return;
    for (size_t i = 0; f->tiles && i < area(f->grid); i++)
        mem_free(f->allocator, atomic_load(&f->tiles[i].border));
    mem_free(f->allocator, f->tiles);
    jpeg_close_section(f->head);
    mem_free(f->allocator, f);
}

/* ---- Borders ---- */

static void copy_overlap(const jpeg_window *from, const jpeg_window *to) {
    jpeg_box box = overlap(from->box, to->box);
    for (int y = box.top; y < box.bottom && box.left < box.right; y++)
        memcpy(to->samples + (size_t)(y - to->box.top) * to->stride + (box.left - to->box.left),
               from->samples + (size_t)(y - from->box.top) * from->stride + (box.left - from->box.left),
               (size_t)(box.right - box.left));
}

/* Takes the window's samples from `*room`. */
static jpeg_window packed_window(jpeg_box box, uint8_t **room) {
    jpeg_window window = {*room, (size_t)(box.right - box.left), box};
    *room += area(box);
    return window;
}

/* The samples under a seam's reach, and one more. */
static jpeg_box strip_of(const jpeg_frame *f, jpeg_box samples, int side) {
    int reach = side == LEFT || side == RIGHT ? f->reach_x : f->reach_y, depth = reach ? reach + 1 : 0;
    jpeg_box strips[SIDES] = {samples, samples, samples, samples};
    strips[LEFT].right = samples.left + depth, strips[RIGHT].left = samples.right - depth;
    strips[TOP].bottom = samples.top + depth, strips[BOTTOM].top = samples.bottom - depth;
    return overlap(strips[side], samples);
}

static triad_status publish_border(const jpeg_frame *f, tile_state *state, const jpeg_window *windows) {
    int count = f->head->image.count;
    size_t size = sizeof(border);
    for (int i = 0; i < count; i++)
        for (int side = 0; side < SIDES; side++)
            size += area(strip_of(f, windows[i].box, side));
    border *b = mem_alloc(f->allocator, size), *none = NULL;
    if (!b)
        return TRIAD_NO_MEMORY;
    uint8_t *room = (uint8_t *)(b + 1);
    for (int i = 0; i < count; i++)
        for (int side = 0; side < SIDES; side++) {
            b->strips[i][side] = packed_window(strip_of(f, windows[i].box, side), &room);
            copy_overlap(&windows[i], &b->strips[i][side]);
        }
    if (!atomic_compare_exchange_strong(&state->border, &none, b)) /* an earlier run left the same */
        mem_free(f->allocator, b);
    return TRIAD_OK;
}

/* ---- Painting ---- */

/* The wanted pixels that depend on just these tiles: the interior of one, a seam of two, or a corner of four. */
static jpeg_box piece_of(const jpeg_frame *f, jpeg_box tiles) {
    jpeg_box all = all_pixels(f), box = pixels_of_tiles(f, tiles);
    if (tiles.right - tiles.left == 2) {
        int seam = box.left + (int)f->info->tile_width;
        box.left = seam - f->reach_x, box.right = seam + f->reach_x;
    } else {
        box.left += box.left ? f->reach_x : 0, box.right -= box.right < all.right ? f->reach_x : 0;
    }
    if (tiles.bottom - tiles.top == 2) {
        int seam = box.top + (int)f->info->tile_height;
        box.top = seam - f->reach_y, box.bottom = seam + f->reach_y;
    } else {
        box.top += box.top ? f->reach_y : 0, box.bottom -= box.bottom < all.bottom ? f->reach_y : 0;
    }
    return overlap(overlap(box, all), f->wanted);
}

static triad_status paint_piece(const jpeg_frame *f, const jpeg_window *windows, jpeg_box piece, jpeg_sink sink) {
    if (!windows)
        return sink.put(sink.user, rect_of(piece), NULL);
    const jpeg_image *image = &f->head->image;
    uint8_t *pixels = mem_alloc(f->allocator, (size_t)((piece.right - piece.left) * STRIP_ROWS * image->count));
    triad_status status = pixels ? TRIAD_OK : TRIAD_NO_MEMORY;
    for (jpeg_box strip = piece; strip.top < piece.bottom && status == TRIAD_OK; strip.top = strip.bottom) {
        strip.bottom = min_int(strip.top + STRIP_ROWS, piece.bottom);
        f->kernels->paint(image, f->chunk.colours, windows, strip, pixels);
        status = sink.put(sink.user, rect_of(strip), pixels);
    }
    mem_free(f->allocator, pixels);
    return status;
}

static bool has_all_borders(const jpeg_frame *f, jpeg_box tiles) {
    for (int row = tiles.top; row < tiles.bottom; row++)
        for (int column = tiles.left; column < tiles.right; column++)
            if (!atomic_load(&state_of(f, column, row)->border))
                return false;
    return true;
}

static void gather_samples(const jpeg_frame *f, jpeg_box tiles, int component, const jpeg_window *window) {
    for (int row = tiles.top; row < tiles.bottom; row++)
        for (int column = tiles.left; column < tiles.right; column++) {
            const border *b = atomic_load(&state_of(f, column, row)->border);
            int side = tiles.right - tiles.left == 2 ? (column == tiles.left ? RIGHT : LEFT)
                                                     : (row == tiles.top ? BOTTOM : TOP);
            copy_overlap(&b->strips[component][side], window);
        }
}

static triad_status paint_seam(const jpeg_frame *f, jpeg_box tiles, jpeg_box piece, jpeg_sink sink) {
    const jpeg_image *image = &f->head->image;
    uint8_t *memory = mem_alloc(f->allocator, area(grown(piece, 2, 2)) * (size_t)image->count), *room = memory;
    if (!memory)
        return TRIAD_NO_MEMORY;
    jpeg_window windows[JPEG_MAX_PLANES];
    for (int i = 0; i < image->count; i++) {
        jpeg_box held = samples_under(image, i, pixels_of_tiles(f, tiles));
        windows[i] = packed_window(overlap(grown(samples_under(image, i, piece), 1, 1), held), &room);
        gather_samples(f, tiles, i, &windows[i]);
    }
    triad_status status = paint_piece(f, windows, piece, sink);
    mem_free(f->allocator, memory);
    return status;
}

/* Two tiles that finish together may both find their seam complete. The lock makes them take turns. */
static triad_status join_tiles(const jpeg_frame *f, jpeg_box tiles, bool is_missing, jpeg_sink sink) {
    if (area(overlap(tiles, f->grid)) != area(tiles))
        return TRIAD_OK;
    jpeg_box piece = piece_of(f, tiles);
    if (is_empty(piece) || !(is_missing || has_all_borders(f, tiles)))
        return TRIAD_OK;
    atomic_bool *lock = &state_of(f, tiles.left, tiles.top)->is_locked;
    while (atomic_exchange(lock, true))
        continue;
    triad_status status = is_missing ? paint_piece(f, NULL, piece, sink) : paint_seam(f, tiles, piece, sink);
    atomic_store(lock, false);
    return status;
}

/* `windows` is NULL for a tile that is missing. */
static triad_status paint_tile_and_seams(const jpeg_frame *f, jpeg_box tile, const jpeg_window *windows,
                                         jpeg_sink sink) {
    jpeg_box interior = piece_of(f, tile);
    if (!is_empty(interior))
        TRY(paint_piece(f, windows, interior, sink));
    if (!f->tiles)
        return TRIAD_OK;
    if (windows)
        TRY(publish_border(f, state_of(f, tile.left, tile.top), windows));
    for (int y = -1; y <= 1; y++)
        for (int x = -1; x <= 1; x++) {
            jpeg_box tiles = {tile.left - (x < 0), tile.top - (y < 0), tile.right + (x > 0), tile.bottom + (y > 0)};
            if (x || y)
                TRY(join_tiles(f, tiles, !windows, sink));
        }
    return TRIAD_OK;
}

/* `memory` holds the tile's coefficients, and then its samples. */
static triad_status decode_samples(const jpeg_frame *f, jpeg_box tile, byte_span payload, void *memory, size_t count,
                                   jpeg_window *windows, const part_context *context) {
    const jpeg_image *image = &f->head->image;
    triad_rect mcus = jpeg_tile_mcus(image, tile.left, tile.top);
    jpeg_plane planes[JPEG_MAX_PLANES];
    jpeg_packed_planes(image, memory, (int)mcus.width, (int)mcus.height, planes);
    TRY(jpeg_decode_coefficients(payload.data, payload.size, planes, image->count, context));
    uint8_t *room = (uint8_t *)memory + count * sizeof(int16_t);
    for (int i = 0; i < image->count; i++) {
        windows[i] = (jpeg_window){room, 8 * planes[i].stride, samples_under(image, i, pixels_of_tiles(f, tile))};
        f->kernels->inverse_dct(&planes[i], room, windows[i].stride);
        room += 64 * planes[i].stride * (size_t)planes[i].rows;
    }
    return TRIAD_OK;
}

triad_status jpeg_decode_tile(jpeg_frame *f, uint32_t number, const byte_span *payload, jpeg_sink sink,
                              const part_context *context) {
    if (!f->head)
        return fail(context->error, TRIAD_UNSUPPORTED,
                    "this file keeps only the bytes of its JPEG: the Python package codec restores or decodes them");
    const jpeg_image *image = &f->head->image;
    int column = (int)number % jpeg_tiles_across(image), row = (int)number / jpeg_tiles_across(image);
    jpeg_box tile = {column, row, column + 1, row + 1};
    if (!payload)
        return paint_tile_and_seams(f, tile, NULL, sink);
    byte_span coefficients = *payload, tail;
    if (number == f->info->tile_count - 1)
        TRY(jpeg_split_tail(&f->chunk, &coefficients, &tail, context->error));
    triad_rect mcus = jpeg_tile_mcus(image, column, row);
    size_t count = 64 * jpeg_blocks_in_mcu(image) * mcus.width * mcus.height;
    void *memory = aligned_malloc(f->allocator, count * (sizeof(int16_t) + 1));
    jpeg_window windows[JPEG_MAX_PLANES];
    triad_status status =
        memory ? decode_samples(f, tile, coefficients, memory, count, windows, context) : TRIAD_NO_MEMORY;
    if (status == TRIAD_OK)
        status = paint_tile_and_seams(f, tile, windows, sink);
    aligned_free(f->allocator, memory);
    return status;
}
