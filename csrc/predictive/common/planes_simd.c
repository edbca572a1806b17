/* Fills the working planes of an inter payload: value mapping, motion compensation and padding. */
/* SIMD targets: all */
#include "predictive/common/guides.h"
#include "simd/simd.h"

ALWAYS_INLINE int16_t saturate(int value) { return (int16_t)clamp_int(value, INT16_MIN, INT16_MAX); }

/* For each sample, the value whose entry in a list is nearest. A tie goes to the lower. */
static void rank_samples(const struct channel_params *channel, int depth, uint16_t *ranks) {
    for (int value = 0, sample = 0; value < channel->count; value++) {
        const uint16_t *entry = channel->value_table + value;
        for (int last = value + 1 < channel->count ? (entry[0] + entry[1]) / 2 : (1 << depth) - 1; sample <= last;)
            ranks[sample++] = (uint16_t)value;
    }
}

enum mapping { BY_SUBTRACTION, BY_LATTICE, BY_RANK };

ALWAYS_INLINE void load_rows(const struct inter_params *inter, int p, const void *samples, unsigned flip,
                             int16_t *restrict to, enum mapping mapping, int depth, int channels) {
    struct lattice lattice = *lattice_of_plane(inter, p);
    int width = inter->base->image.width, height = inter->base->image.height, middle = inter->planes[p].middle;
    int first = (int)(lattice.origin >> LATTICE_BITS), unit = depth == 8 ? 1 << inter->fraction_bits : 1;
    struct lattice_map map = mapping == BY_LATTICE ? lattice_map_of(&lattice) : (struct lattice_map){{0}, {0}};
    const uint16_t *ranks = inter->ranks;
    size_t at = (size_t)inter->base->planes[p].channel->offset;
    for (int y = 0; y < height; y++, to += inter->stride, at += (size_t)width * (size_t)channels)
        for (int x = 0; x < width; x++) {
            int sample = (int)(sample_at(samples, depth, at + (size_t)x * (size_t)channels) ^ flip);
            int value = mapping == BY_SUBTRACTION ? sample - first
                        : mapping == BY_LATTICE   ? lattice_value(map, sample)
                                                  : ranks[sample];
            to[x] = saturate((value - middle) * unit);
        }
}

static void load(struct inter_params *inter, int p, const void *samples, unsigned flip, int16_t *to) {
    const struct lattice *lattice = lattice_of_plane(inter, p);
    int depth = bit_depth(&inter->base->image), channels = inter->base->image.channels;
    if (!lattice->step) {
        rank_samples(inter->base->planes[p].channel, depth, inter->ranks);
        load_rows(inter, p, samples, flip, to, BY_RANK, depth, channels);
    } else if (!is_unit_step(lattice) && channels == 1 && depth == 16) {
        load_rows(inter, p, samples, flip, to, BY_LATTICE, 16, 1);
    } else if (!is_unit_step(lattice)) {
        load_rows(inter, p, samples, flip, to, BY_LATTICE, depth, channels);
    } else if (channels == 1 && depth == 8) {
        load_rows(inter, p, samples, flip, to, BY_SUBTRACTION, 8, 1);
    } else if (channels == 1) {
        load_rows(inter, p, samples, flip, to, BY_SUBTRACTION, 16, 1);
    } else if (channels == 3 && depth == 8) {
        load_rows(inter, p, samples, flip, to, BY_SUBTRACTION, 8, 3);
    } else {
        load_rows(inter, p, samples, flip, to, BY_SUBTRACTION, depth, channels);
    }
}

enum { FILTER_TAPS = 4, FILTER_BITS = 6, WINDOW = MOTION_BLOCK + FILTER_TAPS - 1 };
static const int FILTERS[4][FILTER_TAPS] = {{0, 64, 0, 0}, {-4, 54, 16, -2}, {-4, 36, 36, -4}, {-2, 16, 54, -4}};

static void interpolate(const int16_t *window, ptrdiff_t stride, const int *across, const int *down, motion_block to) {
    for (int x = 0; x < MOTION_BLOCK; x += SIMD_LANES) {
        vi32 rows[WINDOW];
        for (int y = 0; y < WINDOW; y++) {
            rows[y] = splat_i32(0);
            for (int k = 0; k < FILTER_TAPS; k++)
                rows[y] += widen_i16(window + y * stride + x + k) * across[k];
        }
        for (int y = 0; y < MOTION_BLOCK; y++) {
            vi32 sum = splat_i32(1 << (2 * FILTER_BITS - 1));
            for (int k = 0; k < FILTER_TAPS; k++)
                sum += rows[y + k] * down[k];
            narrow_i16(to[y] + x, sum >> 2 * FILTER_BITS);
        }
    }
}

static void displace(const struct inter_params *inter, const int16_t *from, int x, int y, struct motion_vector vector,
                     motion_block to) {
    int width = inter->base->image.width, height = inter->base->image.height;
    int left = x + (vector.dx >> 2) - 1, top = y + (vector.dy >> 2) - 1;
    ptrdiff_t stride = inter->stride;
    int16_t clamped[WINDOW * WINDOW];
    const int16_t *window = clamped;
    if (left >= 0 && top >= 0 && left + WINDOW <= width && top + WINDOW <= height) {
        window = from + top * stride + left;
    } else {
        for (int j = 0; j < WINDOW; j++) {
            const int16_t *row = from + clamp_int(top + j, 0, height - 1) * stride;
            for (int i = 0; i < WINDOW; i++)
                clamped[j * WINDOW + i] = row[clamp_int(left + i, 0, width - 1)];
        }
        stride = WINDOW;
    }
    if ((vector.dx | vector.dy) & 3)
        interpolate(window, stride, FILTERS[vector.dx & 3], FILTERS[vector.dy & 3], to);
    else
        for (int j = 0; j < MOTION_BLOCK; j++)
            memcpy(to[j], window + (j + 1) * stride + 1, sizeof to[j]);
}

static void compensate(const struct inter_params *inter, const int16_t *from, const struct motion_vector *vectors,
                       int16_t *to) {
    int width = inter->base->image.width, height = inter->base->image.height;
    for (int y = 0; y < height; y += MOTION_BLOCK)
        for (int x = 0; x < width; x += MOTION_BLOCK) {
            motion_block block;
            displace(inter, from, x, y, *vectors++, block);
            for (int j = 0; j < min_int(MOTION_BLOCK, height - y); j++) {
                int16_t *row = to + (ptrdiff_t)(y + j) * inter->stride + x;
                if (x + MOTION_BLOCK <= width)
                    memcpy(row, block[j], sizeof block[j]);
                else
                    memcpy(row, block[j], (size_t)(width - x) * sizeof *row);
            }
        }
}

static void pad(const struct inter_params *inter, int16_t *plane) {
    ptrdiff_t stride = inter->stride, width = inter->base->image.width, height = inter->base->image.height;
    for (ptrdiff_t y = 0; y < height; y++) {
        int16_t *row = plane + y * stride;
        row[-1] = row[-2] = y > 0 ? row[-stride] : 0;
        row[-3] = row[-4] = y > 1 ? row[-2 * stride] : 0;
        for (int x = 0; x < LEFT_PAD; x++)
            row[width + x] = row[width - 1];
    }
    int16_t *first = plane - LEFT_PAD, *last = first + (height - 1) * stride;
    for (ptrdiff_t j = 1; j <= 2; j++) {
        memcpy(first - j * stride, first, (size_t)stride * sizeof *first);
        memcpy(last + j * stride, last, (size_t)stride * sizeof *last);
    }
}

static void load_reference(struct inter_params *inter, int p, int r, const void *samples, unsigned flip) {
    int16_t *to = inter->planes[p].references[r];
    load(inter, p, samples, flip, inter->has_motion[r] ? inter->spare : to);
    if (inter->has_motion[r])
        compensate(inter, inter->spare, inter->vectors[r], to);
    pad(inter, to);
}

const struct plane_kernels SIMD_NAME(predictive_planes) = {load, displace, load_reference, pad};
