#include "decoder/surface.h"

#include <string.h>

#include "common/intmath.h"
#include "container/format.h"

/* The bytes that some axes span, measured from the lowest. It saturates, so hostile strides cannot wrap around. */
typedef struct {
    uint64_t size, origin;
    uint64_t next_stride; /* the default for the next axis */
} extent;

static uint64_t saturated(uint64_t value) { return min_u64(value, PTRDIFF_MAX); }

/* Returns the stride, with 0 resolved. */
static ptrdiff_t add_axis(extent *e, ptrdiff_t stride, uint32_t count) {
    stride = stride ? stride : (ptrdiff_t)e->next_stride;
    uint64_t step = stride < 0 ? -(uint64_t)stride : (uint64_t)stride,
             reach = saturated(saturated_product(step, count - 1));
    e->size = saturated(e->size + reach);
    e->origin += stride < 0 ? reach : 0;
    e->next_stride = saturated(saturated_product(step, count));
    return stride;
}

triad_status surface_of_output(const triad_output *output, const triad_layout *layout, surface *s, triad_error *error) {
    extent e = {layout->sample_size, 0, layout->sample_size};
    ptrdiff_t channel_stride = add_axis(&e, output->channel_stride, layout->channels);
    ptrdiff_t pixel_stride = add_axis(&e, output->pixel_stride, layout->width);
    ptrdiff_t row_stride = add_axis(&e, output->row_stride, layout->height);
    if (e.size > output->size || e.size == PTRDIFF_MAX)
        return fail(error, TRIAD_OUTPUT_FULL, "the output takes %llu bytes, but its buffer has %llu", (ull)e.size,
                    (ull)output->size);
    *s = (surface){(uint8_t *)output->buffer + e.origin,
                   layout->width,
                   layout->height,
                   layout->channels,
                   layout->sample_size,
                   row_stride,
                   pixel_stride,
                   channel_stride,
                   output->big_endian && layout->sample_size > 1};
    return TRIAD_OK;
}

surface surface_of_image(const image_view *image) {
    return (surface){.origin = image->samples,
                     .width = (uint32_t)image->width,
                     .height = (uint32_t)image->height,
                     .channels = (uint32_t)image->channels,
                     .sample_bytes = (uint32_t)image->sample_bytes,
                     .row_stride = (ptrdiff_t)row_bytes(image),
                     .pixel_stride = (ptrdiff_t)pixel_bytes(image),
                     .channel_stride = image->sample_bytes};
}

static uint8_t *pixel_at(const surface *s, uint32_t x, uint32_t y) {
    return s->origin + (ptrdiff_t)y * s->row_stride + (ptrdiff_t)x * s->pixel_stride;
}

surface crop_surface(surface s, triad_rect rect) {
    s.origin = pixel_at(&s, rect.left, rect.top);
    s.width = rect.width;
    s.height = rect.height;
    return s;
}

surface select_channels(surface s, uint32_t first, uint32_t count) {
    s.origin += (ptrdiff_t)first * s.channel_stride;
    s.channels = count;
    return s;
}

static size_t packed_pixel_bytes(const surface *s) { return (size_t)s->channels * s->sample_bytes; }

static bool has_packed_rows(const surface *s) {
    return !s->swaps_bytes && (s->channels == 1 || s->channel_stride == (ptrdiff_t)s->sample_bytes) &&
           (s->width == 1 || s->pixel_stride == (ptrdiff_t)packed_pixel_bytes(s));
}

bool is_packed(const surface *s) {
    return has_packed_rows(s) && (s->height == 1 || s->row_stride == (ptrdiff_t)(s->width * packed_pixel_bytes(s))) &&
           ((uintptr_t)s->origin & (s->sample_bytes - 1)) == 0;
}

/* `size` and `swaps` are constants. */
ALWAYS_INLINE void scatter(const surface *s, uint8_t *to, const uint8_t *from, uint32_t count, size_t size,
                           bool swaps) {
    ptrdiff_t to_stride = s->pixel_stride;
    size_t from_stride = s->channels * size;
    for (uint32_t c = 0; c < s->channels; c++) {
        uint8_t *channel = to + (ptrdiff_t)c * s->channel_stride;
        for (uint32_t x = 0; x < count; x++) {
            uint64_t sample = 0;
            memcpy(&sample, from + c * size + x * from_stride, size);
            if (swaps)
                sample = __builtin_bswap64(sample) >> (64 - 8 * size);
            memcpy(channel + (ptrdiff_t)x * to_stride, &sample, size);
        }
    }
}

void store_pixels(const surface *s, uint32_t x, uint32_t y, const uint8_t *pixels, uint32_t count) {
    uint8_t *to = pixel_at(s, x, y);
    if (has_packed_rows(s))
        memcpy(to, pixels, count * packed_pixel_bytes(s));
    else if (s->sample_bytes == 1)
        scatter(s, to, pixels, count, 1, false);
    else if (s->sample_bytes == 2)
        s->swaps_bytes ? scatter(s, to, pixels, count, 2, true) : scatter(s, to, pixels, count, 2, false);
    else if (s->sample_bytes == 4)
        s->swaps_bytes ? scatter(s, to, pixels, count, 4, true) : scatter(s, to, pixels, count, 4, false);
    else
        s->swaps_bytes ? scatter(s, to, pixels, count, 8, true) : scatter(s, to, pixels, count, 8, false);
}

void store_rows(const surface *s, const uint8_t *rows, size_t pitch) {
    for (uint32_t y = 0; y < s->height; y++)
        store_pixels(s, 0, y, rows + y * pitch, s->width);
}

void load_rows(const surface *s, uint8_t *rows) {
    size_t size = packed_pixel_bytes(s);
    for (uint32_t y = 0; y < s->height; y++, rows += s->width * size)
        if (has_packed_rows(s))
            memcpy(rows, pixel_at(s, 0, y), s->width * size);
        else
            for (uint32_t x = 0; x < s->width; x++)
                memcpy(rows + x * size, pixel_at(s, x, y), size);
}

void clear_surface(const surface *s) {
    static const uint8_t zeros[4 * MAX_CHANNELS * sizeof(uint32_t)];
    uint32_t run = (uint32_t)(sizeof zeros / packed_pixel_bytes(s));
    for (uint32_t y = 0; y < s->height; y++)
        for (uint32_t x = 0; x < s->width; x += run)
            store_pixels(s, x, y, zeros, s->width - x < run ? s->width - x : run);
}
