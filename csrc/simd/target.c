#include "simd/target.h"

int simd_supports(int target) {
#if defined(__x86_64__) && !defined(SIMD_PORTABLE_ONLY)
    int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
    if (target == SIMD_AVX2)
        return avx2;
    if (target == SIMD_AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
               __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#elif defined(__aarch64__) && !defined(SIMD_PORTABLE_ONLY)
    if (target == SIMD_NEON)
        return 1;
#endif
    return target == SIMD_PORTABLE;
}
