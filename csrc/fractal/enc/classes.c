#include <math.h>

#include "fractal/enc/classes.h"

#define TRAINING_POINTS 512

point classifier_point(const classifier *c, const int16_t *block, int level) {
    point p;
    fractal_describe(c->kind, block, level, p.at);
    if (c->kind == CLASSIFY_FEATURES || c->kind == CLASSIFY_KOHONEN) {
        /* A map changes contrast freely, so features are divided by the deviation, which itself has little weight. The
         * weights make a unit of each feature about equally predictive of a bad match. */
        const float deviation = p.at[DEVIATION] + 0.01f, per_side = (float)(1 << level) / deviation;
        p.at[DEVIATION] = 0.05f * coarse_log2(deviation);
        p.at[SKEWNESS] *= 0.3f;
        p.at[NEIGHBOUR_CONTRAST] *= 0.5f / deviation;
        p.at[BETA] *= 0.14f * per_side;
        p.at[GRADIENT] *= 0.3f * per_side;
    }
    return p;
}

void classifier_negate(const classifier *c, point *p) {
    if (c->kind != CLASSIFY_KEYPOINTS) {
        p->at[SKEWNESS] = -p->at[SKEWNESS];
        p->at[BETA] = -p->at[BETA];
    }
}

/* Splits the points at their mean, along the axis where they vary most. */
static void grow_tree(classifier *c, int node, const point **points, int count) {
    if (node >= 1 << TREE_DEPTH)
        return;
    float sums[DESCRIPTOR_SIZE] = {0}, squares[DESCRIPTOR_SIZE] = {0}, widest = -1;
    for (int i = 0; i < count; i++)
        for (int axis = 0; axis < DESCRIPTOR_SIZE; axis++) {
            sums[axis] += points[i]->at[axis];
            squares[axis] += points[i]->at[axis] * points[i]->at[axis];
        }
    for (int axis = 0; axis < DESCRIPTOR_SIZE; axis++) {
        float mean = count ? sums[axis] / (float)count : 0, variance = squares[axis] - mean * sums[axis];
        if (variance > widest) {
            widest = variance;
            c->axes[node] = (uint8_t)axis;
            c->thresholds[node] = mean;
        }
    }
    int below = 0;
    for (int i = 0; i < count; i++)
        if (points[i]->at[c->axes[node]] <= c->thresholds[node]) {
            const point *moved = points[i];
            points[i] = points[below];
            points[below++] = moved;
        }
    grow_tree(c, 2 * node, points, below);
    grow_tree(c, 2 * node + 1, points + below, count - below);
}

static int nearest_node(const classifier *c, const point *p) {
    int32_t lowest = INT32_MAX;
    for (int node = 0; node < MAP_NODES; node++) {
        float distance = 0;
        for (int axis = 0; axis < FEATURES; axis++)
            distance += (p->at[axis] - c->nodes[axis][node]) * (p->at[axis] - c->nodes[axis][node]);
        /* Positive floats sort as their bits do, and the lowest bits can carry the node. */
        int32_t key;
        memcpy(&key, &distance, sizeof key);
        key = (key & -MAP_NODES) | node;
        lowest = key < lowest ? key : lowest;
    }
    return lowest % MAP_NODES;
}

/* Kohonen's rule: each point pulls its nearest node and that node's neighbours, with a shrinking radius and rate. */
static void train_map(classifier *c, const point **points, int count) {
    for (int node = 0; node < MAP_NODES; node++)
        for (int axis = 0; axis < FEATURES; axis++)
            c->nodes[axis][node] = points[node % count]->at[axis];
    for (int i = 0; i < count; i++) {
        const int winner = nearest_node(c, points[i]), column = winner % MAP_SIDE, row = winner / MAP_SIDE;
        const float remaining = 1 - (float)i / (float)count, rate = 0.1f + 0.4f * remaining;
        const float per_distance = 1 / (1.2f + 2 * MAP_SIDE * remaining * remaining * remaining);
        for (int node = 0; node < MAP_NODES; node++) {
            float dx = (float)(node % MAP_SIDE - column), dy = (float)(node / MAP_SIDE - row);
            float nearness = 1 - (dx * dx + dy * dy) * per_distance, pull = rate * (nearness + fabsf(nearness)) / 2;
            for (int axis = 0; axis < FEATURES; axis++)
                c->nodes[axis][node] += pull * (points[i]->at[axis] - c->nodes[axis][node]);
        }
    }
}

void classifier_train(classifier *c, const point *points, int count) {
    const point *sample[TRAINING_POINTS];
    const int size = count < TRAINING_POINTS ? count : TRAINING_POINTS;
    /* Golden-ratio steps sample the points evenly, and out of order. */
    for (int i = 0; i < size; i++)
        sample[i] = points + ((uint64_t)((uint32_t)i * 2654435769u) * (uint64_t)count >> 32);
    if (c->kind == CLASSIFY_KOHONEN)
        train_map(c, sample, size);
    else if (c->kind != CLASSIFY_FISHER)
        grow_tree(c, 1, sample, size);
}

int classifier_class(const classifier *c, const point *p) {
    if (c->kind == CLASSIFY_FISHER)
        return (int)p->at[0];
    if (c->kind == CLASSIFY_KOHONEN) {
        int node = nearest_node(c, p);
        return node / MAP_SIDE % 2 ? node ^ (MAP_SIDE - 1) : node; /* a serpentine scan of the map */
    }
    int node = 1;
    while (node < 1 << TREE_DEPTH)
        node = 2 * node + (p->at[c->axes[node]] > c->thresholds[node]);
    return node - (1 << TREE_DEPTH);
}
