/* The encoder's choice of glyphs. */
#ifndef TRIAD_BILEVEL_ENC_PLACEMENTS_H
#define TRIAD_BILEVEL_ENC_PLACEMENTS_H

#include "bilevel/common/payload.h"

/* Valid placements, in the order of the stream. Whatever the result, the caller frees their `items`. */
triad_status bilevel_place_glyphs(const image_view *image, uint64_t background, int target, placement_list *placements);

#endif
