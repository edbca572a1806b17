/* One tile, followed from a key frame through the predicted frames after it. */
#ifndef TRIAD_DECODER_HISTORY_H
#define TRIAD_DECODER_HISTORY_H

#include "common/part.h"
#include "container/file.h"

/* It starts as zeros, but for the file and the tile. */
struct triad_history {
    const triad_file *file;
    uint32_t tile, frame;
    /* The tile in `frame` and in those before it, while `samples` is not NULL. Where the tile did not change,
     * neighbours share their samples. */
    image_view images[MAX_REFERENCES];
};

void clear_history(triad_history *history);

#endif
