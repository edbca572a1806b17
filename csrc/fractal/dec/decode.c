/* Finds the fixed point of the maps, from coarse to fine. */
#include "fractal/common/maps.h"

ALWAYS_INLINE void map(const leaf *block, const int16_t *domain, ptrdiff_t domain_stride, int16_t *restrict range,
                       ptrdiff_t range_stride, int level) {
    const int side = 1 << level, contrast = block->contrast;
    const walk w = walk_of(block->symmetry, side, domain_stride);
    int sum = side * side / 2;
    for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++)
            sum += domain[y * domain_stride + x];
    const int offset = block->mean * (1 << CONTRAST_BITS) - contrast * (sum >> 2 * level) + (1 << (CONTRAST_BITS - 1));
    for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++)
            range[y * range_stride + x] =
                as_pixel((contrast * domain[w.start + x * w.across + y * w.down] + offset) >> CONTRAST_BITS);
}

static int zoomed(int length, int zoom) { return zoom < 0 ? length >> -zoom : length << zoom; }

/* One iteration: applies the maps, taking their domains from the image of half the size. */
static void apply_maps(const quadtree *tree, plane half, plane out, int zoom) {
    for (const leaf *block = tree->leaves; block < tree->leaves + tree->count; block++) {
        const int level = block->level + zoom, x = zoomed(block->x, zoom), y = zoomed(block->y, zoom);
        if (block->contrast && level > 0) {
            const int16_t *domain = pixel_at(half, block->pattern[0] << (level - 1), block->pattern[1] << (level - 1));
            FOR_LEVEL(level, map, block, domain, half.width, pixel_at(out, x, y), out.width);
        } else if (zoom >= 0) {
            plane_fill(out, x, y, level, block->mean);
        }
    }
}

/* Starts from the means of the roots; each iteration doubles the size. False if memory ran out. */
static bool iterate(const quadtree *tree, plane out, int zoom) {
    plane all[ROOT_LEVEL + 2] = {0}, *pyramid = all + ROOT_LEVEL; /* those before `out`, by zoom */
    bool ready = true;
    for (int z = -1; z >= -ROOT_LEVEL; z--)
        pyramid[z] = plane_halved(z == -1 ? tree->reconstruction : pyramid[z + 1]);
    for (int z = 0; z < zoom; z++)
        pyramid[z] = plane_new(tree->reconstruction.width << z, tree->reconstruction.height << z);
    for (int z = -ROOT_LEVEL; z < zoom; z++)
        ready &= pyramid[z].pixels != NULL;
    for (int z = 1 - ROOT_LEVEL; ready && z <= zoom; z++)
        apply_maps(tree, pyramid[z - 1], z == zoom ? out : pyramid[z], z);
    for (int z = -ROOT_LEVEL; z < zoom; z++)
        free(pyramid[z].pixels);
    return ready;
}

triad_status fractal_decode(const uint8_t *bytes, size_t size, int step, plane out, int zoom, int target) {
    static const quadtree_method method = {.code = fractal_code};
    fractal_models models = {0};
    quadtree tree = {.method = &method, .state = &models, .step = step, .target = target};
    triad_status status = quadtree_read(&tree, out.width >> zoom, out.height >> zoom, bytes, size);
    if (status == TRIAD_OK && !(iterate(&tree, out, zoom) && quadtree_deblock(&tree, out, zoom)))
        status = TRIAD_NO_MEMORY;
    quadtree_free(&tree);
    return status;
}
