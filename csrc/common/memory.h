/* Allocation. Whatever libtriad reaches goes through the host's allocator; NULL stands for malloc and free. */
#ifndef TRIAD_COMMON_MEMORY_H
#define TRIAD_COMMON_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/compiler.h"
#include "include/triad.h"

__attribute__((malloc)) void *mem_alloc(const triad_allocator *allocator, size_t size);
__attribute__((malloc)) void *mem_calloc(const triad_allocator *allocator, size_t size);
void mem_free(const triad_allocator *allocator, void *memory);

/* The first cache line boundary at or after `pointer`. */
ALWAYS_INLINE void *align_to_cache_line(void *pointer) {
    return (uint8_t *)pointer + (-(uintptr_t)pointer & (CACHE_LINE - 1));
}

/* Memory that starts on a cache line, or NULL. Release it with aligned_free. C11's aligned_alloc is missing on
 * Windows, and cannot return zeroed pages. */
__attribute__((malloc)) void *aligned_malloc(const triad_allocator *allocator, size_t size);
__attribute__((malloc)) void *aligned_calloc(const triad_allocator *allocator, size_t size);
void aligned_free(const triad_allocator *allocator, void *memory);

/* Many buffers in one allocation. The C library keeps one large block for the next tile, where it would return
 * several to the system, to be faulted in again. Buffers are laid out twice: first without memory, to find the size. */
typedef struct {
    uint8_t *memory;
    size_t used;
} arena;

/* A buffer that starts on a cache line, or NULL while the arena has no memory. */
void *arena_take(arena *a, size_t size, bool is_cleared);

/* Gives an arena as much memory as was taken from it, and rewinds it. The caller frees `memory`. */
bool arena_allocate(const triad_allocator *allocator, arena *a);

#endif
