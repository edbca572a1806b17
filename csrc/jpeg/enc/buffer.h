/* Bytes that grow at their end. Running out of memory sticks, so a caller checks once. */
#ifndef TRIAD_JPEG_ENC_BUFFER_H
#define TRIAD_JPEG_ENC_BUFFER_H

#include <stdlib.h>

#include "common/cursor.h"

/* It starts as zeros. The caller frees `data`. */
typedef struct {
    uint8_t *data;
    size_t size, capacity;
    bool has_failed;
} byte_buffer;

static inline void append_bytes(byte_buffer *b, const void *bytes, size_t count) {
    if (count > b->capacity - b->size) {
        size_t capacity = b->size + b->size / 2 + count + 256;
        uint8_t *grown = realloc(b->data, capacity);
        if (!grown) {
            b->has_failed = true;
            return;
        }
        b->data = grown, b->capacity = capacity;
    }
    if (count)
        memcpy(b->data + b->size, bytes, count);
    b->size += count;
}

static inline void append_u8(byte_buffer *b, uint32_t value) { append_bytes(b, &(uint8_t){(uint8_t)value}, 1); }

static inline void append_varint(byte_buffer *b, uint64_t value) {
    for (; value > 0x7f; value >>= 7)
        append_u8(b, (uint32_t)value | 0x80);
    append_u8(b, (uint32_t)value);
}

static inline void append_sized(byte_buffer *b, byte_span bytes) {
    append_varint(b, bytes.size);
    append_bytes(b, bytes.data, bytes.size);
}

#endif
