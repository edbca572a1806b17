/* Colour reduction for lossy screenshots: rewrites an image so that `graphics`, which is lossless, codes it in fewer
 * bytes. This is only an encoder's choice, and no part of the format.
 *
 * Pixels are decided in raster order. A block copy of the source repeats what was decided at its origin, so a letter
 * looks the same wherever it occurs. A flat area keeps its colour. Any other pixel takes the candidate with the least
 * RD cost: its own colour, a neighbour's, or a popular one close to it. Rates come from an adaptive model that is like
 * that of `graphics`, so colours and shapes that were chosen before get cheaper, and a small palette forms by itself.
 * Errors never spread beyond their pixel, so there is no ringing. */
#ifndef TRIAD_SCREEN_H
#define TRIAD_SCREEN_H

#include <stdbool.h>
#include <stdint.h>

#include "common/image.h"
#include "common/status.h"

#define SCREEN_CELL 8

typedef struct {
    float inverse_lambda; /* the bits that an unmasked error of 1 in every channel is worth */
    bool is_perceptual;   /* otherwise every squared error counts alike */
} screen_goal;

/* `in` is 8-bit RGB within the limits of `graphics`, and `out` has its size. `costs` starts as zeros, one for each
 * square of SCREEN_CELL pixels, and receives estimated RD costs in bits. `target` is a simd_target. */
triad_status screen_reduce(int target, image_view in, screen_goal goal, uint8_t *out, float *costs);

typedef triad_status (*screen_reduce_fn)(image_view in, screen_goal goal, uint8_t *out, float *costs);

#endif
