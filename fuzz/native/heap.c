#include "heap.h"

#include <string.h>

#include "contract.h"

#ifdef CODEC_INSTRUMENTED
#include <sanitizer/asan_interface.h>

/* ASan maps each large block anew, and faulting in a model's pages would take most of the fuzzer's time. So a few
 * blocks are kept, and poisoned beyond what is in use. */
enum { LARGE = 1 << 16, SLOT_BYTES = 1 << 23, SLOT_COUNT = 8 };

static struct slot {
    void *memory;
    size_t used;
} slots[SLOT_COUNT];

static void *take(size_t size) {
    for (struct slot *s = slots; size >= LARGE && size <= SLOT_BYTES && s < slots + SLOT_COUNT; s++) {
        if (!s->memory) {
            s->memory = malloc(SLOT_BYTES);
            ASAN_POISON_MEMORY_REGION(s->memory, SLOT_BYTES);
        }
        if (!s->used) {
            ASAN_UNPOISON_MEMORY_REGION(s->memory, size);
            s->used = size;
            return s->memory;
        }
    }
    return malloc(size);
}

static void give_back(void *memory) {
    for (struct slot *s = slots; s < slots + SLOT_COUNT; s++)
        if (s->memory == memory) {
            REQUIRE(s->used);
            ASAN_POISON_MEMORY_REGION(memory, s->used);
            s->used = 0;
            return;
        }
    free(memory);
}
#else
#define take malloc
#define give_back free
#endif

static void *allocate(void *user, size_t size) {
    heap *h = user;
    REQUIRE(size > 0);
    void *memory = h->made++ == h->failing ? NULL : take(size);
    h->live += memory != NULL;
    return memory ? memset(memory, h->filling, size) : NULL;
}

static void release(void *user, void *memory) {
    heap *h = user;
    REQUIRE(memory && h->live-- > 0);
    give_back(memory);
}

triad_allocator allocator_of(heap *h) { return (triad_allocator){allocate, release, h}; }
