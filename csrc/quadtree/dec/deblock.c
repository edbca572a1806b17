/* Deblocks the leaves of a quadtree. */
#include "quadtree/dec/deblock.h"
#include "quadtree/quadtree.h"

static const uint8_t gains[ROOT_LEVEL + 1] = {0, 64, 80, 80, 96, 96}, lengths[ROOT_LEVEL + 1] = {0, 1, 1, 3, 7, 20};

static void smooth_leaves(const quadtree *tree, plane picture, plane spare, int zoom, const ramp *ramps) {
    const struct deblock_kernels *kernels = SIMD_PICK(deblock_kernels, tree->simd);
    for (int sideways = 1; sideways >= 0; sideways--) {
        plane_copy(picture, spare);
        for (const leaf *block = tree->leaves; block < tree->leaves + tree->count; block++)
            if (ramps[block->level].length)
                kernels->smooth(spare, picture, block->x << zoom, block->y << zoom, 1 << (block->level + zoom),
                                &ramps[block->level], sideways);
    }
}

bool quadtree_deblock(const quadtree *tree, plane picture, int zoom) {
    if (!tree->deblock)
        return true;
    plane spare = plane_new(picture.width, picture.height);
    if (!spare.pixels)
        return false;
    ramp ramps[ROOT_LEVEL + 1];
    for (int level = 0; level <= ROOT_LEVEL; level++)
        ramps[level] = falling_ramp(gains[level], lengths[level] << zoom, 5 * tree->step >> 7);
    smooth_leaves(tree, picture, spare, zoom, ramps);
    if (zoom) {
        /* Enlarging shows the jumps that are left as stairs, so each is spread over the width of a coded pixel. */
        for (int level = 0; level <= ROOT_LEVEL; level++)
            ramps[level] = zoom == 1 ? (ramp){PIXEL_LIMIT, 1, {64}} : (ramp){PIXEL_LIMIT, 2, {96, 32}};
        smooth_leaves(tree, picture, spare, zoom, ramps);
    }
    free(spare.pixels);
    return true;
}
