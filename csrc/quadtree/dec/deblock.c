/* Deblocks the leaves of a quadtree. */
#include "quadtree/dec/deblock.h"
#include "quadtree/quadtree.h"

static const uint8_t gains[ROOT_LEVEL + 1] = {0, 64, 80, 80, 96, 96}, lengths[ROOT_LEVEL + 1] = {0, 1, 1, 3, 7, 20};

static void deblock_leaves(const quadtree *tree, plane image, plane spare, int zoom, const ramp *ramps) {
    const struct deblock_kernels *kernels = SIMD_PICK(deblock_kernels, tree->target);
    for (int vertical_edges = 1; vertical_edges >= 0; vertical_edges--) {
        plane_copy(image, spare);
        for (const leaf *block = tree->leaves; block < tree->leaves + tree->count; block++)
            if (ramps[block->level].length)
                kernels->deblock(spare, image, block->x << zoom, block->y << zoom, 1 << (block->level + zoom),
                                 &ramps[block->level], vertical_edges);
    }
}

bool quadtree_deblock(const quadtree *tree, plane image, int zoom) {
    if (!tree->deblock)
        return true;
    plane spare = plane_new(image.width, image.height);
    if (!spare.pixels)
        return false;
    ramp ramps[ROOT_LEVEL + 1];
    for (int level = 0; level <= ROOT_LEVEL; level++)
        ramps[level] = falling_ramp(gains[level], lengths[level] << zoom, 5 * tree->step >> 7);
    deblock_leaves(tree, image, spare, zoom, ramps);
    if (zoom) {
        /* Enlarging shows the remaining steps as staircases, so each is spread over the width of a coded pixel. */
        for (int level = 0; level <= ROOT_LEVEL; level++)
            ramps[level] = zoom == 1 ? (ramp){PIXEL_LIMIT, 1, {64}} : (ramp){PIXEL_LIMIT, 2, {96, 32}};
        deblock_leaves(tree, image, spare, zoom, ramps);
    }
    free(spare.pixels);
    return true;
}
