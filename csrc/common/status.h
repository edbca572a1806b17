/* The result of every call that can fail, and the message that goes with it. */
#ifndef TRIAD_COMMON_STATUS_H
#define TRIAD_COMMON_STATUS_H

#include <stdarg.h>

#include "include/triad.h"

/* MinGW's `printf` archetype is Microsoft's, which lacks %llu. */
#if defined(__MINGW32__) && !defined(__clang__)
#define PRINTF_LIKE(position) __attribute__((cold, format(gnu_printf, position, position + 1)))
#else
#define PRINTF_LIKE(position) __attribute__((cold, format(printf, position, position + 1)))
#endif

/* What %llu takes. Whether uint64_t is that type depends on the platform. */
typedef unsigned long long ull;

/* Returns `status`, and describes it in `error` unless that is NULL. The only conversions are %s, %u and %llu. */
PRINTF_LIKE(3) triad_status fail(triad_error *error, triad_status status, const char *format, ...);
triad_status fail_with_list(triad_error *error, triad_status status, const char *format, va_list arguments);

/* The same, in the words of triad_status_message. */
__attribute__((cold)) triad_status fail_plainly(triad_error *error, triad_status status);

#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        triad_status status_ = (call);                                                                                 \
        if (status_ != TRIAD_OK)                                                                                       \
            return status_;                                                                                            \
    } while (0)

#endif
