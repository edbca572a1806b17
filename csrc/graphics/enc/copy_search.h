/* The encoder's search for block copies. */
#ifndef TRIAD_GRAPHICS_ENC_COPY_SEARCH_H
#define TRIAD_GRAPHICS_ENC_COPY_SEARCH_H

#include "graphics/common/copy_list.h"
#include "graphics/common/plane.h"
#include "simd/simd.h"

typedef struct copy_search copy_search;

/* Returns NULL if memory ran out. One call of `free` releases it. */
copy_search *SIMD_NAME(copy_search_new)(const plane *p, int effort);

/* Finds block copies that start in the gaps of row `y`. Call it for each row in turn; `spent` is the bytes so far. */
void SIMD_NAME(copy_search_row)(copy_search *search, int y, size_t spent, const copy_list *active, copy_list *found);

#endif
