/* Samples runs of pixels into a training set. */
/* SIMD targets: all */
#include "predictive/enc/training_set.h"
#include "predictive/enc/value_table.h"
#include "simd/simd.h"

enum { CHUNKS = SIMD_LANES / PHASES, PITCH = COLUMN_PITCH * CHUNKS };

/* A lane for each pixel of a run. */
typedef int32_t run_values __attribute__((vector_size(RUN * sizeof(int32_t))));

/* The values of a run, and those one pixel to their left. */
typedef struct {
    run_values left, right;
} run_pair;

ALWAYS_INLINE run_values shift_in(run_values values, int32_t first) {
    run_values shifted = {values[0], values[0], values[1], values[2]};
    shifted[0] = first;
    return shifted;
}

ALWAYS_INLINE run_pair load_pair(const void *samples, int depth, ptrdiff_t at, ptrdiff_t across, const uint16_t *map) {
#define VALUE(i) map[sample_at(samples, depth, (size_t)(at + (i) * across))]
    run_values right = {VALUE(0), VALUE(1), VALUE(2), VALUE(3)};
    return (run_pair){shift_in(right, VALUE(-1)), right};
#undef VALUE
}

/* A run in an even row and one in an odd row make two samples of each phase. */
ALWAYS_INLINE void store_column(phase_floats *to, run_values even, run_values odd) {
    to[0] = __builtin_convertvector((run_values){even[0], even[1], odd[0], odd[1]}, phase_floats);
    to[CHUNKS] = __builtin_convertvector((run_values){even[2], even[3], odd[2], odd[3]}, phase_floats);
}

/* `starts` are the offsets of the two runs in the image. */
ALWAYS_INLINE void gather_runs(const struct params *params, const uint16_t *value_maps, int depth, ptrdiff_t across,
                               const ptrdiff_t starts[2], phase_floats *to) {
    const void *samples = params->image.samples;
    ptrdiff_t down = across * params->image.width;
    for (int p = 0, pairs = params->pairs; p < params->plane_count; p++) {
        const uint16_t *map = value_map_of_plane(params, value_maps, p);
        ptrdiff_t even = starts[0] + params->planes[p].channel->offset, odd = even + starts[1] - starts[0];
        run_pair own[2] = {load_pair(samples, depth, even, across, map), load_pair(samples, depth, odd, across, map)};
        /* Of the first pair only the left one is wanted, since the other is the west neighbour itself. */
        store_column(to,
                     shift_in(own[0].left, map[sample_at(samples, depth, (size_t)(even - 2 * across))]) - own[0].left,
                     shift_in(own[1].left, map[sample_at(samples, depth, (size_t)(odd - 2 * across))]) - own[1].left);
        to += 2 * PITCH;
        for (int k = 1; k < pairs; k++, to += 2 * PITCH) {
            ptrdiff_t offset = PAIR_AT[k].dy * down + PAIR_AT[k].dx * across;
            run_pair pair[2] = {load_pair(samples, depth, even + offset, across, map),
                                load_pair(samples, depth, odd + offset, across, map)};
            store_column(to - PITCH, pair[0].right - own[0].left, pair[1].right - own[1].left);
            store_column(to, pair[0].left - own[0].left, pair[1].left - own[1].left);
        }
        store_column(to - PITCH, own[0].right - own[0].left, own[1].right - own[1].left);
    }
}

static void clear_columns(const struct training_set *set, int sample, int first) {
    phase_floats *to = sample_of(set, sample) + FIRST_COLUMN * PITCH;
    for (int column = first; column < set->padded_columns; column++)
        to[column * PITCH] = to[column * PITCH + CHUNKS] = (phase_floats){0};
}

static void gather(const struct training_set *set, const struct params *params, const uint16_t *value_maps, int across,
                   int down) {
    const image_view *image = &params->image;
    int runs = set->per_phase / 2, columns = 2 * params->pairs * params->plane_count;
    int64_t positions = (int64_t)across * down, first = 0;
    uint32_t random = 1;
    for (int run = 0; run < runs; run++) {
        int64_t next = positions * (run + 1) / runs;
        ptrdiff_t starts[2];
        for (int parity = 0; parity < 2; parity++) {
            random = random * 1664525 + 1013904223;
            int position = (int)(first + ((next - first) * random >> 32));
            int x = MARGIN_LEFT + position % across * RUN;
            int y = MARGIN_TOP + position / across * 2 + (parity ^ (MARGIN_TOP & 1));
            starts[parity] = ((ptrdiff_t)y * image->width + x) * image->channels;
        }
        first = next;
        phase_floats *to = sample_of(set, 2 * run) + FIRST_COLUMN * PITCH;
        if (bit_depth(image) == 8 && image->channels == 3)
            gather_runs(params, value_maps, 8, 3, starts, to);
        else if (bit_depth(image) == 8)
            gather_runs(params, value_maps, 8, image->channels, starts, to);
        else
            gather_runs(params, value_maps, 16, image->channels, starts, to);
        if (columns < set->padded_columns)
            clear_columns(set, 2 * run, columns);
    }
    int batches = batch_count(set), length = batch_length(set, batches - 1);
    for (int sample = set->per_phase; sample < batches * CHUNKS * set->chunk; sample += 2)
        if (sample % set->chunk < length)
            clear_columns(set, sample, 0);
}

const gather_fn SIMD_NAME(predictive_gather) = gather;
