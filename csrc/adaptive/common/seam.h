/* No filter reaches across tiles. Instead each tile sends the error along the sides that it shares, and removes it, so
 * that neighbours meet at the source's own values. */
#ifndef TRIAD_ADAPTIVE_COMMON_SEAM_H
#define TRIAD_ADAPTIVE_COMMON_SEAM_H

#include "adaptive/common/block_contexts.h"

enum side { LEFT_SIDE, RIGHT_SIDE, TOP_SIDE, BOTTOM_SIDE, TILE_SIDES };
enum { KNOT_SPACING = 8, KNOT_LIMIT = 7, KNOT_SYMBOLS = 2 * KNOT_LIMIT + 1 };

/* One side of one plane, on its way from knot to knot. */
typedef struct {
    const tile *tile;
    int plane, count;
    int x, y, is_upright; /* of its first pixel */
    ptrdiff_t along, inward;
    int passed, last_level, last_error;
} seam;

seam adaptive_start_seam(const tile *t, int plane, int side);

/* What one level of the next knot is worth. */
int adaptive_knot_step(const seam *s);

/* Takes the next knot's level, and corrects the pixels up to that knot, or up to the end after the last. */
void adaptive_pass_knot(seam *s, int level);

ALWAYS_INLINE int knot_context(const seam *s) {
    return SEAM_CONTEXTS + 3 * (s->plane > 0) + min_int(abs_int(s->last_level), 2);
}

/* A level is sent times this, since errors tend to keep their sign. */
ALWAYS_INLINE int knot_sign(const seam *s) { return s->last_level < 0 ? -1 : 1; }

#endif
