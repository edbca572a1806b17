#include "predictive/common/inter.h"

#include <stdlib.h>

#include "common/memory.h"

/* Kernels read whole vectors, and so up to OVERRUN entries past the last pixel. */
enum { MARGIN_ROWS = 2, MARGIN_COLUMNS = 4, OVERRUN = 80 };

struct inter_params *predictive_inter_new(const image_view *image, int reference_count,
                                          const triad_allocator *allocator) {
    struct params *base = predictive_params_new(image, allocator);
    struct inter_params *inter = base ? mem_calloc(allocator, sizeof *inter) : NULL;
    if (!inter) {
        mem_free(allocator, base);
        return NULL;
    }
    inter->base = base;
    inter->reference_count = reference_count;
    inter->fraction_bits = bit_depth(image) == 8 ? 4 : 0;
    inter->stride = image->width + 2 * MARGIN_COLUMNS;
    return inter;
}

void predictive_inter_free(struct inter_params *inter) {
    if (!inter)
        return;
    const triad_allocator *allocator = inter->base->allocator;
    mem_free(allocator, inter->memory);
    mem_free(allocator, inter->base);
    mem_free(allocator, inter);
}

static void *take_plane(const struct inter_params *inter, arena *memory, size_t entry_size, bool is_cleared) {
    size_t stride = (size_t)inter->stride, rows = (size_t)inter->base->image.height + 2 * MARGIN_ROWS;
    uint8_t *start = arena_take(memory, (rows * stride + OVERRUN) * entry_size, is_cleared);
    return start ? start + (MARGIN_ROWS * stride + MARGIN_COLUMNS) * entry_size : NULL;
}

static void lay_out(struct inter_params *inter, arena *memory) {
    int planes = inter->base->plane_count, references = inter->reference_count;
    for (int p = 0; p < planes; p++) {
        struct inter_plane *plane = &inter->planes[p];
        plane->samples = take_plane(inter, memory, sizeof(int16_t), false);
        for (int r = 0; r < max_int(references, 1); r++)
            plane->references[r] = take_plane(inter, memory, sizeof(int16_t), references == 0);
        if (p < planes - 1)
            plane->residuals = take_plane(inter, memory, sizeof(int16_t), false);
    }
    /* The references are in place before the first hints are needed. */
    inter->hints = take_plane(inter, memory, sizeof(int32_t), false);
    inter->spare = (int16_t *)inter->hints;
    for (int r = 0; r < references; r++)
        inter->vectors[r] =
            arena_take(memory, (size_t)block_count(inter, MOTION_BLOCK) * sizeof(struct motion_vector), true);
    inter->skips = arena_take(memory, (size_t)block_count(inter, SKIP_BLOCK) + OVERRUN, true);
    inter->ranks = arena_take(memory, sizeof(uint16_t) << bit_depth(&inter->base->image), false);
}

static void list_guides(struct inter_params *inter, int p) {
    struct inter_plane *plane = &inter->planes[p];
    for (int s = 0; s < p; s++)
        plane->guides[plane->guide_count++] = inter->planes[s].samples;
    for (int r = 0; r < inter->reference_count; r++)
        plane->guides[plane->guide_count++] = plane->references[r];
    for (int s = 0; s < p && inter->reference_count; s++)
        plane->guides[plane->guide_count++] = inter->planes[s].references[0];
}

bool predictive_inter_allocate(struct inter_params *inter) {
    arena memory = {0};
    lay_out(inter, &memory);
    if (!arena_allocate(inter->base->allocator, &memory))
        return false;
    lay_out(inter, &memory);
    inter->memory = memory.memory;
    for (int p = 0; p < inter->base->plane_count; p++) {
        inter->planes[p].max_value = inter->base->planes[p].channel->count - 1;
        inter->planes[p].middle = (inter->planes[p].max_value + 1) / 2;
        list_guides(inter, p);
    }
    return true;
}

/* Sets the first tap so that all add up to `sum`. */
static bool complete_taps(int16_t *taps, int count, int sum) {
    for (int k = 1; k < count; k++)
        sum -= taps[k];
    taps[0] = (int16_t)sum;
    return abs(sum) <= INT16_MAX;
}

bool predictive_inter_complete_weights(struct inter_phase *phase) {
    int rest = 1 << WEIGHT_BITS;
    bool fits = true;
    for (int i = 0; i < MAX_GUIDES; i++) {
        rest -= phase->guides[i][0];
        fits &= complete_taps(phase->guides[i], 2 * MAX_GUIDE_PAIRS, phase->guides[i][0]);
    }
    return complete_taps(phase->spatial, 2 * MAX_PAIRS, rest) && fits;
}
