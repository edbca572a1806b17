/* The parameters and working planes of an inter payload: see spec/predictive-inter.md.
 *
 * Its planes are coded one after another. Each has *guides*, planes that are known on all sides of the pixel: the
 * references after motion compensation, and the earlier planes. */
#ifndef TRIAD_PREDICTIVE_COMMON_INTER_H
#define TRIAD_PREDICTIVE_COMMON_INTER_H

#include <stdbool.h>

#include "predictive/common/wavefront.h"

enum {
    MAX_GUIDES = MAX_REFERENCES + 2 * (MAX_PLANES - 1),
    MAX_GUIDE_PAIRS = 12,
    MAX_RESIDUAL_SHIFT = 4,
    MOTION_BLOCK = 16,
    MAX_VECTOR = 4095, /* in quarter pixels */
    SKIP_BLOCK = 8,
    FILTER_RATE_BITS = 2,
    LATTICE_BITS = 16,
};

/* The orders of Exp-Golomb codes in the header. */
enum { COUNT_ORDER = 7, EXCEPTION_ORDER = 3, SKIP_RUN_ORDER = 2 };

/* The brightness curve gives the logarithm of the usual local scale, in eighths of an octave, at every half octave of
 * the prediction. */
enum { CURVE_KNOTS = 16, MIN_KNOT = 32, MAX_KNOT = 175, FIRST_KNOT_BITS = 8 };

/* A guide's taps come in pairs too. The first is the pixel itself. */
static const struct {
    int8_t dy, dx;
} GUIDE_PAIR_AT[MAX_GUIDE_PAIRS] = {{0, 0},  {-1, 1}, {0, 2},   {1, 0},  {-1, -1}, {1, 2},
                                    {-2, 1}, {0, -2}, {-2, -1}, {-1, 3}, {2, 1},   {1, -2}};

/* A value table whose entry i is close to (origin + i * step) / 2^LATTICE_BITS. A step of 0 says that it is a list. */
struct lattice {
    int64_t origin, step;
};

struct motion_vector {
    int16_t dx, dy;
};

struct inter_phase {
    int16_t spatial[2 * MAX_PAIRS], guides[MAX_GUIDES][2 * MAX_GUIDE_PAIRS];
    int scale_offset;
};

/* Working planes hold (sample value - middle) << fraction_bits, and have margins on all sides. */
struct inter_plane {
    int max_value, middle;
    int guide_count, guide_pairs[MAX_GUIDES];
    const int16_t *guides[MAX_GUIDES];
    int phased, filter_rate, curve[CURVE_KNOTS];
    struct inter_phase phases[PHASES];
    int16_t *samples, *references[MAX_REFERENCES]; /* with no references, the first is all zeros */
    int16_t *residuals;                            /* NULL in the last plane */
};

struct inter_params {
    struct params *base; /* the image, value tables, model, pairs and precision; not its weights */
    struct lattice lattices[PREDICTIVE_MAX_CHANNELS]; /* in coding order */
    int reference_count, residual_shift, weight_order;
    int fraction_bits, stride;
    struct inter_plane planes[MAX_PLANES];
    bool has_motion[MAX_REFERENCES];
    struct motion_vector *vectors[MAX_REFERENCES];
    uint8_t *skips;  /* 1 for each block that equals the first reference */
    int32_t *hints;  /* a working plane of pairs, for the plane being coded */
    int16_t *spare;  /* a working plane, for a reference before its motion */
    uint16_t *ranks; /* room to map every sample */
    void *memory;
};

static inline int blocks_across(const struct inter_params *inter, int side) {
    return (inter->base->image.width + side - 1) / side;
}

static inline int block_count(const struct inter_params *inter, int side) {
    return blocks_across(inter, side) * ((inter->base->image.height + side - 1) / side);
}

/* What a block's vector is coded against: its left neighbour's, or in the first column the one above. */
static inline struct motion_vector predicted_vector(const struct motion_vector *vectors, int block, int across) {
    return block % across ? vectors[block - 1] : block ? vectors[block - across] : (struct motion_vector){0, 0};
}

static inline const struct lattice *lattice_of_plane(const struct inter_params *inter, int plane) {
    return &inter->lattices[inter->base->planes[plane].channel - inter->base->channels];
}

static inline bool is_unit_step(const struct lattice *lattice) {
    return lattice->step == 1 << LATTICE_BITS && lattice->origin % (1 << LATTICE_BITS) == 0;
}

static inline int64_t lattice_sample(const struct lattice *lattice, int value) {
    return (lattice->origin + value * lattice->step + (1 << (LATTICE_BITS - 1))) >> LATTICE_BITS;
}

/* The spec's map from a sample to the nearest point of a lattice, with its product cut in halves that fit SIMD lanes.
 */
struct lattice_map {
    int32_t factors[2], offsets[2];
};
enum { LATTICE_HALF_BITS = 14 };

static inline struct lattice_map lattice_map_of(const struct lattice *lattice) {
    int64_t factor = ((int64_t)1 << 44) / lattice->step, mask = (1 << LATTICE_HALF_BITS) - 1;
    int64_t offset = (((int64_t)1 << 43) - lattice->origin * factor) >> LATTICE_BITS;
    return (struct lattice_map){{(int32_t)(factor & mask), (int32_t)(factor >> LATTICE_HALF_BITS)},
                                {(int32_t)(offset & mask), (int32_t)(offset >> LATTICE_HALF_BITS)}};
}

/* The lattice goes on beyond both ends of the value table. */
ALWAYS_INLINE int lattice_value(struct lattice_map map, int sample) {
    int low = (sample * map.factors[0] + map.offsets[0]) >> LATTICE_HALF_BITS;
    return (sample * map.factors[1] + map.offsets[1] + low) >> LATTICE_HALF_BITS;
}

/* Parameters with no value tables or planes yet, or NULL. */
struct inter_params *predictive_inter_new(const image_view *image, int reference_count,
                                          const triad_allocator *allocator);
void predictive_inter_free(struct inter_params *inter);

/* Once the base lists its planes: allocates the working planes, and lists the guides. */
bool predictive_inter_allocate(struct inter_params *inter);

/* Turns the weights that the header sends into taps: the first of each guide from the sum of its taps, and the west
 * neighbour's from the sum of all. Returns false if one does not fit. */
bool predictive_inter_complete_weights(struct inter_phase *phase);

#endif
