/* The connected components of ink that could be letters. */
#ifndef TRIAD_BILEVEL_ENC_COMPONENTS_H
#define TRIAD_BILEVEL_ENC_COMPONENTS_H

#include "bilevel/common/payload.h"

/* Leaves room for a glyph's margin. */
#define COMPONENT_MAX_SIDE (GLYPH_MAX_SIDE - 8)

/* Its bounding box. */
typedef struct {
    int left, top, right, bottom;
} component;

typedef struct {
    component *items; /* by top, then by left */
    size_t count;
    uint8_t *bits; /* the whole image, lowest bit first; 8 bytes can be loaded at any pixel */
    size_t stride;
} component_list;

/* Whatever the result, the caller frees `items` and `bits`. */
triad_status bilevel_find_components(const image_view *image, uint64_t background, component_list *found);

#endif
