/* How hard the encoder looks, at each effort. */
#ifndef TRIAD_ADAPTIVE_ENC_PRESETS_H
#define TRIAD_ADAPTIVE_ENC_PRESETS_H

#include "adaptive/common/tile.h"

enum { EFFORTS = 3, SHORTLIST = 5, LIKELY_MODES = 13 };

/* How hard to look for the best way to code one block. */
typedef struct {
    int modes[LAYERS];       /* how many of the LIKELY_MODES are tried */
    int turns;               /* how often the neighbours of luma's best angle are */
    int transforms[LAYERS];  /* how many of the leading predictions are tried with every transform */
    bool tries_nearby_leans; /* beside the fitted ones, and none */
    int shortlist;           /* how many attempts go through the trellis */
} diligence;

typedef struct {
    bool is_hasty;           /* nothing is searched for, and the second plane stands for its layer */
    uint32_t shapes[LAYERS]; /* bit block_shape() is set for those that are planned */
    bool thirds;
    bool halves[LAYERS];      /* whether the plan looks at planes of half the size; then no side is 4, nor thirds */
    float block_bits[LAYERS]; /* what the plan charges for a block, beyond its levels */
    float doubt, doubt_bits;  /* a split that is planned to cost at most this share and these bits more gets a trial */
    diligence trial, final;
} effort;

extern const effort adaptive_efforts[EFFORTS];

#endif
