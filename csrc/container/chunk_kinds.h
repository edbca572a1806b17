/* The kinds of chunk that this version knows, and the rules for the body of each. */
#ifndef TRIAD_CONTAINER_CHUNK_KINDS_H
#define TRIAD_CONTAINER_CHUNK_KINDS_H

#include "common/cursor.h"

enum { CHUNK_KIND_COUNT = 16 };

enum transparency_form { TRANSPARENT_VALUE, TRANSPARENT_ALPHA_TABLE, TRANSPARENT_COLOUR };

typedef struct {
    triad_chunk_kind number;
    const char *name;
    const char *title;           /* for messages */
    void (*check)(cursor *body); /* reads all its fields */
} chunk_kind;

/* NULL for an unknown kind. */
const chunk_kind *find_chunk_kind(uint64_t number);

#endif
