/* The motion search: a pattern search from the neighbours' vectors, then half and quarter pixels. */
/* SIMD targets: all but avx512 */
#include "common/log2.h"
#include "predictive/enc/inter_encoder.h"
#include "simd/cross_lane.h"

enum { VECTOR_ENTRIES = 2 * SIMD_LANES, PIXEL = 4, MAX_SEARCHED = 255 * PIXEL, MIN_PROBES = 8, BLOCKS_PER_PROBE = 24 };
/* Motion must save so many bits a pixel, in the probed blocks and by the estimate below. */
#define MIN_SAVING 0.04f

struct search {
    const struct inter_params *inter;
    const struct plane_kernels *planes;
    const int16_t *reference, *own;
    int x, y;
};

struct candidate {
    struct motion_vector vector;
    float cost;
};

/* Blocks at the right and bottom edges are judged by a whole block that ends there. */
static void move_to(struct search *search, int block) {
    const struct inter_params *inter = search->inter;
    int across = blocks_across(inter, MOTION_BLOCK);
    search->x = min_int(block % across * MOTION_BLOCK, inter->base->image.width - MOTION_BLOCK);
    search->y = min_int(block / across * MOTION_BLOCK, inter->base->image.height - MOTION_BLOCK);
    search->own = inter->planes[0].samples + (ptrdiff_t)search->y * inter->stride + search->x;
}

ALWAYS_INLINE vi32 add_magnitudes(vi32 sum, vu16 differences) {
    return sum + madd_i16((vi16)((vu16)abs_i16((vi16)differences) & INT16_MAX), splat_i16(1));
}

/* The displaced block, in place if it can be. */
static const int16_t *fetch(const struct search *search, struct motion_vector vector, motion_block room,
                            ptrdiff_t *stride) {
    const image_view *image = &search->inter->base->image;
    int x = search->x + vector.dx / PIXEL, y = search->y + vector.dy / PIXEL;
    *stride = search->inter->stride;
    if ((vector.dx | vector.dy) % PIXEL == 0 && x >= 0 && y >= 0 && x + MOTION_BLOCK <= image->width &&
        y + MOTION_BLOCK <= image->height)
        return search->reference + y * *stride + x;
    search->planes->displace(search->inter, search->reference, search->x, search->y, vector, room);
    *stride = MOTION_BLOCK;
    return room[0];
}

/* The sum of absolute differences. It has wide minima, which a search can find from afar. */
static float distance(const struct search *search, struct motion_vector vector) {
    motion_block room;
    ptrdiff_t stride, own_stride = search->inter->stride;
    const int16_t *block = fetch(search, vector, room, &stride);
    vi32 sum = splat_i32(0);
    for (int y = 0; y < MOTION_BLOCK; y++)
        for (int x = 0; x < MOTION_BLOCK; x += VECTOR_ENTRIES)
            sum = add_magnitudes(sum, load_u16(search->own + y * own_stride + x) - load_u16(block + y * stride + x));
    return (float)reduce_add_i32(sum);
}

/* About the bits of a block, up to a constant, once a predictor has removed what is smooth in its difference. */
static float bits_of_difference(const struct search *search, const int16_t *block, ptrdiff_t stride) {
    static const uint16_t NOT_FIRST[MOTION_BLOCK] = {0,      0xffff, 0xffff, 0xffff, 0xffff, 0xffff, 0xffff, 0xffff,
                                                     0xffff, 0xffff, 0xffff, 0xffff, 0xffff, 0xffff, 0xffff, 0xffff};
    uint16_t differences[MOTION_BLOCK * MOTION_BLOCK];
    ptrdiff_t own_stride = search->inter->stride;
    for (int y = 0; y < MOTION_BLOCK; y++)
        for (int x = 0; x < MOTION_BLOCK; x += VECTOR_ENTRIES)
            store_u16(differences + y * MOTION_BLOCK + x,
                      load_u16(search->own + y * own_stride + x) - load_u16(block + y * stride + x));
    vi32 sum = splat_i32(0);
    for (int i = MOTION_BLOCK; i < MOTION_BLOCK * MOTION_BLOCK; i += VECTOR_ENTRIES) {
        const uint16_t *at = differences + i;
        vu16 error = 2 * load_u16(at) - load_u16(at - 1) - load_u16(at - MOTION_BLOCK);
        sum = add_magnitudes(sum, error & load_u16(NOT_FIRST + i % MOTION_BLOCK));
    }
    int least = 64 << search->inter->fraction_bits;
    return MOTION_BLOCK * MOTION_BLOCK * fast_log2((float)(reduce_add_i32(sum) + least));
}

static float bits_with(const struct search *search, struct motion_vector vector) {
    motion_block room;
    ptrdiff_t stride;
    const int16_t *block = fetch(search, vector, room, &stride);
    return bits_of_difference(search, block, stride);
}

static float bits_alone(const struct search *search) {
    static const int16_t ZEROS[MOTION_BLOCK];
    return bits_of_difference(search, ZEROS, 0);
}

static bool are_same(struct motion_vector a, struct motion_vector b) { return a.dx == b.dx && a.dy == b.dy; }

static bool offer(struct candidate *best, struct motion_vector vector, float cost) {
    bool is_better = cost < best->cost;
    if (is_better)
        *best = (struct candidate){vector, cost};
    return is_better;
}

static struct motion_vector displaced(struct motion_vector vector, int direction, int length) {
    static const int8_t CROSS[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    return (struct motion_vector){
        (int16_t)clamp_int(vector.dx + CROSS[direction][0] * length, -MAX_SEARCHED, MAX_SEARCHED),
        (int16_t)clamp_int(vector.dy + CROSS[direction][1] * length, -MAX_SEARCHED, MAX_SEARCHED)};
}

static struct motion_vector rounded(struct motion_vector vector) {
    return (struct motion_vector){(int16_t)((vector.dx + PIXEL / 2) & -PIXEL),
                                  (int16_t)((vector.dy + PIXEL / 2) & -PIXEL)};
}

/* From the best of the starts, in steps of `length` pixels and then ever shorter ones. */
static struct motion_vector search_pixels(const struct search *search, const struct motion_vector *starts, int count,
                                          int length) {
    enum { MAX_MOVES = 6 };
    struct candidate best = {{0, 0}, distance(search, (struct motion_vector){0, 0})};
    for (int i = 0; i < count; i++)
        if (!are_same(rounded(starts[i]), best.vector))
            offer(&best, rounded(starts[i]), distance(search, rounded(starts[i])));
    for (; length && best.cost > 0; length /= 2)
        for (int move = 0, has_moved = 1; move < MAX_MOVES && has_moved; move++) {
            has_moved = 0;
            for (int direction = 0; direction < 4; direction++) {
                struct motion_vector vector = displaced(best.vector, direction, length * PIXEL);
                if (offer(&best, vector, distance(search, vector))) {
                    has_moved = 1;
                    direction |= 1; /* the other way leads back */
                }
            }
        }
    return best.vector;
}

static int vector_bits(struct motion_vector vector, struct motion_vector predicted) {
    int dx = abs_int(vector.dx - predicted.dx), dy = abs_int(vector.dy - predicted.dy);
    return dx || dy ? 3 + 2 * (bit_length((uint32_t)dx) + bit_length((uint32_t)dy)) : 1;
}

/* The estimate overrates what a block gains, so a vector's bits count for more. */
static float total_bits(const struct search *search, struct motion_vector vector, struct motion_vector predicted) {
    return bits_with(search, vector) + (float)(4 * vector_bits(vector, predicted));
}

static struct motion_vector search_block(const struct search *search, const struct motion_vector *starts, int count,
                                         int effort) {
    struct motion_vector predicted = starts[0], still = {0, 0};
    if (distance(search, predicted) == 0)
        return predicted;
    struct motion_vector found = search_pixels(search, starts, count, effort == 1 ? 2 : 8);
    if (distance(search, found) == 0)
        return found;
    struct candidate best = {found, total_bits(search, found, predicted)};
    for (int i = 0; i < (effort == 1 ? 1 : count); i++)
        if (!are_same(starts[i], best.vector) && (i == 0 || !are_same(starts[i], predicted)))
            offer(&best, starts[i], total_bits(search, starts[i], predicted));
    if (!are_same(best.vector, still) && !are_same(predicted, still))
        offer(&best, still, total_bits(search, still, predicted));
    for (int length = PIXEL / 2; length && effort > 1; length /= 2)
        for (int direction = 0; direction < 4; direction++) {
            struct motion_vector vector = displaced(best.vector, direction, length);
            if (offer(&best, vector, total_bits(search, vector, predicted)))
                direction |= 1;
        }
    return best.vector;
}

/* A pattern search gets lost in a fine texture. So one block tries every vector nearby, to give the others a start. */
static struct motion_vector find_seed(struct search *search, int count, int effort) {
    int across = blocks_across(search->inter, MOTION_BLOCK), reach = (2 << effort) * PIXEL;
    move_to(search, count / across / 2 * across + across / 2);
    struct candidate best = {{0, 0}, distance(search, (struct motion_vector){0, 0})};
    for (int dy = -reach; dy <= reach && best.cost > 0; dy += PIXEL)
        for (int dx = -reach; dx <= reach; dx += PIXEL) {
            struct motion_vector vector = {(int16_t)dx, (int16_t)dy};
            offer(&best, vector, distance(search, vector));
        }
    return best.vector;
}

/* Searches a few blocks, in whole pixels: interpolation smooths noise, which would pass for motion. The taps of a guide
 * can follow a motion of one pixel themselves. */
static bool probe(struct search *search, int count, struct motion_vector seed) {
    int probes = min_int(count, MIN_PROBES + count / BLOCKS_PER_PROBE), changed = 0;
    struct motion_vector still = {0, 0}, starts[2] = {seed, still};
    float saved = 0;
    for (int i = 0; i < probes; i++) {
        int first = (int)((int64_t)i * count / probes), length = (int)((int64_t)(i + 1) * count / probes) - first;
        for (int tried = 0; tried < length; tried++) {
            move_to(search, first + (tried + 7 * i) % length);
            if (distance(search, still) == 0)
                continue;
            struct motion_vector found = search_pixels(search, starts, 2, 8);
            float gain = fminf(bits_with(search, still), bits_alone(search)) - bits_with(search, found);
            if (gain > 0 && max_int(abs_int(found.dx), abs_int(found.dy)) > PIXEL) {
                saved += gain;
                starts[1] = found;
            }
            changed++;
            break;
        }
    }
    return saved > MIN_SAVING * MOTION_BLOCK * MOTION_BLOCK * (float)changed;
}

static int search_motion(struct inter_params *inter, const struct plane_kernels *planes, int r, int effort) {
    struct search search = {inter, planes, inter->planes[0].references[r], NULL, 0, 0};
    struct motion_vector *vectors = inter->vectors[r];
    int across = blocks_across(inter, MOTION_BLOCK), count = block_count(inter, MOTION_BLOCK);
    if (min_int(inter->base->image.width, inter->base->image.height) < MOTION_BLOCK)
        return 0;
    struct motion_vector seed = r ? (struct motion_vector){0, 0} : find_seed(&search, count, effort);
    if (r == 0 && effort < 3 && !probe(&search, count, seed))
        return 0;
    int bits = 0;
    for (int block = 0; block < count; block++) {
        struct motion_vector starts[4] = {predicted_vector(vectors, block, across), seed};
        int start_count = 2;
        if (block >= across) {
            starts[start_count++] = vectors[block - across];
            starts[start_count++] = vectors[block - across + (across > 1)];
        }
        if (r) {
            struct motion_vector nearer = inter->vectors[0][block];
            starts[1] = (struct motion_vector){(int16_t)(2 * nearer.dx), (int16_t)(2 * nearer.dy)};
        }
        move_to(&search, block);
        vectors[block] = search_block(&search, starts, start_count, effort);
        bits += vector_bits(vectors[block], starts[0]);
    }
    return bits;
}

const motion_search SIMD_NAME(predictive_search_motion) = search_motion;
