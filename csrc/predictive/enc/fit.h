/* Fits the predictor weights, by iteratively reweighted least squares on a sample of the pixels. */
#ifndef TRIAD_PREDICTIVE_ENC_FIT_H
#define TRIAD_PREDICTIVE_ENC_FIT_H

#include "predictive/common/params.h"

/* Chooses the model and the weights, for parameters that have at least one plane. */
triad_status predictive_fit_weights(struct params *params, const uint16_t *value_maps, int effort, int target);

#endif
