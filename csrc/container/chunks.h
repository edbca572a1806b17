/* Lists of chunks, and the bodies of the effective ones. */
#ifndef TRIAD_CONTAINER_CHUNKS_H
#define TRIAD_CONTAINER_CHUNKS_H

#include "container/chunk_kinds.h"

typedef struct {
    const chunk_kind *kind;
    byte_span stored;
    bool is_deflated, is_shared;
    bool is_in_jpeg; /* it is a span of the JPEG file, and `stored` is the JPEG chunk */
} chunk;

/* The effective chunks: the last of each known kind, in the order in which the kinds first appear. */
typedef struct {
    uint32_t count;
    uint64_t unknown; /* the first kind that was skipped, or 0 */
    chunk items[CHUNK_KIND_COUNT];
} chunk_set;

/* Reads a chunk list over what the set holds already. */
void read_chunk_list(cursor *in, bool is_shared, chunk_set *set);

/* NULL if the set has none of that kind. */
const chunk *find_chunk(const chunk_set *set, triad_chunk_kind kind);

/* Refuses a set that claims more than the limit. It inflates nothing. */
triad_status check_chunk_sizes(const chunk_set *set, triad_error *error);

/* The length of the real body, if its stored bytes could give that many. */
triad_status chunk_size(const chunk *c, size_t *size, triad_error *error);

/* Writes the real body, of the `size` that chunk_size gave, and checks it. */
triad_status read_chunk_body(const chunk *c, uint8_t *body, size_t size, triad_error *error);

#endif
