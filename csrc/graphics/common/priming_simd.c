/* Priming: a coder learns from rows of the reference as if it were encoding them, but writes nothing. A payload cannot
 * inherit the models of the frame before, since that frame may have been coded in any way. */
/* SIMD targets: all but avx512 */
#define DECODING 0
#define PRIMING
#include "graphics/common/coder.h"

void SIMD_NAME(graphics_prime)(plane_coder *c, row_range primer) {
    const plane *p = c->plane;
    colour *reference = c->rows.reference;
    c->rows.reference = NULL;
    for (int y = primer.top; y < primer.top + primer.count; y++) {
        advance_window(&c->rows, p->width);
        unpack_colours(source_pixel(p, 1, 0, y), p->depth, p->width, c->rows.row);
        (c->mixed ? code_mixed_span : code_referenced_span)(&(stream){0}, &c->runs, &c->pixels, &c->rows, 0, p->width);
    }
    c->rows.reference = reference;
    /* The plane's first row has zeros above it. */
    size_t padded = sizeof(colour) * (size_t)(p->width + 2 * CONTEXT_RADIUS);
    memset(c->rows.row - CONTEXT_RADIUS, 0, padded);
    memset(c->rows.above - CONTEXT_RADIUS, 0, padded);
    memset(c->rows.classes, CLASS_PREDICTED, (size_t)p->width);
}
