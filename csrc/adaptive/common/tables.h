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
    PROBABILITY_BITS = 15,
    PROBABILITY_ONE = 1 << PROBABILITY_BITS,
    SCALES = 56, /* the contexts of a coefficient: its expected magnitude in quarter-octaves */
    COEFF_CODES = SCALES * 2 * SYMBOLS,
    SCALE_INPUTS = 11,
    NEARBY_INPUTS = 7, /* the inputs that vary with position */
    SHARED_INPUTS = SCALE_INPUTS - NEARBY_INPUTS,
    BASIS_BITS = 13,
};

/* The first of each group of contexts. */
enum symbol_context {
    SPLIT_CONTEXTS = 0,
    MODE_CONTEXTS = SPLIT_CONTEXTS + TREES * SIDES * SIDES * 4,
    ANGLE_CONTEXTS = MODE_CONTEXTS + TREES * SIZE_CLASSES * 3,
    ALPHA_CONTEXTS = ANGLE_CONTEXTS + TREES,
    Q_OFFSET_CONTEXTS = ALPHA_CONTEXTS + 3 * (2 * ALPHA_LIMIT + 1),
    TRANSFORM_CONTEXTS = Q_OFFSET_CONTEXTS + TREES * SIZE_CLASSES * 3,
    SEAM_CONTEXTS = TRANSFORM_CONTEXTS + TREES * SIZE_CLASSES * 4,
    SYMBOL_CONTEXTS = SEAM_CONTEXTS + TREES * 3,
};

enum flag_context {
    CODED_CONTEXTS = 0,
    LAST_CONTEXTS = CODED_CONTEXTS + PLANE_CLASSES * SIZE_CLASSES * 5 * 3,
    FLAG_CONTEXTS = LAST_CONTEXTS + PLANE_CLASSES * SIZE_CLASSES * DIAGONAL_CLASSES * 6,
};

/* An inverted CDF: entry i is the probability of symbol i or a later one, so entry 0 is 2^15. That reads as 0 in 15
 * bits, so it also terminates the CDF before it; every array of CDFs has a spare one at its end. */
typedef struct {
    _Alignas(32) int16_t inverted_cdf[SYMBOLS];
} symbol_cdf;

/* A symbol's range of rANS slots: its cumulative frequency, and its frequency. */
typedef struct {
    uint16_t start, width;
} interval;

enum { GUESS_SHIFT = 8 };

/* The fixed coefficient CDF of one scale and quantiser. */
typedef struct {
    _Alignas(256) uint16_t starts[SYMBOLS]; /* falling */
    uint16_t widths[SYMBOLS];
    uint8_t magnitudes[SYMBOLS], toggles[SYMBOLS];   /* magnitude_of and state_toggles */
    uint8_t guesses[PROBABILITY_ONE >> GUESS_SHIFT]; /* by a slot's top bits: a symbol with no bypass bits, 99% right */
} coeff_model;

/* The weights of a scale's inputs, for one class of plane and size. */
typedef struct {
    int32_t nearby[DIAGONAL_CLASSES][NEARBY_INPUTS];
    int32_t shared[SHARED_INPUTS][DIAGONAL_CLASSES + 1];
} scale_weights;

/* The models of side information, which adapt as a tile is coded. */
typedef struct {
    symbol_cdf symbols[SYMBOL_CONTEXTS + 1];
    uint16_t flags[FLAG_CONTEXTS]; /* the probability of true */
} side_models;

/* One anti-diagonal of the coefficients of one block shape. */
typedef struct {
    uint8_t diagonal_class, first, count; /* v runs from `first` */
    uint16_t end;                         /* the number of positions up to its end */
} diagonal_span;

/* A transform's matrix as pairs of 16-bit values, with room for whole vectors. */
typedef struct {
    CACHE_ALIGNED int16_t inverse[SPECTRUM / 2][2][SUPERBLOCK / 2][2]; /* [frequency / 2][position % 2][position / 2] */
    int16_t forward[SUPERBLOCK / 2][SPECTRUM][2]; /* [position / 2][frequency], scaled by 2^16 / side */
} basis;

typedef struct {
    basis bases[2][SIDES];                                   /* DCT, then DST */
    CACHE_ALIGNED int16_t planar_weights[SIDES][SUPERBLOCK]; /* the middle of each pixel, as a fraction of a side */
    int16_t pdpc_weights[3][SUPERBLOCK];                     /* the pull of a prediction towards an edge, by distance */
    scale_weights weights[PLANE_CLASSES * SIZE_CLASSES];
    side_models initial;
    symbol_cdf cdf_targets[SYMBOLS]; /* what a CDF moves towards after each symbol */
    coeff_model coeffs[2 * SCALES];
    diagonal_span diagonals[SIDES * SIDES][DIAGONALS];
    uint8_t bands[SIDES * SIDES][POSITIONS];
    uint16_t scan_orders[SIDES * SIDES][POSITIONS]; /* the positions in coding order */
} common_tables;

extern common_tables adaptive_tables;

#endif
