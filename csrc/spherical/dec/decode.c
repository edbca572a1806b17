/* The decoder's entry point. */
#include "spherical/common/base.h"
#include "spherical/spherical.h"

static void enlarge(const quadtree *tree, plane out, int zoom) {
    const spherical_state *state = tree->state;
    for (const leaf *block = tree->leaves; block < tree->leaves + tree->count; block++)
        if (block->contrast)
            state->kernels->reconstruct(&state->seeds, block, out, zoom);
        else
            plane_fill(out, block->x << zoom, block->y << zoom, block->level + zoom, block->mean);
}

triad_status spherical_decode(const uint8_t *bytes, size_t size, int step, plane out, int zoom, int target) {
    static const quadtree_method method = {.code = spherical_code, .reconstruct = spherical_reconstruct};
    spherical_state state = {0};
    spherical_start(&state, target);
    quadtree tree = {.method = &method, .state = &state, .step = step, .target = target};
    triad_status status = quadtree_read(&tree, out.width >> zoom, out.height >> zoom, bytes, size);
    if (status == TRIAD_OK) {
        if (zoom)
            enlarge(&tree, out, zoom);
        else
            plane_copy(tree.reconstruction, out);
        status = quadtree_deblock(&tree, out, zoom) ? TRIAD_OK : TRIAD_NO_MEMORY;
    }
    quadtree_free(&tree);
    return status;
}
