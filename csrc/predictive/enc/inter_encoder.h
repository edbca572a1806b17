/* The stages of the encoder of inter payloads. */
#ifndef TRIAD_PREDICTIVE_ENC_INTER_ENCODER_H
#define TRIAD_PREDICTIVE_ENC_INTER_ENCODER_H

#include "predictive/common/guides.h"

/* Makes every choice that the header holds, and fills the working planes. It stops short, and clears *is_gaining, if
 * the references would save less than `least_gain`, a share of the size. */
triad_status predictive_inter_analyse(struct inter_params *inter, const void *const *references, double least_gain,
                                      int effort, int target, bool *is_gaining);

/* Replaces a value table by a lattice that holds all its entries, if one fits. Otherwise the lattice stays zero.
 * Returns false if there is no memory. */
bool predictive_fit_lattice(struct channel_params *channel, int depth, struct lattice *lattice);

/* Finds the vectors of a reference of the first plane, which is loaded without motion. Returns about the bits that they
 * take, or 0 if a probe finds little motion. */
typedef int (*motion_search)(struct inter_params *inter, const struct plane_kernels *planes, int reference, int effort);

/* Marks the blocks to skip, and returns how many of them are not flat. */
int predictive_find_skips(struct inter_params *inter);

/* Estimates the size of the first plane from the first reference as it is loaded. Needs a whole motion block. */
triad_status predictive_inter_trial(struct inter_params *inter, int target, double *bits);

/* Chooses the model, weights and curves. */
triad_status predictive_inter_fit(struct inter_params *inter, int busy_skips, double least_gain, int effort, int target,
                                  bool *is_gaining);

size_t predictive_inter_header_bound(const struct inter_params *inter);

/* Returns the header's size. `to` must be zeroed. */
size_t predictive_write_inter_header(const struct inter_params *inter, uint8_t *to);

/* Returns new memory, or NULL: `reserved` bytes, then the stream of *size bytes. */
typedef uint8_t *(*inter_encoder)(struct inter_params *inter, size_t reserved, size_t *size);

SIMD_DECLARE(motion_search, predictive_search_motion);
SIMD_DECLARE(inter_encoder, predictive_inter_encoder);

#endif
