/* An allocator that counts, and fails on demand. */
#ifndef TRIAD_FUZZ_HEAP_H
#define TRIAD_FUZZ_HEAP_H

#include <triad.h>

/* The allocation with the number `failing` fails. Two runs with different fillings show a read of memory that was
 * never written. */
typedef struct {
    size_t made, live, failing;
    uint8_t filling;
} heap;

triad_allocator allocator_of(heap *h);

#endif
