/* The search preset of each effort. */
#ifndef TRIAD_ADAPTIVE_ENC_PRESETS_H
#define TRIAD_ADAPTIVE_ENC_PRESETS_H

#include "adaptive/common/tile.h"

enum { EFFORTS = 3, SHORTLIST = 5, SEARCHED_MODES = 13 };

/* The limits of the RDO search within one block. */
typedef struct {
    int modes[TREES];         /* how many of the SEARCHED_MODES are tried */
    int refinements;          /* rounds of refining luma's best angle */
    int transforms[TREES];    /* how many of the leading predictions are tried with every transform */
    bool tries_nearby_alphas; /* besides the alphas that the search at half size chose */
    int shortlist;            /* how many candidates go through RDOQ */
} search_preset;

typedef struct {
    bool is_fast;            /* no mode search, and only the first chroma plane is analysed */
    uint32_t shapes[TREES];  /* bit block_shape() is set for each shape that is searched */
    int ternary[TREES];      /* the sum of the sides that may have ternary splits */
    bool halves[TREES];      /* search partitions at half size, with no sides of 4 */
    float block_bits[TREES]; /* the estimated side information of a block */
    float rate_gain;         /* the partition search's own RATE_GAIN */
    int prune_bits;          /* a block is not estimated if splitting its halves saves 3% and this many bits */
    /* A split within this fraction, plus these bits, of the best estimate is coded on trial. */
    float trial_margin, trial_margin_bits;
    search_preset trial, final;
} effort_preset;

extern const effort_preset adaptive_presets[EFFORTS];
extern const effort_preset adaptive_estimate_preset; /* only its partitions are searched */

#endif
