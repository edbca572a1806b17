/* Runs the codec's own model over a JPEG with given weights, and records what its networks see. Needs libjpeg. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <jpeglib.h>

#include "jpeg/model/common/wavefront.h"
#include "jpeg/model/enc/blocks.h"

enum { TILE = 512 };

struct example {
    int16_t slow_inputs[2 * SLOW_PAIRS], inputs[2 * MAX_PAIRS], predictions[6];
    int16_t position, step, offset, value;
};

/* A uniform sample of all that one network has seen. */
struct reservoir {
    struct example *examples;
    int64_t capacity, seen;
    double bits;
};

struct coder {
    struct reservoir (*reservoirs)[NETWORKS];
};

static uint64_t random_below(uint64_t bound) {
    static uint64_t state;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (state >> 32) * bound >> 32;
}

static void record(struct coder *coder, const struct model *model, int n, int g, int count, vi32 values,
                   struct interval interval) {
    int network = n < POSITIONS ? jpeg_positions[n].network : LENGTH_NETWORK;
    struct reservoir *r = &coder->reservoirs[model->guides[0].plane != NULL][network];
    double probability = 1;
    for (int i = 0; i < min_int(count - g * SIMD_LANES, SIMD_LANES); i++) {
        int frequency = interval.end[i] - interval.start[i];
        probability *= (frequency ? frequency : ESCAPE_SLOTS / 65536.0) / SLOTS;
        int64_t at = r->seen++ < r->capacity ? r->seen - 1 : (int64_t)random_below((uint64_t)r->seen);
        if (at >= r->capacity)
            continue;
        struct example *e = &r->examples[at];
        memcpy(e->slow_inputs, model->predictors[n].slow_inputs, sizeof e->slow_inputs);
        for (int k = 0; k < 2 * MAX_PAIRS; k++)
            e->inputs[k] = (int16_t)model->inputs[k / 2][g][2 * i + k % 2];
        for (int k = 0; k < 6; k++)
            e->predictions[k] = (int16_t)model->predictions[k / 2][g][2 * i + k % 2];
        e->position = (int16_t)n;
        e->step = (int16_t)model->steps[n % POSITIONS].size;
        e->offset = (int16_t)(n ? 0 : model->offsets[g][i]);
        e->value = (int16_t)values[i];
    }
    r->bits -= log2(probability);
}

static triad_status prepare_coder(struct coder *coder) { return coder ? TRIAD_OK : TRIAD_BAD_ARGUMENT; }

static void code_lengths(struct coder *coder, struct model *model, lane_ints bounds[LENGTHS + 1]) {
    struct group *group = &model->group;
    measure_lengths(group);
    for (int g = 0; g < vectors_for(group->count); g++)
        record(coder, model, POSITIONS, g, group->count, group->lengths[g],
               length_interval(bounds, g, group->lengths[g]));
}

ALWAYS_INLINE void code_values(struct coder *coder, struct model *model, int n, int count, int vectors,
                               const struct distribution distributions[VECTORS], lane_ints values) {
    for (int g = 0; g < vectors; g++) {
        values[g] = values_at(model, n, g);
        record(coder, model, n, g, count, values[g], interval_of(&distributions[g], values[g]));
    }
}

/* Copies the tile at (x, y), which is `columns` by `rows` MCUs. */
static jpeg_plane read_plane(j_decompress_ptr jpeg, jvirt_barray_ptr array, const jpeg_component_info *component, int x,
                             int y, int columns, int rows) {
    int h = component->h_samp_factor, v = component->v_samp_factor;
    size_t stride = (size_t)(columns * h);
    jpeg_plane plane = {malloc(stride * (size_t)(rows * v) * sizeof(JBLOCK)),
                        stride,
                        columns * h,
                        rows * v,
                        h,
                        v,
                        component->quant_table->quantval};
    for (int row = 0; row < plane.rows; row++) {
        JBLOCKROW from = *jpeg->mem->access_virt_barray((j_common_ptr)jpeg, array, (JDIMENSION)(y * v + row), 1, FALSE);
        memcpy(plane.blocks + 64 * stride * (size_t)row, from + x * h, stride * sizeof(JBLOCK));
    }
    return plane;
}

/* Observes about `tiles` of the file's tiles. */
void observe(const uint8_t *file, size_t size, int tiles, const int16_t *table,
             struct reservoir (*reservoirs)[NETWORKS]) {
    struct network_set sets[2];
    struct jpeg_error_mgr errors;
    struct jpeg_decompress_struct jpeg = {.err = jpeg_std_error(&errors)};
    jpeg_model_init();
    jpeg_find_networks(table, sets);
    jpeg_create_decompress(&jpeg);
    jpeg_mem_src(&jpeg, file, size);
    jpeg_read_header(&jpeg, TRUE);
    jvirt_barray_ptr *arrays = jpeg_read_coefficients(&jpeg);
    int width = 8 * jpeg.max_h_samp_factor, height = 8 * jpeg.max_v_samp_factor, count = jpeg.num_components;
    int columns = ((int)jpeg.image_width + width - 1) / width, rows = ((int)jpeg.image_height + height - 1) / height;
    uint64_t all_tiles = (uint64_t)jpeg.image_width * jpeg.image_height / (TILE * TILE);
    for (int y = 0; y < rows; y += TILE / height)
        for (int x = 0; x < columns; x += TILE / width) {
            if (random_below(all_tiles) >= (uint64_t)tiles)
                continue;
            jpeg_plane planes[JPEG_MAX_PLANES];
            for (int p = 0; p < count; p++)
                planes[p] = read_plane(&jpeg, arrays[p], &jpeg.comp_info[p], x, y, min_int(columns - x, TILE / width),
                                       min_int(rows - y, TILE / height));
            struct model *model = model_new(planes, count, NULL);
            model->network_sets = sets;
            code_planes(&(struct coder){reservoirs}, model, planes, count);
            mem_free(NULL, model->memory);
            for (int p = 0; p < count; p++)
                free(planes[p].blocks);
        }
    jpeg_destroy_decompress(&jpeg);
}
