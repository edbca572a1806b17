/* Seam correction. No filter crosses a tile boundary. Instead each tile codes its error at knots along the sides that
 * it shares, and subtracts it, so that neighbouring tiles meet at the source's own values. */
#ifndef TRIAD_ADAPTIVE_COMMON_SEAM_H
#define TRIAD_ADAPTIVE_COMMON_SEAM_H

#include "adaptive/common/block_contexts.h"

enum side { LEFT_SIDE, RIGHT_SIDE, TOP_SIDE, BOTTOM_SIDE, TILE_SIDES };
enum { KNOT_SPACING = 8, KNOT_LIMIT = 7, KNOT_SYMBOLS = 2 * KNOT_LIMIT + 1 };

/* The state of the correction of one side of one plane. */
typedef struct {
    const tile *tile;
    int plane, count;
    int x, y, is_vertical; /* of its first pixel */
    ptrdiff_t along, inward;
    int next_knot, last_index, last_error;
} seam;

seam adaptive_start_seam(const tile *t, int plane, int side);

/* The quantiser step of the next knot. */
int adaptive_knot_step(const seam *s);

/* Takes the next knot's quantised error, and corrects the pixels up to that knot, or to the end after the last knot. */
void adaptive_apply_knot(seam *s, int index);

ALWAYS_INLINE int knot_context(const seam *s) {
    return SEAM_CONTEXTS + 3 * (s->plane > 0) + min_int(abs_int(s->last_index), 2);
}

/* A knot's error is coded times this sign, since errors tend to keep their sign. */
ALWAYS_INLINE int knot_sign(const seam *s) { return s->last_index < 0 ? -1 : 1; }

#endif
