/* Codes one block with no search: the smooth prediction, the cosine transform and the hasty trellis. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"

/* A change costs a few bits, so it stops short of what is wanted. */
static int coarseness_near(float wanted, int expected) {
    float change = wanted - (float)expected;
    return clamp_int(expected + (int)(change + (change < 0 ? -0.2f : 0.2f)), 0, COARSENESSES - 1);
}

void encode_block_hastily(encoder *enc, int layer, block b) {
    tile *t = &enc->tile;
    writer *w = &enc->writer;
    surroundings near = look_around(t, layer, b);
    edge_reach reach = coded_reach(t, layer, b);
    cell own = {.width_log = (uint8_t)b.width_log,
                .height_log = (uint8_t)b.height_log,
                .mode = SMOOTH,
                .coarseness = (uint8_t)expected_coarseness(&near)};
    int coarseness = coarseness_near(wanted_coarseness(enc, layer, b), own.coarseness);
    bool needs_coarseness = t->header.has_coarseness, is_coded = false;
    block_buffer *prediction = &enc->attempts->prediction;
    spectrum *amplitudes = &enc->attempts->spectrum;
    write_symbol(w, guess_mode(&near).context, SMOOTH);
    for (int plane = first_plane(layer); plane < end_plane(t, layer); plane++) {
        int16_t *pixels = plane_at(t, plane, b.x, b.y);
        block_edges edges;
        gather_edges(&edges, pixels, t->stride, b, reach);
        predict(prediction, &edges, b, SMOOTH);
        subtract(&enc->residual, plane_at(&enc->source, plane, b.x, b.y), enc->source.stride, prediction, b);
        step_scale scale;
        exact_steps(&scale, t->header.steps[plane][coarseness], b);
        level_scan scan;
        clear_sizes(&enc->sizes[plane + 1]);
        start_scan(&scan, enc->sizes, &near, b, plane);
        quantise_hastily(enc->chosen, amplitudes, &scan, &enc->residual, b, &scale);

        if (plane)
            write_symbol(w, luma_lean_context(&near, plane), 0);
        if (is_coded)
            write_symbol(w, previous_lean_context(&near, plane), 0);
        write_flag(w, coded_context(&near, &own, plane), is_coded = enc->chosen->diagonals);
        if (!is_coded) {
            place(pixels, t->stride, prediction, b);
            continue;
        }
        if (needs_coarseness)
            write_symbol(w, coarseness_context(&near), (coarseness - own.coarseness) & (COARSENESSES - 1));
        needs_coarseness = false;
        own.coarseness = (uint8_t)coarseness;
        if (has_transforms(b))
            write_symbol(w, transform_context(&near, SMOOTH), 0);
        write_levels(enc, &scan, enc->chosen, amplitudes, b);
        summarise(&scan, b, &own, plane);
        bool rim_only = b.x && b.y; /* the seams want the first row and column of the tile */
        reconstruct(pixels, t->stride, prediction, &enc->levels, t->header.steps[plane][coarseness], b, 0, rim_only);
    }
    fill_cells(t, layer, b, &own);
}
