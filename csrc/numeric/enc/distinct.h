/* The distinct values of an array, without sorting it. */
#ifndef TRIAD_NUMERIC_DISTINCT_H
#define TRIAD_NUMERIC_DISTINCT_H

#include "common/status.h"

/* Writes them in order of appearance. *found is the room for them, and then their number. Gives TRIAD_OUTPUT_FULL as
 * soon as there are more. */
triad_status find_distinct(const void *samples, int bytes, size_t count, void *distinct, size_t *found);

#endif
