/* The optional instructions of an x86-64 CPU. Other architectures have none that are chosen at run time. */
#ifndef TRIAD_SIMD_CPU_H
#define TRIAD_SIMD_CPU_H

#include <stdbool.h>

enum cpu_feature {
    CPU_CLMUL = 1,
    CPU_AVX2 = 2,   /* with BMI1, BMI2, POPCNT and LZCNT */
    CPU_AVX512 = 4, /* F, BW, DQ and VL, with all of CPU_AVX2 */
    CPU_SSE4 = 8,   /* SSE4.1, with SSSE3 and POPCNT */
};

bool cpu_has(enum cpu_feature feature);

#endif
