/* The maps in the stream, and their fixed point. */
#include "fractal/maps.h"

const int16_t fractal_contrasts[CONTRASTS] = {2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 19, 22, 26, 32, 40, 48};

void fractal_code(quadtree *tree, syntax *s, const borders *around, leaf *block) {
    fractal_models *models = tree->state;
    const int level = block->level, surprise = clamp((abs(block->sent[0]) + 1) / 2, 0, 2);
    const int columns = domains_along(tree->canvas.width, level), rows = domains_along(tree->canvas.height, level);
    block->contrast = 0;
    if (!columns || !rows ||
        !syntax_bit(s, &models->mapped[level - 1][around->activity][surprise], block->sent[SENT_GRADE] != 0))
        return;
    bool negative = block->sent[SENT_GRADE] < 0;
    bool far = syntax_bit(s, &models->far[level - 1], block->sent[SENT_PLACE] == FAR);
    if (far) {
        block->pattern[0] = (uint16_t)syntax_uniform(s, columns, block->pattern[0]);
        block->pattern[1] = (uint16_t)syntax_uniform(s, rows, block->pattern[1]);
        block->symmetry = (uint8_t)syntax_uniform(s, SYMMETRIES, block->symmetry);
        negative = syntax_even_bit(s, negative);
    } else {
        near_domain(tree, block, syntax_tree(s, models->place, 4, block->sent[SENT_PLACE]), block->pattern);
        block->symmetry = (uint8_t)syntax_tree(s, models->symmetry, 3, block->symmetry);
        negative = syntax_bit(s, &models->negative[block->symmetry], negative);
    }
    int contrast = fractal_contrasts[syntax_tree(s, models->grade[far], 4, abs(block->sent[SENT_GRADE]) - 1)];
    block->contrast = (int16_t)(negative ? -contrast : contrast);
}

BLOCK_INLINE void map(const leaf *block, const int16_t *domain, ptrdiff_t domain_stride, int16_t *restrict range,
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

/* One iteration: the maps, applied to the picture of half the size, which is the picture shrunk. */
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
    plane all[ROOT_LEVEL + 2] = {0}, *pictures = all + ROOT_LEVEL; /* those before `out`, by zoom */
    bool ready = true;
    for (int z = -1; z >= -ROOT_LEVEL; z--)
        pictures[z] = plane_halved(z == -1 ? tree->canvas : pictures[z + 1]);
    for (int z = 0; z < zoom; z++)
        pictures[z] = plane_new(tree->canvas.width << z, tree->canvas.height << z);
    for (int z = -ROOT_LEVEL; z < zoom; z++)
        ready &= pictures[z].pixels != NULL;
    for (int z = 1 - ROOT_LEVEL; ready && z <= zoom; z++)
        apply_maps(tree, pictures[z - 1], z == zoom ? out : pictures[z], z);
    for (int z = -ROOT_LEVEL; z < zoom; z++)
        free(pictures[z].pixels);
    return ready;
}

int fractal_decode(const uint8_t *bytes, size_t size, int step, plane out, int zoom, int simd) {
    static const quadtree_method method = {.code = fractal_code};
    fractal_models models = {0};
    quadtree tree = {.method = &method, .state = &models, .step = step, .simd = simd};
    int result = quadtree_read(&tree, out.width >> zoom, out.height >> zoom, bytes, size);
    if (!result && !(iterate(&tree, out, zoom) && quadtree_deblock(&tree, out, zoom)))
        result = SYNTAX_NO_MEMORY;
    quadtree_free(&tree);
    return result;
}
