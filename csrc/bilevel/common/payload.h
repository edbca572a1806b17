/* What the entry points share with the SIMD builds of the row coder. */
#ifndef TRIAD_BILEVEL_COMMON_PAYLOAD_H
#define TRIAD_BILEVEL_COMMON_PAYLOAD_H

#include "bilevel/bilevel.h"
#include "entropy/range_coder.h"

enum profile { PROFILE_PLAIN, PROFILE_GUIDED };

#define GLYPH_MAX_SIDE 256
#define GLYPH_INDEX_BITS 12
#define MAX_GLYPHS (1 << GLYPH_INDEX_BITS)

/* Glyphs are numbered in the order of their first placements. */
typedef struct {
    int left, top, width, height, glyph;
} placement;

typedef struct {
    placement *items;
    size_t count;
} placement_list;

/* What a part may still spend on glyphs. The limits bound a decoder's time and memory. */
typedef struct {
    size_t placed_area, glyph_bytes;
} glyph_budget;

static inline glyph_budget glyph_budget_for(const image_view *image) {
    return (glyph_budget){2 * pixel_count(image), (size_t)min_u64(pixel_count(image), 1 << 22)};
}

static inline size_t glyph_size(int width, int height) { return (size_t)(width + 1) * (size_t)height; }

/* The first column where another placement with the same top may start. */
static inline int next_left(int left, int width) { return left + (width + 1) / 2; }

/* The profile and the two values. */
static inline size_t header_size(const image_view *image) { return 1 + 2 * (size_t)image->sample_bytes; }

typedef struct {
    triad_status (*run)(range_decoder *io, const image_view *image, const uint64_t values[2], bool is_guided,
                        const triad_allocator *allocator);
} rows_decoder;

typedef struct {
    /* The placements are by top and then by left, or NULL for the plain profile. */
    triad_status (*run)(range_encoder *io, const image_view *image, uint64_t background,
                        const placement_list *placements);
} rows_encoder;

#endif
