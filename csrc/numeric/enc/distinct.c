#include "numeric/enc/distinct.h"

#include <stdlib.h>

#include "numeric/common/samples.h"

/* Values chosen to collide end the search, as too many values do. */
enum { MAX_PROBES = 128 };

ALWAYS_INLINE triad_status collect(const void *samples, int bytes, size_t count, uint32_t *slots, int slot_bits,
                                   void *distinct, size_t *found) {
    size_t room = *found, size = 0;
    uint64_t last = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = load_bits(samples, bytes, i);
        if (bits == last && i)
            continue;
        last = bits;
        size_t slot = (size_t)((bits ^ bits >> 29) * 0x9e3779b97f4a7c15u >> (64 - slot_bits)), end = slot + MAX_PROBES;
        while (slots[slot] && load_bits(distinct, bytes, slots[slot] - 1) != bits)
            if (++slot == end)
                return TRIAD_OUTPUT_FULL;
        if (slots[slot])
            continue;
        if (size == room)
            return TRIAD_OUTPUT_FULL;
        store_bits(distinct, bytes, size, bits);
        slots[slot] = (uint32_t)++size;
    }
    *found = size;
    return TRIAD_OK;
}

triad_status find_distinct(const void *samples, int bytes, size_t count, void *distinct, size_t *found) {
    int slot_bits = bit_length_64(*found | 1) + 1;
    uint32_t *slots = calloc(((size_t)1 << slot_bits) + MAX_PROBES, sizeof *slots);
    if (!slots)
        return TRIAD_NO_MEMORY;
    triad_status status = bytes == 4 ? collect(samples, 4, count, slots, slot_bits, distinct, found)
                                     : collect(samples, bytes, count, slots, slot_bits, distinct, found);
    free(slots);
    return status;
}
