/* Reads the format's fields, and cannot run past its bytes.
 *
 * The first failure sticks: after it every field is zero or empty, and later failures are not reported. So a parser
 * reads on, and looks at `status` only before it trusts a value. */
#ifndef TRIAD_COMMON_CURSOR_H
#define TRIAD_COMMON_CURSOR_H

#include <string.h>

#include "common/status.h"

typedef struct {
    const uint8_t *data;
    size_t size;
} byte_span;

typedef struct {
    const uint8_t *next;
    size_t left;
    const char *what;     /* names the bytes in messages, as in "the header" */
    triad_status invalid; /* the status for a malformed field */
    triad_status status;
    triad_error *error;
} cursor;

static inline cursor cursor_over(byte_span bytes, const char *what, triad_status invalid, triad_error *error) {
    return (cursor){bytes.data, bytes.size, what, invalid, TRIAD_OK, error};
}

/* Returns the status of the first failure. */
PRINTF_LIKE(3) triad_status cursor_fail(cursor *c, triad_status status, const char *format, ...);

static inline byte_span take_bytes(cursor *c, uint64_t count) {
    if (count > c->left) {
        cursor_fail(c, c->invalid, "%s is cut short", c->what);
        return (byte_span){c->next, 0};
    }
    byte_span taken = {c->next, (size_t)count};
    c->next += taken.size;
    c->left -= taken.size;
    return taken;
}

static inline uint32_t load_le32(const uint8_t *bytes) {
    uint32_t value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

/* A little-endian integer of up to 8 bytes. */
static inline uint64_t take_integer(cursor *c, size_t size) {
    uint64_t value = 0;
    byte_span bytes = take_bytes(c, size);
    if (bytes.size == size)
        memcpy(&value, bytes.data, size);
    return value;
}

static inline uint32_t take_u8(cursor *c) { return (uint32_t)take_integer(c, 1); }
static inline uint32_t take_u16(cursor *c) { return (uint32_t)take_integer(c, 2); }
static inline uint32_t take_u32(cursor *c) { return (uint32_t)take_integer(c, 4); }

/* Below 2^63. */
uint64_t take_varint(cursor *c);

static inline byte_span take_sized(cursor *c) { return take_bytes(c, take_varint(c)); }
static inline byte_span take_rest(cursor *c) { return take_bytes(c, c->left); }

/* Fails if bytes are left over, and returns the status of the whole parse. */
triad_status cursor_finish(cursor *c);

#endif
