#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

/* So that ASan sees an overrun from one buffer of an arena into the next, or into the slack of aligned memory. */
#ifdef CODEC_INSTRUMENTED
#include <sanitizer/asan_interface.h>
enum { RED_ZONE = CACHE_LINE };
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
enum { RED_ZONE = 0 };
#endif

static bool is_custom(const triad_allocator *allocator) { return allocator && allocator->allocate; }

void *mem_alloc(const triad_allocator *allocator, size_t size) {
    size += size == 0;
    return is_custom(allocator) ? allocator->allocate(allocator->user, size) : malloc(size);
}

void *mem_calloc(const triad_allocator *allocator, size_t size) {
    if (!is_custom(allocator))
        return calloc(1, size + (size == 0)); /* which need not touch fresh pages */
    void *memory = mem_alloc(allocator, size);
    return memory ? memset(memory, 0, size) : NULL;
}

void mem_free(const triad_allocator *allocator, void *memory) {
    if (!is_custom(allocator))
        free(memory);
    else if (memory)
        allocator->release(allocator->user, memory);
}

/* The byte before the result holds its distance from the start of the allocation. */
static void *aligned_within(uint8_t *allocation, size_t size) {
    if (!allocation)
        return NULL;
    uint8_t *memory = align_to_cache_line(allocation + 1);
    memory[-1] = (uint8_t)(memory - allocation);
    ASAN_POISON_MEMORY_REGION(memory + size, (size_t)(CACHE_LINE - memory[-1]));
    return memory;
}

void *aligned_malloc(const triad_allocator *allocator, size_t size) {
    return aligned_within(mem_alloc(allocator, size + CACHE_LINE), size);
}

void *aligned_calloc(const triad_allocator *allocator, size_t size) {
    return aligned_within(mem_calloc(allocator, size + CACHE_LINE), size);
}

void aligned_free(const triad_allocator *allocator, void *memory) {
    uint8_t *bytes = memory;
    if (bytes)
        mem_free(allocator, bytes - bytes[-1]);
}

void *arena_take(arena *a, size_t size, bool is_cleared) {
    size_t start = a->used;
    a->used += (size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE + RED_ZONE;
    if (!a->memory)
        return NULL;
    uint8_t *room = (uint8_t *)align_to_cache_line(a->memory) + start;
    ASAN_POISON_MEMORY_REGION(room + size, a->used - start - size);
    return is_cleared ? memset(room, 0, size) : room;
}

bool arena_allocate(const triad_allocator *allocator, arena *a) {
    *a = (arena){mem_alloc(allocator, a->used + CACHE_LINE), 0};
    return a->memory;
}
