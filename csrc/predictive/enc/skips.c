/* Chooses the blocks of an inter payload that are not coded, since they equal the first reference. */
#include <string.h>

#include "predictive/enc/inter_encoder.h"

/* A flat block costs little when it is coded, so a short run of them is not worth its two lengths. */
enum { LONG_RUN = 4, MIN_EDGES = 12 };
/* The longest run that the header can give, but for the last. */
enum { MAX_RUN = 1 << 16 };

/* 0 if the block differs, and otherwise 1 plus its count of edges, which stops at MIN_EDGES. */
static int survey_block(const struct inter_params *inter, int x, int y) {
    int width = min_int(SKIP_BLOCK, inter->base->image.width - x), edges = 0;
    int height = min_int(SKIP_BLOCK, inter->base->image.height - y), shift = inter->fraction_bits;
    for (const struct inter_plane *plane = inter->planes; plane < inter->planes + inter->base->plane_count; plane++)
        for (ptrdiff_t j = 0, at = (ptrdiff_t)y * inter->stride + x; j < height; j++, at += inter->stride) {
            const int16_t *own = plane->samples + at, *reference = plane->references[0] + at;
            if (width < SKIP_BLOCK || memcmp(own, reference, SKIP_BLOCK * sizeof *own) != 0)
                for (int i = 0; i < width; i++)
                    if ((reference[i] + (1 << shift >> 1)) >> shift != own[i] >> shift)
                        return 0;
            for (int i = 0; i < width && edges < MIN_EDGES; i++)
                edges += own[i] != own[i - 1] || own[i] != own[i - inter->stride];
        }
    return 1 + edges;
}

/* Only a huge part has longer runs. Coding one block cuts a skipped run; a coded run must be the last. */
static void limit_runs(uint8_t *skips, int count) {
    for (int block = 1, first = 0; block < count; block++) {
        if (skips[block] == skips[first] && block - first == MAX_RUN)
            memset(skips + block, 0, (size_t)(skips[first] ? 1 : count - block));
        if (skips[block] != skips[first])
            first = block;
    }
}

int predictive_find_skips(struct inter_params *inter) {
    uint8_t *skips = inter->skips;
    int across = blocks_across(inter, SKIP_BLOCK), count = block_count(inter, SKIP_BLOCK), busy = 0;
    for (int block = 0; block < count; block++) {
        skips[block] = (uint8_t)survey_block(inter, block % across * SKIP_BLOCK, block / across * SKIP_BLOCK);
        busy += skips[block] > MIN_EDGES;
    }
    for (int first = 0, end = 0; first < count; first = end) {
        int edges = 0;
        for (; end < count && !skips[end] == !skips[first]; end++)
            edges += skips[end] - 1;
        memset(skips + first, skips[first] && (end - first >= LONG_RUN || edges >= MIN_EDGES), (size_t)(end - first));
    }
    limit_runs(skips, count);
    return busy;
}
