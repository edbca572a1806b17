/* The regression coder's encoder. `target` is a simd_target. */
#ifndef TRIAD_NUMERIC_ENC_REGRESSION_H
#define TRIAD_NUMERIC_ENC_REGRESSION_H

#include "entropy/range_coder.h"
#include "numeric/common/regression.h"

typedef struct {
    range_encoder range;
    uint8_t *bypass; /* has eight bytes to spare */
    size_t bypass_size, bypass_capacity;
    uint64_t pending;
    int pending_bits;
} regression_writer;

typedef struct {
    triad_status (*run)(regression_writer *, const regression_image *, int channel, const regression_predictor *,
                        const triad_allocator *);
} channel_encoder;

typedef struct {
    /* Each weight is a multiple of 2^exponents[k], with at most 53 bits. */
    regression_predictor predictor;
    int exponents[MAX_TAPS];
} fitted_predictor;

typedef struct {
    triad_status (*run)(const regression_image *, int channel, int effort, fitted_predictor *);
    triad_status (*estimate)(const regression_image *, int channel, double *bits);
} predictor_fitter;

/* Every float that is not finite must be a hole. Gives TRIAD_OUTPUT_FULL soon after it is known that the payload takes
 * more than *size bytes. */
triad_status regression_encode(const regression_image *image, int effort, int target, uint8_t *payload, size_t *size);

/* Roughly the bits of a sample, by a small fit. It tells what references are worth, without coding. */
triad_status regression_estimate(const regression_image *image, int target, double *bits);

#endif
