#include "common/cursor.h"

enum { MAX_VARINT_BYTES = 9 };

triad_status cursor_fail(cursor *c, triad_status status, const char *format, ...) {
    if (c->status == TRIAD_OK) {
        va_list arguments;
        va_start(arguments, format);
        c->status = fail_with_list(c->error, status, format, arguments);
        va_end(arguments);
        c->left = 0;
    }
    return c->status;
}

uint64_t take_varint(cursor *c) {
    uint64_t value = 0;
    for (int i = 0; i < MAX_VARINT_BYTES; i++) {
        uint64_t byte = take_u8(c);
        value |= (byte & 0x7f) << 7 * i;
        if (byte < 0x80)
            return c->status == TRIAD_OK ? value : 0;
    }
    cursor_fail(c, c->invalid, "%s holds an integer longer than %u bytes", c->what, MAX_VARINT_BYTES);
    return 0;
}

triad_status cursor_finish(cursor *c) {
    return c->left ? cursor_fail(c, c->invalid, "%s has %llu bytes too many", c->what, (ull)c->left) : c->status;
}
