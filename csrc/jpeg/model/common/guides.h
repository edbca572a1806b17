/* Prediction from earlier planes: their coefficients on this plane's grid, and a running regression on them. */
#ifndef TRIAD_JPEG_MODEL_COMMON_GUIDES_H
#define TRIAD_JPEG_MODEL_COMMON_GUIDES_H

#include "jpeg/model/common/model.h"

/* Two blocks are halved to one from their four lowest frequencies, with the second's odd ones negated. The sums give
 * the even frequencies. These weigh the differences for each odd frequency. */
static const int16_t HALVING[4][4] = {
    {14846, 6811, -1223, 375}, {-5213, 12961, 8410, -1598}, {3483, -5774, 12586, 8035}, {-2953, 4551, -6149, 14184}};

static inline int usable_ratio(int theirs, int ours) { return theirs == ours ? 1 : theirs == 2 * ours ? 2 : 0; }

static void guide_init(struct guide *guide, const struct model *model, const jpeg_plane *planes, int index) {
    const jpeg_plane *plane = &planes[index];
    *guide = (struct guide){plane,
                            model->outlines[index],
                            usable_ratio(plane->columns, model->plane->columns),
                            usable_ratio(plane->rows, model->plane->rows),
                            {0}};
    for (int i = 0; i < 64; i++)
        guide->factors[i] = (int16_t)(8 * step_size(plane, i));
}

/* Dequantised blocks, transposed. Each word is two coefficients of a row. */
enum { ROW_WORDS = 4, BLOCK_WORDS = 8 * ROW_WORDS };

/* The first `count` rows of one of the guide's blocks that lie under each of ours. */
static void load_guide_rows(lane_pairs *words, const struct guide *guide, const struct group *group, int g, int right,
                            int down, int count) {
    void *blocks[LANES];
    for (int lane = g * SIMD_LANES; lane < (g + 1) * SIMD_LANES; lane++) {
        size_t x = (size_t)(group->x[lane] * guide->x_ratio + right),
               y = (size_t)(group->y[lane] * guide->y_ratio + down);
        blocks[lane] = guide->plane->blocks + 64 * (y * guide->plane->stride + x);
        __builtin_prefetch((int16_t *)blocks[lane] + 64 * guide->x_ratio); /* for the next wavefront */
    }
    load_lanes(words, g, blocks, 0, count * ROW_WORDS);
    for (int i = 0; i < count * ROW_WORDS; i++)
        words[i][g] *= (vu16)splat_pair(guide->factors + 2 * i);
}

/* The same, with the blocks of one column halved to one if there are two. */
static void load_guide_column(lane_pairs *words, const struct guide *guide, const struct group *group, int g, int right,
                              int count) {
    if (guide->y_ratio == 1) {
        load_guide_rows(words, guide, group, g, right, 0, count);
        return;
    }
    lane_pairs upper[4 * ROW_WORDS], lower[4 * ROW_WORDS];
    load_guide_rows(upper, guide, group, g, right, 0, 4);
    load_guide_rows(lower, guide, group, g, right, 1, 4);
    for (int word = 0; word < ROW_WORDS / guide->x_ratio; word++) {
        vu16 differences[4];
        UNROLLED_FOR (int i = 0; i < 4; i++) {
            vu16 first = upper[i * ROW_WORDS + word][g], second = lower[i * ROW_WORDS + word][g];
            words[2 * i * ROW_WORDS + word][g] = (vu16)((vi16)(i % 2 ? first - second : first + second) >> 1);
            differences[i] = i % 2 ? first + second : first - second;
        }
        UNROLLED_FOR (int j = 0; j < 4; j++) {
            vu16 sum = {0};
            UNROLLED_FOR (int i = 0; i < 4; i++)
                sum += scaled(differences[i], both(HALVING[j][i], HALVING[j][i]));
            words[(2 * j + 1) * ROW_WORDS + word][g] = sum;
        }
    }
}

/* The first `count` rows of a guide, on our grid. */
static void load_guide(lane_pairs *words, const struct guide *guide, const struct group *group, int g, int count) {
    if (!guide->x_ratio || !guide->y_ratio) {
        for (int i = 0; i < count * ROW_WORDS; i++)
            words[i][g] = (vu16){0};
        return;
    }
    load_guide_column(words, guide, group, g, 0, count);
    if (guide->x_ratio == 1)
        return;
    lane_pairs right[BLOCK_WORDS];
    load_guide_column(right, guide, group, g, 1, count);
    for (int row = 0; row < count * ROW_WORDS; row += ROW_WORDS) {
        vu16 evens[2], differences[2];
        UNROLLED_FOR (int i = 0; i < 2; i++) {
            vu16 second = right[row + i][g] * both(1, -1);
            evens[i] = (vu16)((vi16)(words[row + i][g] + second) >> 1);
            differences[i] = words[row + i][g] - second;
        }
        UNROLLED_FOR (int j = 0; j < 4; j++) {
            vu16 terms = scaled(differences[0], both(HALVING[j][0], HALVING[j][1])) +
                         scaled(differences[1], both(HALVING[j][2], HALVING[j][3]));
            vu16 odd = terms + (vu16)((vu32)terms << 16);
            words[row + j][g] = j % 2 ? highs_of(evens[j / 2], odd) : low_and_high(evens[j / 2], odd);
        }
    }
}

/* The sums of a real image stay below both limits. */
enum { MAX_LOGGED_SUM = 1 << 23, MAX_RECORDED_SUM = 1 << 28 };

ALWAYS_INLINE vi32 log_of_sum(vi32 sum) { return log_of(min_i32(sum, splat_i32(MAX_LOGGED_SUM))); }

/* For both guides, the slope of the regression with 14 bits of fraction, and the logarithm of the correlation. */
ALWAYS_INLINE void regress(const vi32 sums[SUMS], vu16 *slopes, vu16 *correlations) {
    enum { PRIOR = 16 };
    vi32 slope[2], correlation[2], own = log_of_sum(sums[OWN_SQUARE] + PRIOR);
    UNROLLED_FOR (int i = 0; i < 2; i++) {
        vi32 cross = log_of_sum(abs_i32(sums[CROSS_0 + i]) + 1);
        vi32 square = log_of_sum(sums[SQUARE_0 + i] + PRIOR);
        vi32 size = power_of(clamp_i32((cross - square + 14 * OCTAVE) * (ONE / OCTAVE), 0, 15 * ONE - 1));
        slope[i] = if_negative(sums[CROSS_0 + i], -size, size) & (sums[CROSS_0 + i] != 0);
        correlation[i] = max_i32(2 * cross - square - own + 4 * OCTAVE, splat_i32(-4 * OCTAVE));
    }
    *slopes = pair_of(slope[0], slope[1]);
    *correlations = pair_of(correlation[0], correlation[1]);
}

/* Both have 3 bits of fraction. */
ALWAYS_INLINE void add_to_regression(struct contexts *c, int g, vu16 guides, vu16 own) {
    vi16 x = (vi16)guides >> 3, y = (vi16)own >> 3;
    vi16 first = (vi16)low_of((vu16)x), second = (vi16)((vu32)x & 0xffff0000);
    vi32 terms[SUMS] = {madd_i16(first, y), madd_i16(second, y), madd_i16(first, x), madd_i16(second, x),
                        madd_i16((vi16)low_of((vu16)y), y)};
    UNROLLED_FOR (int i = 0; i < SUMS; i++)
        c->sums[i][g] += terms[i];
}

enum { DC_TERMS = 3 };

/* Replaces the guides' DC by how far it is from continuing the neighbours, which is what is coded of ours. */
ALWAYS_INLINE void predict_guides_dc(struct model *model, int g, lane_pairs *above, lane_pairs *left) {
    struct contexts *c = &model->contexts;
    vu16 top = {0}, side = {0}, bottom = {0}, right = {0};
    UNROLLED_FOR (int i = 0; i < DC_TERMS; i++) {
        vu16 weights = both(BORDER_VALUES[i], BORDER_VALUES[i]);
        vu16 down = scaled(c->guides[8 * i][g], weights);
        vu16 across = scaled(c->guides[i][g], weights);
        top += down;
        side += across;
        bottom += i % 2 ? -down : down;
        right += i % 2 ? -across : across;
    }
    c->regression[GUIDES_BOTTOM][g] = bottom;
    c->regression[GUIDES_RIGHT][g] = right;
    top = (top - above[GUIDES_BOTTOM][g]) & (vu16)model->group.has_above[g];
    side = (side - left[GUIDES_RIGHT][g]) & (vu16)model->group.has_left[g];
    c->guides[0][g] = top + side + ((top + side) & (vu16)(model->group.has_above[g] ^ model->group.has_left[g]));
}

static void load_guides(struct model *model, int g, int longest) {
    int count = clamp_int(longest + 1, DC_TERMS, 8);
    struct contexts *c = &model->contexts;
    const struct group *group = &model->group;
    lane_pairs words[2][BLOCK_WORDS];
    for (int k = 0; k < 2; k++)
        load_guide(words[k], &model->guides[k], group, g, count);
    for (int i = 0; i < count * ROW_WORDS; i++) {
        c->guides[2 * i][g] = lows_of(words[0][i][g], words[1][i][g]);
        c->guides[2 * i + 1][g] = highs_of(words[0][i][g], words[1][i][g]);
    }
    lane_pairs above[REGRESSION_WORDS], left[REGRESSION_WORDS];
    load_lanes(above, g, group->above, offsetof(struct record, regression), REGRESSION_WORDS);
    load_lanes(left, g, group->left, offsetof(struct record, regression), REGRESSION_WORDS);
    predict_guides_dc(model, g, above, left);
    vi32 sums[SUMS];
    for (int i = 0; i < SUMS; i++) {
        sums[i] = (vi32)above[i][g] + (vi32)left[i][g];
        c->regression[i][g] = (vu16)(sums[i] >> 2);
        c->sums[i][g] = splat_i32(0);
    }
    regress(sums, &c->slopes[1][g], &c->correlations[1][g]);
    c->running_guides[g] = (vu16){0};
}

static void store_regression(struct model *model, int g) {
    struct contexts *c = &model->contexts;
    for (int i = 0; i < SUMS; i++)
        c->regression[i][g] =
            (vu16)clamp_i32((vi32)c->regression[i][g] + c->sums[i][g], -MAX_RECORDED_SUM, MAX_RECORDED_SUM);
    store_lanes(c->regression, g, model->group.own, offsetof(struct record, regression), REGRESSION_WORDS);
}

#endif
