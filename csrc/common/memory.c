#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

/* The byte before the result holds its distance from the start of the allocation. */
static void *aligned_within(uint8_t *allocation) {
    if (!allocation)
        return NULL;
    uint8_t *memory = align_to_cache_line(allocation + 1);
    memory[-1] = (uint8_t)(memory - allocation);
    return memory;
}

void *aligned_malloc(size_t size) { return aligned_within(malloc(size + CACHE_LINE)); }

void *aligned_calloc(size_t size) { return aligned_within(calloc(1, size + CACHE_LINE)); }

void aligned_free(void *memory) {
    uint8_t *bytes = memory;
    if (bytes)
        free(bytes - bytes[-1]);
}

void *arena_take(arena *a, size_t size, bool is_cleared) {
    size_t start = a->used;
    a->used += (size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    if (!a->memory)
        return NULL;
    uint8_t *room = (uint8_t *)align_to_cache_line(a->memory) + start;
    return is_cleared ? memset(room, 0, size) : room;
}

bool arena_allocate(arena *a) {
    *a = (arena){malloc(a->used + CACHE_LINE), 0};
    return a->memory;
}
