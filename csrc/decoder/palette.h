/* Expands the indices of modes P and PA. */
#ifndef TRIAD_DECODER_PALETTE_H
#define TRIAD_DECODER_PALETTE_H

#include "container/file.h"

typedef struct {
    uint8_t colours[256][4];
    int index_channels; /* 2 if an alpha follows each index */
    int channels;       /* of the result: 3 or 4 */
} palette;

/* From the frame's palette and transparency chunks. */
triad_status read_palette(const triad_file *file, uint32_t frame, palette *p, triad_error *error);

void expand_palette(const palette *p, const uint8_t *indices, size_t count, uint8_t *pixels);

#endif
