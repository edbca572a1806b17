/* Messages are formatted here, since vsnprintf would bring stdio and locales into every host. */
#include "common/status.h"

const char *triad_status_message(triad_status status) {
    static const char *const MESSAGES[] = {
        [TRIAD_OK] = "no error",
        [TRIAD_NO_MEMORY] = "there is not enough memory",
        [TRIAD_INTERRUPTED] = "the call was interrupted",
        [TRIAD_OUTPUT_FULL] = "the buffer is too small",
        [TRIAD_BAD_ARGUMENT] = "an argument is invalid",
        [TRIAD_WRONG_ABI] = "the program was built for another version of the library",
        [TRIAD_READ_FAILED] = "the file could not be read",
        [TRIAD_NOT_FOUND] = "the frame has no such chunk",
        [TRIAD_UNSUPPORTED] = "the file uses something that this library lacks",
        [TRIAD_OVER_LIMIT] = "the file is beyond a limit",
        [TRIAD_BAD_SIGNATURE] = "not a TRIAD file",
        [TRIAD_TRUNCATED] = "the file is truncated",
        [TRIAD_BAD_CHECKSUM] = "a checksum does not match",
        [TRIAD_BAD_HEADER] = "a header is invalid",
        [TRIAD_BAD_CHUNK] = "a chunk is invalid",
        [TRIAD_BAD_SYMBOL] = "a payload holds an invalid value",
        [TRIAD_BAD_LENGTH] = "the data does not end where its content does",
    };
    return (unsigned)status < sizeof MESSAGES / sizeof *MESSAGES ? MESSAGES[status] : "unknown status";
}

typedef struct {
    char *next, *last;
} text;

static void put_char(text *out, char c) {
    if (out->next < out->last)
        *out->next++ = c;
}

static void put_number(text *out, ull value) {
    if (value >= 10)
        put_number(out, value / 10);
    put_char(out, (char)('0' + value % 10));
}

triad_status fail_with_list(triad_error *error, triad_status status, const char *format, va_list arguments) {
    if (!error)
        return status;
    text out = {error->message, error->message + sizeof error->message - 1};
    for (; *format; format++) {
        if (*format != '%') {
            put_char(&out, *format);
        } else if (*++format == 's') {
            for (const char *c = va_arg(arguments, const char *); *c; c++)
                put_char(&out, *c);
        } else if (*format == 'u') {
            put_number(&out, va_arg(arguments, unsigned));
        } else {
            put_number(&out, va_arg(arguments, ull));
            format += 2;
        }
    }
    *out.next = '\0';
    return error->status = status;
}

triad_status fail(triad_error *error, triad_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fail_with_list(error, status, format, arguments);
    va_end(arguments);
    return status;
}

triad_status fail_plainly(triad_error *error, triad_status status) {
    return fail(error, status, "%s", triad_status_message(status));
}
