#include "container/source.h"

#include "common/memory.h"

/* Where the file's size is unknown, a buffer grows only as bytes arrive, so a false length allocates little. */
enum { FIRST_CAPACITY = 1 << 18, GROWTH = 4 };

static bool grow(fetched_range *range, size_t capacity, const triad_allocator *allocator) {
    uint8_t *larger = mem_alloc(allocator, capacity);
    if (!larger)
        return false;
    if (range->bytes.size)
        memcpy(larger, range->bytes.data, range->bytes.size);
    mem_free(allocator, range->owned);
    range->bytes.data = range->owned = larger;
    return true;
}

static size_t next_capacity(const triad_source *source, size_t held, size_t size) {
    if (source->size != TRIAD_UNKNOWN_SIZE || size <= FIRST_CAPACITY || size / GROWTH <= held)
        return size;
    return held < FIRST_CAPACITY ? FIRST_CAPACITY : held * GROWTH;
}

triad_status fetch_range(const triad_source *source, uint64_t offset, size_t size, const triad_allocator *allocator,
                         fetched_range *range, triad_error *error) {
    static const uint8_t nothing[1];
    byte_span *held = &range->bytes;
    if (offset >= source->size || size == 0) {
        *held = (byte_span){nothing, 0};
        return TRIAD_OK;
    }
    if (size > source->size - offset)
        size = (size_t)(source->size - offset);
    if (!source->read) {
        *held = (byte_span){(const uint8_t *)source->data + offset, size};
        return TRIAD_OK;
    }
    for (size_t capacity = held->size; held->size < size;) {
        if (held->size == capacity && !grow(range, capacity = next_capacity(source, capacity, size), allocator))
            return fail_plainly(error, TRIAD_NO_MEMORY);
        size_t wanted = capacity - held->size;
        ptrdiff_t count = source->read(source->user, offset + held->size, range->owned + held->size, wanted);
        if (count < 0 || (size_t)count > wanted)
            return fail(error, TRIAD_READ_FAILED, "the file could not be read at byte %llu",
                        (ull)(offset + held->size));
        if (count == 0)
            return TRIAD_OK;
        held->size += (size_t)count;
    }
    held->size = size;
    return TRIAD_OK;
}
