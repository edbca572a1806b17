/* Plans a tree from the top down. Blocks are predicted from source pixels here, so each has one cost, whatever is
 * decided around it. */
#include "adaptive/encoder.h"

/* What will have been coded when a block's turn comes, if the tree around it is split evenly. */
static edge_reach likely_reach(const tile *t, block b) {
    int right = b.x + block_width(b), bottom = b.y + block_height(b), most = least(block_width(b), block_height(b));
    bool has_right = b.y && __builtin_ctz((unsigned)(right | ROOT)) <= __builtin_ctz((unsigned)(b.y | ROOT));
    bool has_below = b.x && __builtin_ctz((unsigned)(bottom | ROOT)) < __builtin_ctz((unsigned)(b.x | ROOT));
    return (edge_reach){has_right ? least(most, t->width - right) : 0, has_below ? least(most, t->height - bottom) : 0};
}

static float whole_bits(encoder *enc, int layer, block b) {
    plan_node *node = plan_of(enc, b);
    if (node->whole_stamp == enc->stamp)
        return node->whole_bits;
    subject s;
    start_subject(&s, enc, &enc->source, layer, b, likely_reach(&enc->source, b));
    float coherence, best = estimate_mode(enc, &s, SMOOTH);
    int angle = likely_angle(enc, b, &coherence);
    node->mode = SMOOTH;
    if (coherence > X(3) && best > X(4) + 2)
        for (int i = 0; i < (layer == LUMA ? enc->effort.planned_angles : enc->effort.planned_angles > 1); i++) {
            int mode = turned(angle, unfolded(i));
            float bits = estimate_mode(enc, &s, mode) + X(4);
            if (bits < best) {
                best = bits;
                node->mode = (uint8_t)mode;
            }
        }
    node->whole_stamp = enc->stamp;
    return node->whole_bits = best + X(5 + layer);
}

/* The split of a block that cannot stay whole, or that this effort does not try whole. */
static int needed_split(const encoder *enc, int layer, block b) {
    int split = forced_split(&enc->tile, b);
    if (split != WHOLE || enc->effort.shapes[layer] >> block_shape(b) & 1)
        return split;
    return b.height_log >= b.width_log ? HALF_ROWS : HALF_COLUMNS;
}

static bool is_tried(const encoder *enc, int layer, block b, int split) {
    if (!can_split(b, split))
        return false;
    block parts[3];
    adaptive_split(b, split, parts);
    /* A square may be quartered through halves that are not tried themselves. */
    if (split == HALF_ROWS && b.width_log == b.height_log)
        parts[0].width_log -= !(enc->effort.shapes[layer] >> block_shape(parts[0]) & 1);
    return enc->effort.shapes[layer] >> block_shape(parts[0]) & 1;
}

typedef float (*costing)(encoder *enc, int layer, block b);

ADAPTIVE_INLINE float split_bits(encoder *enc, int layer, block b, int split, costing part_bits, float enough) {
    block parts[3];
    float bits = split >= THREE_ROWS ? X(7) : 0;
    for (int i = 0, count = adaptive_split(b, split, parts); i < count && bits < enough; i++)
        bits += is_outside(&enc->tile, parts[i]) ? 0 : part_bits(enc, layer, parts[i]);
    return bits;
}

/* The cost of a block that is split no more than it needs to be. */
static float shallow_bits(encoder *enc, int layer, block b) {
    int split = needed_split(enc, layer, b);
    return split == WHOLE ? whole_bits(enc, layer, b)
                          : split_bits(enc, layer, b, split, shallow_bits, __builtin_inff());
}

static float best_bits(encoder *enc, int layer, block b) {
    plan_node *node = plan_of(enc, b);
    if (node->best_stamp == enc->stamp)
        return node->best_bits;
    node->best_stamp = enc->stamp;
    node->split = (uint8_t)needed_split(enc, layer, b);
    if (node->split != WHOLE)
        return node->best_bits = split_bits(enc, layer, b, node->split, best_bits, __builtin_inff());
    float whole = whole_bits(enc, layer, b), best = whole, looks[SPLITS], best_look = __builtin_inff();
    if (whole < X(8) * X(5 + layer))
        return node->best_bits = whole;
    for (int split = HALF_ROWS; split < enc->effort.splits; split++) {
        looks[split] = __builtin_inff();
        /* Thirds are worth a look only along the side that halves better. */
        bool is_promising = split < THREE_ROWS || looks[split - 2] <= looks[HALF_ROWS + THREE_COLUMNS - split] * X(11);
        if (is_promising && is_tried(enc, layer, b, split))
            looks[split] = split_bits(enc, layer, b, split, shallow_bits, __builtin_inff());
        best_look = looks[split] < best_look ? looks[split] : best_look;
    }
    for (int split = HALF_ROWS; split < enc->effort.splits; split++) {
        if (!(looks[split] < best_look * (1 + X(9)) + 0.01f && looks[split] < whole * (1 + X(10)) + X(12)))
            continue;
        float bits = split_bits(enc, layer, b, split, best_bits, best);
        if (bits < best) {
            best = bits;
            node->split = (uint8_t)split;
        }
    }
    return node->best_bits = best;
}

void plan_tree(encoder *enc, int layer, block root) {
    enc->stamp++;
    best_bits(enc, layer, root);
}
