#include "adaptive/common/seam.h"

enum { DEPTH = 8 };

seam adaptive_start_seam(const tile *t, int plane, int side) {
    bool is_vertical = side < TOP_SIDE;
    return (seam){
        .tile = t,
        .plane = plane,
        .count = (is_vertical ? t->height : t->width) / KNOT_SPACING,
        .x = side == RIGHT_SIDE ? t->width - 1 : 0,
        .y = side == BOTTOM_SIDE ? t->height - 1 : 0,
        .is_vertical = is_vertical,
        .along = is_vertical ? t->stride : 1,
        .inward = (is_vertical ? 1 : t->stride) * (side == RIGHT_SIDE || side == BOTTOM_SIDE ? -1 : 1),
    };
}

int adaptive_knot_step(const seam *s) {
    int along = KNOT_SPACING * s->next_knot + KNOT_SPACING / 2;
    const mode_info *own =
        mode_info_at(s->tile, s->plane > 0, s->is_vertical ? s->x : along, s->is_vertical ? along : s->y);
    return edge_step(&s->tile->header, s->plane, own->q_offset) * (s->tile->header.seam_step + 1) >> 5;
}

/* Corrects the lines between the previous knot and this one, interpolating the error linearly. */
static void correct(const seam *s, int knot, int from, int to) {
    static const int weights[DEPTH] = {16, 12, 9, 6, 4, 3, 2, 1};
    int start = KNOT_SPACING * knot - KNOT_SPACING / 2;
    for (int line = max_int(start, 0); (from || to) && line < min_int(start + KNOT_SPACING, KNOT_SPACING * s->count);
         line++) {
        int error = 2 * KNOT_SPACING * from + (to - from) * (2 * (line - start) + 1);
        int16_t *pixel = plane_at(s->tile, s->plane, s->x, s->y) + line * s->along;
        for (int i = 0; i < DEPTH; i++)
            pixel[i * s->inward] =
                (int16_t)clamp_int(pixel[i * s->inward] + ((error * weights[i] + 128) >> 8), -PLANE_LIMIT, PLANE_LIMIT);
    }
}

void adaptive_apply_knot(seam *s, int index) {
    int error = index * adaptive_knot_step(s);
    correct(s, s->next_knot, s->next_knot ? s->last_error : error, error);
    s->last_index = index;
    s->last_error = error;
    if (++s->next_knot == s->count)
        correct(s, s->count, error, error);
}
