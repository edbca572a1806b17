/* The entropy-coded stream after the header: the state of each lane's rANS coder, then 16-bit words. */
#ifndef TRIAD_PREDICTIVE_STREAM_H
#define TRIAD_PREDICTIVE_STREAM_H

#include "predictive/plan.h"

enum { WORD_BITS = 16, LEAST_STATE = 1 << WORD_BITS };

/* Both return a predictive_status. */
struct stream_encoder {
    /* Allocates *buffer: `reserved` bytes, then the stream of *size bytes. */
    int (*encode)(const struct plan *plan, const uint16_t *levels, size_t reserved, uint8_t **buffer, size_t *size);
};

struct stream_decoder {
    int (*decode)(const struct plan *plan, const uint8_t *stream, size_t size);
};

#endif
