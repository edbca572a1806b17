/* The tables of spec/tables, and what adaptive_init derives from them. */
#ifndef TRIAD_ADAPTIVE_COMMON_TABLES_H
#define TRIAD_ADAPTIVE_COMMON_TABLES_H

#include "adaptive/common/tile.h"

enum {
    PLANE_CLASSES = 3,
    SIZE_CLASSES = 5,
    DIAGONAL_CLASSES = 7,
    TRELLIS_STATES = 8,
    SYMBOLS = 16,
    CHANCE_BITS = 15,
    CHANCE_ONE = 1 << CHANCE_BITS,
    SCALES = 56, /* the contexts of a level: quarter-octaves of its expected size */
    LEVEL_CODES = SCALES * 2 * SYMBOLS,
    SCALE_INPUTS = 11,
    NEARBY_INPUTS = 7, /* those that differ from place to place */
    SHARED_INPUTS = SCALE_INPUTS - NEARBY_INPUTS,
    BASIS_BITS = 13,
};

/* The first of each group of contexts. */
enum symbol_context {
    SPLIT_CONTEXTS = 0,
    MODE_CONTEXTS = SPLIT_CONTEXTS + LAYERS * SIDES * SIDES * 4,
    ANGLE_CONTEXTS = MODE_CONTEXTS + LAYERS * SIZE_CLASSES * 3,
    LEAN_CONTEXTS = ANGLE_CONTEXTS + LAYERS,
    COARSENESS_CONTEXTS = LEAN_CONTEXTS + 3 * (2 * LEAN_LIMIT + 1),
    TRANSFORM_CONTEXTS = COARSENESS_CONTEXTS + LAYERS * SIZE_CLASSES * 3,
    SEAM_CONTEXTS = TRANSFORM_CONTEXTS + LAYERS * SIZE_CLASSES * 4,
    SYMBOL_CONTEXTS = SEAM_CONTEXTS + LAYERS * 3,
};

enum flag_context {
    CODED_CONTEXTS = 0,
    LAST_CONTEXTS = CODED_CONTEXTS + PLANE_CLASSES * SIZE_CLASSES * 5 * 3,
    FLAG_CONTEXTS = LAST_CONTEXTS + PLANE_CLASSES * SIZE_CLASSES * DIAGONAL_CLASSES * 6,
};

/* Entry i is the chance of symbol i or a later one, so the first is 2^15. That reads as 0 in 15 bits, which lets it
 * also close the model before it; every array of models has a spare one at its end. */
typedef struct {
    _Alignas(32) int16_t tails[SYMBOLS];
} symbol_odds;

/* The slots of a symbol. */
typedef struct {
    uint16_t start, width;
} interval;

/* The models of one scale, which do not learn. Each is an array of 16 values for one quantiser and 16 for the other. */
typedef struct {
    _Alignas(256) int16_t tails[2 * SYMBOLS];
    uint16_t starts[2 * SYMBOLS], widths[2 * SYMBOLS], steps[2 * SYMBOLS];
} level_model;

/* The weights of a scale's inputs, for one class of plane and size. */
typedef struct {
    int32_t nearby[DIAGONAL_CLASSES][NEARBY_INPUTS];
    int32_t shared[SHARED_INPUTS][DIAGONAL_CLASSES + 1];
} scale_weights;

/* The models that learn as a tile is coded. */
typedef struct {
    symbol_odds symbols[SYMBOL_CONTEXTS + 1];
    uint16_t flags[FLAG_CONTEXTS]; /* the chance of true */
} side_models;

/* One diagonal of the spectra of one shape. */
typedef struct {
    uint8_t phase, first, count; /* v runs from `first` */
    uint16_t end;                /* how many places there are up to its end */
} diagonal_span;

/* A transform's matrix as pairs of 16-bit values, with room for whole vectors. */
typedef struct {
    CACHE_ALIGNED int16_t inverse[SPECTRUM / 2][ROOT][2]; /* [frequency / 2][position] */
    int16_t forward[ROOT / 2][SPECTRUM][2];               /* [position / 2][frequency]; a side of them sum to 2^16 */
} basis;

typedef struct {
    basis bases[2][SIDES];                    /* cosine, then sine */
    CACHE_ALIGNED int16_t ramps[SIDES][ROOT]; /* the middle of each pixel, as a fraction of a side */
    int16_t fades[3][ROOT];                   /* how far a prediction leans to an edge, by distance from it */
    scale_weights weights[PLANE_CLASSES * SIZE_CLASSES];
    side_models fresh;
    symbol_odds certain[SYMBOLS]; /* what a model moves towards on seeing each symbol */
    level_model levels[SCALES];
    diagonal_span diagonals[SIDES * SIDES][DIAGONALS];
    uint8_t bands[SIDES * SIDES][PLACES];
    uint16_t orders[SIDES * SIDES][PLACES]; /* the places in coding order */
} adaptive_tables;

extern adaptive_tables adaptive_shared;

#endif
