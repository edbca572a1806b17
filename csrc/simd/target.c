#include "simd/target.h"

#include "simd/cpu.h"

int simd_supports(int target) {
#if defined(__x86_64__) && !defined(SIMD_PORTABLE_ONLY)
    if (target == SIMD_SSE4)
        return cpu_has(CPU_SSE4);
    if (target == SIMD_AVX2)
        return cpu_has(CPU_AVX2);
    if (target == SIMD_AVX512)
        return cpu_has(CPU_AVX512);
#elif defined(__aarch64__) && !defined(SIMD_PORTABLE_ONLY)
    if (target == SIMD_NEON)
        return 1;
#endif
    return target == SIMD_PORTABLE;
}

int simd_best_target(void) {
    int target = SIMD_TARGET_COUNT - 1;
    while (!simd_supports(target))
        target--;
    return target;
}

const char *simd_target_name(int target) {
    static const char *const NAMES[SIMD_TARGET_COUNT] = {[SIMD_PORTABLE] = "portable",
                                                         [SIMD_SSE4] = "sse4",
                                                         [SIMD_AVX2] = "avx2",
                                                         [SIMD_AVX512] = "avx512",
                                                         [SIMD_NEON] = "neon"};
    return NAMES[target];
}
