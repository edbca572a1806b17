/* Vector levels, and the choice between the builds of a kernel. */
#ifndef TRIAD_SIMD_LEVEL_H
#define TRIAD_SIMD_LEVEL_H

enum simd_level { SIMD_PORTABLE, SIMD_AVX2, SIMD_AVX512, SIMD_NEON, SIMD_LEVEL_COUNT };

/* Whether this build has the level and this CPU can run it. */
int simd_supports(int level);

/* A *_simd.c file defines `const TYPE SIMD_NAME(name)`, usually a table of functions. Its caller writes
 * `SIMD_DECLARE(TYPE, name);` once, and `SIMD_PICK(name, level)` for a pointer to the right build. */
#if defined(__x86_64__)
#define SIMD_DECLARE(type, name) extern const type name##_portable, name##_avx2, name##_avx512
#define SIMD_PICK(name, level)                                                                                         \
    ((level) == SIMD_AVX512 ? &name##_avx512 : (level) == SIMD_AVX2 ? &name##_avx2 : &name##_portable)
#elif defined(__aarch64__)
#define SIMD_DECLARE(type, name) extern const type name##_portable, name##_neon
#define SIMD_PICK(name, level) ((level) == SIMD_NEON ? &name##_neon : &name##_portable)
#else
#define SIMD_DECLARE(type, name) extern const type name##_portable
#define SIMD_PICK(name, level) ((void)(level), &name##_portable)
#endif

#endif
