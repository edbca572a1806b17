/* A stream must end exactly where its samples do, and a checksum must match, which mutated data hardly ever manages. So
 * that fuzzing reaches what comes after those checks, an instrumented build waives them while CODEC_ANY_ENDING or
 * CODEC_ANY_CHECKSUM is set. No other build can. */
#ifndef TRIAD_COMMON_WAIVERS_H
#define TRIAD_COMMON_WAIVERS_H

#include <stdbool.h>
#include <stdlib.h>

static inline bool is_waived(const char *variable) {
#ifdef CODEC_INSTRUMENTED
    return getenv(variable);
#else
    (void)variable;
    return false;
#endif
}

static inline bool ending_passes(bool is_exact) { return is_exact || is_waived("CODEC_ANY_ENDING"); }
static inline bool checksum_passes(bool matches) { return matches || is_waived("CODEC_ANY_CHECKSUM"); }

#endif
