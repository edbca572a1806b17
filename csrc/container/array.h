/* The array chunk: how the frames of a file make up arrays of more dimensions (spec/arrays.md). */
#ifndef TRIAD_CONTAINER_ARRAY_H
#define TRIAD_CONTAINER_ARRAY_H

#include "common/cursor.h"

/* Reads the chunk's body, and checks all that does not depend on the frames. */
void read_array(cursor *body, triad_array_info *array);

#endif
