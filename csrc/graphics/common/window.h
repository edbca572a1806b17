/* The rows around the pixel being coded. */
#ifndef TRIAD_GRAPHICS_COMMON_WINDOW_H
#define TRIAD_GRAPHICS_COMMON_WINDOW_H

#include "graphics/common/rows.h"

/* The low two bits of a byte of `classes` say how the pixel was coded. The rest count the rows for which it keeps runs
 * away, and are not zero if a run could not have covered it. */
enum { CLASS_PREDICTED, CLASS_CANDIDATE, CLASS_RESIDUAL, CLASS_LITERAL };
#define HOLD_SHIFT 2
#define HOLD_MASK 0xFC

/* All have margins at both ends. */
typedef struct {
    colour *row, *above, *two_above;
    uint8_t *classes, *classes_above;
    colour *reference, *reference_above, *reference_below; /* of reference 0; the first is NULL during priming */
} row_window;

#endif
