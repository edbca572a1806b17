/* SIMD targets, and the run-time dispatch between the builds of a kernel. */
#ifndef TRIAD_SIMD_TARGET_H
#define TRIAD_SIMD_TARGET_H

enum simd_target { SIMD_PORTABLE, SIMD_SSE4, SIMD_AVX2, SIMD_AVX512, SIMD_NEON, SIMD_TARGET_COUNT };

/* Whether this build has the target and this CPU can run it. */
int simd_supports(int target);

int simd_best_target(void);
const char *simd_target_name(int target);

/* A *_simd.c file is compiled once for each target, with SIMD_TARGET_<NAME> defined. A comment line of its own tells
 * the build for which: "SIMD targets: all", or "SIMD targets: all but avx512".
 *
 * Such a file defines `const TYPE SIMD_NAME(name)`, usually a table of functions. Its caller writes
 * `SIMD_DECLARE(TYPE, name);` once, and `SIMD_PICK(name, target)` for a pointer to the right build. Without an AVX-512
 * build, it uses SIMD_PICK_UP_TO_AVX2 instead. A build that has only the portable target defines SIMD_PORTABLE_ONLY. */
#if defined(__x86_64__) && !defined(SIMD_PORTABLE_ONLY)
#define SIMD_DECLARE(type, name) extern const type name##_portable, name##_sse4, name##_avx2, name##_avx512
#define SIMD_PICK(name, target) ((target) == SIMD_AVX512 ? &name##_avx512 : SIMD_PICK_UP_TO_AVX2(name, target))
#define SIMD_PICK_UP_TO_AVX2(name, target)                                                                             \
    ((target) == SIMD_PORTABLE ? &name##_portable : (target) == SIMD_SSE4 ? &name##_sse4 : &name##_avx2)
#elif defined(__aarch64__) && !defined(SIMD_PORTABLE_ONLY)
#define SIMD_DECLARE(type, name) extern const type name##_portable, name##_neon
#define SIMD_PICK(name, target) ((target) == SIMD_NEON ? &name##_neon : &name##_portable)
#define SIMD_PICK_UP_TO_AVX2 SIMD_PICK
#elif defined(__wasm_simd128__) && !defined(SIMD_PORTABLE_ONLY)
/* An engine without SIMD128 refuses the whole module, so there is nothing to choose at run time. */
#define SIMD_DECLARE(type, name) extern const type name##_wasm
#define SIMD_PICK(name, target) ((void)(target), &name##_wasm)
#define SIMD_PICK_UP_TO_AVX2 SIMD_PICK
#else
#define SIMD_DECLARE(type, name) extern const type name##_portable
#define SIMD_PICK(name, target) ((void)(target), &name##_portable)
#define SIMD_PICK_UP_TO_AVX2 SIMD_PICK
#endif

#endif
