/* Fetches ranges of a file, from memory or through the host's callback. */
#ifndef TRIAD_CONTAINER_SOURCE_H
#define TRIAD_CONTAINER_SOURCE_H

#include "common/cursor.h"

typedef struct {
    byte_span bytes;
    uint8_t *owned; /* the caller frees it, even after a failure; NULL where the bytes lie in the host's memory */
} fetched_range;

/* Makes `range`, which starts at `offset` in the file, `size` bytes long, or shorter if the file ends. It is zeros at
 * first, or else holds the start of those bytes, which is not read again. */
triad_status fetch_range(const triad_source *source, uint64_t offset, size_t size, const triad_allocator *allocator,
                         fetched_range *range, triad_error *error);

#endif
