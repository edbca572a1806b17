/* Codes one block with no mode search: planar prediction, the DCT and fast RDOQ. */
/* SIMD targets: all but avx512 */
#include "adaptive/enc/encoder.h"

/* Changing the offset costs a few bits, so the change is rounded towards zero. */
static int q_offset_towards(float wanted, int expected) {
    float change = wanted - (float)expected;
    return clamp_int(expected + (int)(change + (change < 0 ? -0.2f : 0.2f)), 0, Q_OFFSETS - 1);
}

void encode_block_fast(encoder *enc, int tree, block b) {
    tile *t = &enc->tile;
    writer *w = &enc->writer;
    neighbourhood around = neighbourhood_of(t, tree, b);
    edge_extent reach = available_extent(t, tree, b);
    mode_info own = {.width_log = (uint8_t)b.width_log,
                     .height_log = (uint8_t)b.height_log,
                     .mode = PLANAR,
                     .q_offset = (uint8_t)predicted_q_offset(&around)};
    int q_offset = q_offset_towards(target_q_offset(enc, tree, b), own.q_offset);
    bool needs_q_offset = t->header.has_q_offsets, is_coded = false;
    block_buffer *prediction = &enc->candidates->prediction;
    spectrum *amplitudes = &enc->candidates->spectrum;
    write_symbol(w, most_probable_modes(&around).context, PLANAR);
    for (int plane = first_plane(tree); plane < end_plane(t, tree); plane++) {
        int16_t *pixels = plane_at(t, plane, b.x, b.y);
        intra_edges edges;
        gather_intra_edges(&edges, pixels, t->stride, b, reach);
        intra_predict(prediction, &edges, b, PLANAR);
        subtract(&enc->residual, plane_at(&enc->source, plane, b.x, b.y), enc->source.stride, prediction, b);
        step_scale scale;
        exact_steps(&scale, t->header.step_logs[plane][q_offset], b);
        coeff_scan scan;
        clear_magnitudes(&enc->magnitudes[plane + 1]);
        start_scan(&scan, enc->magnitudes, &around, b, plane);
        fast_rdoq(enc->chosen, amplitudes, &scan, &enc->residual, b, &scale);

        if (plane)
            write_symbol(w, alpha_luma_context(&around, plane), 0);
        if (is_coded)
            write_symbol(w, alpha_previous_context(&around, plane), 0);
        write_flag(w, coded_context(&around, &own, plane), is_coded = enc->chosen->diagonals);
        if (!is_coded) {
            copy_block(pixels, t->stride, prediction, b);
            continue;
        }
        if (needs_q_offset)
            write_symbol(w, q_offset_context(&around), (q_offset - own.q_offset) & (Q_OFFSETS - 1));
        needs_q_offset = false;
        own.q_offset = (uint8_t)q_offset;
        if (has_transform_type(b))
            write_symbol(w, transform_context(&around, PLANAR), 0);
        write_coeffs(enc, &scan, enc->chosen, amplitudes, b);
        summarise(&scan, b, &own, plane);
        bool edges_only = b.x && b.y; /* the seams want the first row and column of the tile */
        reconstruct(pixels, t->stride, prediction, &enc->coeffs, t->header.step_logs[plane][q_offset], b, 0,
                    edges_only);
    }
    store_mode_info(t, tree, b, &own);
}
