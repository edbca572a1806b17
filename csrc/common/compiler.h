/* Hints to GCC and Clang. */
#ifndef TRIAD_COMMON_COMPILER_H
#define TRIAD_COMMON_COMPILER_H

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NOINLINE __attribute__((noinline))
/* Also keeps GCC from making a copy for each caller's constants, where the size of the hot code counts. */
#ifdef __clang__
#define ONE_COPY NOINLINE
#else
#define ONE_COPY __attribute__((noinline, noclone))
#endif
#define UNLIKELY(condition) __builtin_expect(condition, 0)

#define CACHE_LINE 64
#define CACHE_ALIGNED _Alignas(CACHE_LINE)

/* Stops the compiler from turning a short loop into a call to memset, or giving it a long vector prologue. */
#define KEEP_LOOP __asm__ volatile("")

/* Makes the compiler forget where a pointer came from, so that it keeps it in a register and hoists no loads. */
#define HIDE(pointer) __asm__ volatile("" : "+r"(pointer))

/* For a trip count that is constant only after inlining. Given a number, Clang would unroll before it knows the
 * count. Instrumented code would take minutes to compile if it were unrolled. */
#if defined(CODEC_INSTRUMENTED)
#define UNROLLED_FOR for
#elif defined(__clang__)
#define UNROLLED_FOR _Pragma("clang loop unroll(full)") for
#else
#define UNROLLED_FOR _Pragma("GCC unroll 32") for
#endif

/* For the terms of sums that stay in registers. A WebAssembly engine does all the loads of straight-line code first,
 * and would spill them. */
#ifdef __wasm__
#define TERMS_FOR _Pragma("clang loop unroll(disable)") for
#else
#define TERMS_FOR UNROLLED_FOR
#endif

#endif
