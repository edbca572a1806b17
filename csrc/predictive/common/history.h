/* The causal neighbourhood of the wavefront, laid out so that one load gives every lane a pair of its neighbours. */
#ifndef TRIAD_PREDICTIVE_COMMON_HISTORY_H
#define TRIAD_PREDICTIVE_COMMON_HISTORY_H

#include "predictive/common/wavefront.h"
#include "simd/simd.h"

enum { GROUPS = LANES / SIMD_LANES };

#define EACH_GROUP(g) _Pragma("GCC unroll 4") for (int g = 0; g < GROUPS; g++)

/* Each plane has a track of samples and a track of residuals. */
enum { SAMPLES, RESIDUALS, TRACKS_PER_PLANE, TRACKS = MAX_PLANES * TRACKS_PER_PLANE };
enum { RING = 16, ROWS_ABOVE = 3, CARRIED = 4, TRACK_CELLS = 2 * LANES };
enum { WEST_PAIR, NORTH_PAIR, NORTH_EAST_PAIR };

typedef int32_t carried_cells[TRACKS][CARRIED];

/* A cell holds a value in its low half and the value to its left in its high half. In the ring, a step's cells start at
 * LANES; just before them are the rows above lane 0, which the last lanes coded a while ago. */
struct history {
    CACHE_ALIGNED int32_t ring[RING][TRACKS][TRACK_CELLS];
    vi32 x[GROUPS], y[GROUPS], inside[GROUPS];
    const int32_t *pairs_at[RING][MAX_PAIRS];
    const int32_t **pairs;
    int32_t *now;
    int has_padding;    /* at this step, in any lane */
    int interior_steps; /* how many more steps have none; `x` is already at the last of them */
    int step, period, width, height;
    carried_cells *carried, *carried_end, *newest, *oldest; /* a queue from the last lanes to the first */
};

static inline size_t history_carry_length(const image_view *image) {
    return (size_t)(wavefront_period(image) - LANES * LAG + 1);
}

static inline int32_t *history_cells(struct history *history, int step) {
    return &history->ring[0][0][0] + (step & (RING - 1)) * TRACKS * TRACK_CELLS + LANES;
}

/* `history` and `carried` must be zeroed. */
static inline void history_init(struct history *history, const struct params *params, carried_cells *carried) {
    history->period = wavefront_period(&params->image);
    history->width = params->image.width;
    history->height = params->image.height;
    history->carried = history->oldest = carried;
    history->carried_end = carried + history_carry_length(&params->image);
    for (int step = 0; step < RING; step++)
        for (int k = 0; k < MAX_PAIRS; k++)
            history->pairs_at[step][k] =
                history_cells(history, step + PAIR_AT[k].dx + LAG * PAIR_AT[k].dy) + PAIR_AT[k].dy;
    EACH_GROUP (g) {
        history->y[g] = lane_indices() + g * SIMD_LANES;
        history->x[g] = -LEFT_PAD - LAG * history->y[g];
    }
}

ALWAYS_INLINE void history_begin_step(struct history *history) {
    history->pairs = history->pairs_at[history->step & (RING - 1)];
    history->now = history_cells(history, history->step);
    history->newest = history->oldest;
    history->oldest = history->newest + 1 < history->carried_end ? history->newest + 1 : history->carried;
    if (history->interior_steps) {
        history->interior_steps--;
        return;
    }
    vi32 outside = splat_i32(0);
    EACH_GROUP (g) {
        history->inside[g] = (vi32)((vu32)history->x[g] < (uint32_t)history->width) & (history->y[g] < history->height);
        outside |= ~history->inside[g];
    }
    history->has_padding = mask_bits(outside) != 0;
    if (!history->has_padding) {
        history->interior_steps = history->width - 1 - history->x[0][0];
        EACH_GROUP (g)
            history->x[g] += history->interior_steps;
    }
}

ALWAYS_INLINE int cell_offset(int plane, int track, int g) {
    return (plane * TRACKS_PER_PLANE + track) * TRACK_CELLS + g * SIMD_LANES;
}

ALWAYS_INLINE vi16 neighbours(const struct history *history, int pair, int plane, int track, int g) {
    return load_i16(history->pairs[pair] + cell_offset(plane, track, g));
}

/* This pixel and its west neighbour, in a plane that this step has already coded. */
ALWAYS_INLINE vi16 current(const struct history *history, int plane, int track, int g) {
    return load_i16(history->now + cell_offset(plane, track, g));
}

/* Done as early as possible: a load that spans two recent stores stalls until both are written. */
ALWAYS_INLINE void carry_last_lanes(struct history *history, int plane) {
    carried_cells *newest = history->newest, *oldest = history->oldest;
    int32_t *now = history->now + cell_offset(plane, 0, 0);
    for (int i = 0, track = plane * TRACKS_PER_PLANE; i < TRACKS_PER_PLANE; i++, track++, now += TRACK_CELLS) {
        memcpy((*newest)[track], now + LANES - CARRIED, sizeof(*newest)[track]);
        memcpy(now - CARRIED, (*oldest)[track], sizeof(*oldest)[track]);
    }
}

/* Lanes outside the image record padding values instead. */
ALWAYS_INLINE vi32 padding(const struct history *history, int plane, int track, int g) {
    vi32 west = (vi32)neighbours(history, WEST_PAIR, plane, track, g);
    vi32 north_east = (vi32)neighbours(history, NORTH_EAST_PAIR, plane, track, g);
    return if_negative(history->x[g] + 1, north_east, west);
}

ALWAYS_INLINE void pad(const struct history *history, int plane, int track, vi32 values[GROUPS]) {
    EACH_GROUP (g)
        values[g] = if_negative(history->inside[g], values[g], padding(history, plane, track, g));
}

ALWAYS_INLINE void history_record(struct history *history, int plane, vi32 values[TRACKS_PER_PLANE][GROUPS]) {
    const int32_t *west = history->pairs[WEST_PAIR];
    int32_t *now = history->now;
    if (UNLIKELY(history->has_padding)) {
        pad(history, plane, SAMPLES, values[SAMPLES]);
        pad(history, plane, RESIDUALS, values[RESIDUALS]);
    }
    UNROLLED_FOR (int track = 0; track < TRACKS_PER_PLANE; track++)
        EACH_GROUP (g) {
            int cell = cell_offset(plane, track, g);
            store_u32(now + cell, ((vu32)values[track][g] & 0xffff) | load_u32(west + cell) << 16);
        }
    carry_last_lanes(history, plane);
}

/* The rows above the image repeat its first row, as far as that is known. */
ALWAYS_INLINE void repeat_first_row(struct history *history, int first, int count) {
    int step = history->step, room = history->width + RIGHT_PAD - (step - LEFT_PAD);
    int32_t own[TRACKS], repeated[TRACKS];
    UNROLLED_FOR (int track = 0; track < count; track++) {
        own[track] = history->now[(first + track) * TRACK_CELLS];
        repeated[track] = (int32_t)(((uint32_t)own[track] & 0xffff) * 0x10001);
    }
    UNROLLED_FOR (int up = 1; up <= ROWS_ABOVE; up++) {
        int32_t *above = history_cells(history, step - LAG * up) - up;
        UNROLLED_FOR (int track = 0; track < count; track++)
            above[(first + track) * TRACK_CELLS] = own[track];
        for (int ahead = 1; ahead <= min_int(LAG * up, room - 1); ahead++) {
            above = history_cells(history, step + ahead - LAG * up) - up;
            UNROLLED_FOR (int track = 0; track < count; track++)
                above[(first + track) * TRACK_CELLS] = repeated[track];
        }
    }
}

ALWAYS_INLINE int is_in_first_row(const struct history *history) {
    return history->step < LEFT_PAD + history->width + RIGHT_PAD;
}

ALWAYS_INLINE void history_advance(struct history *history) {
    history->step++;
    if (history->interior_steps)
        return;
    EACH_GROUP (g) {
        vi32 x = history->x[g] + 1, wraps = x == history->period - LEFT_PAD;
        history->x[g] = x - (wraps & history->period);
        history->y[g] += wraps & LANES;
    }
}

/* All tracks, used or not: constant trip counts are worth more in a small image, where this is half of the steps. */
static inline void repeat_first_rows(struct history *history) { repeat_first_row(history, 0, TRACKS); }

ALWAYS_INLINE void history_end_step(struct history *history) {
    if (is_in_first_row(history))
        repeat_first_rows(history);
    history_advance(history);
}

#endif
