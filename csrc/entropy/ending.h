/* A stream must end exactly where its samples do, which a mutated stream hardly ever does. So that fuzzing reaches
 * what comes after that check, an instrumented build waives it while CODEC_ANY_ENDING is set. No other build can. */
#ifndef TRIAD_ENTROPY_ENDING_H
#define TRIAD_ENTROPY_ENDING_H

#include <stdbool.h>
#include <stdlib.h>

static inline bool ending_passes(bool is_exact) {
#ifdef CODEC_INSTRUMENTED
    return is_exact || getenv("CODEC_ANY_ENDING");
#else
    return is_exact;
#endif
}

#endif
