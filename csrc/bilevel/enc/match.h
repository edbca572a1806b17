/* The search for letters that recur. */
#ifndef TRIAD_BILEVEL_ENC_MATCH_H
#define TRIAD_BILEVEL_ENC_MATCH_H

#include "bilevel/enc/components.h"

typedef struct {
    /* Gives a placement for each component that resembles another, in no order. Those that are alike have the same
     * `glyph`, which is below the number of components. That is at least 1, and `placements` has room for as many. */
    triad_status (*run)(const image_view *image, const component_list *components, placement_list *placements);
} letter_matcher;

#endif
