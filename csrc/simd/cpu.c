/* Asks CPUID directly, since __builtin_cpu_supports needs a support library that some toolchains lack. */
#include "simd/cpu.h"

#ifdef __x86_64__
#include <cpuid.h>
#include <stdatomic.h>

enum { DETECTED = 1 << 30, XCR0_YMM = 0x06, XCR0_ZMM = 0xe6 };

typedef struct {
    unsigned eax, ebx, ecx, edx;
} cpuid_leaf;

/* Zeros if the CPU does not have the leaf. */
static cpuid_leaf read_leaf(unsigned number) {
    cpuid_leaf leaf = {0};
    __get_cpuid_count(number, 0, &leaf.eax, &leaf.ebx, &leaf.ecx, &leaf.edx);
    return leaf;
}

/* The registers that the operating system saves. */
static unsigned read_xcr0(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}

static bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

static unsigned detect(void) {
    unsigned basic = read_leaf(1).ecx, structured = read_leaf(7).ebx, extended = read_leaf(0x80000001).ecx;
    unsigned saved = basic & bit_OSXSAVE ? read_xcr0() : 0;
    bool avx2 = has_all(saved, XCR0_YMM) && has_all(basic, bit_AVX | bit_POPCNT) && has_all(extended, bit_LZCNT) &&
                has_all(structured, bit_AVX2 | bit_BMI | bit_BMI2);
    bool avx512 = avx2 && has_all(saved, XCR0_ZMM) &&
                  has_all(structured, bit_AVX512F | bit_AVX512BW | bit_AVX512DQ | bit_AVX512VL);
    bool sse4 = has_all(basic, bit_SSSE3 | bit_SSE4_1 | bit_POPCNT);
    return DETECTED | (basic & bit_PCLMUL ? CPU_CLMUL : 0) | (sse4 ? CPU_SSE4 : 0) | (avx2 ? CPU_AVX2 : 0) |
           (avx512 ? CPU_AVX512 : 0);
}

bool cpu_has(enum cpu_feature feature) {
    /* In a virtual machine, CPUID takes longer than decoding a thumbnail. */
    static atomic_uint known;
    unsigned features = atomic_load_explicit(&known, memory_order_relaxed);
    if (!features)
        atomic_store_explicit(&known, features = detect(), memory_order_relaxed);
    return features & feature;
}
#else
bool cpu_has(enum cpu_feature feature) {
    (void)feature;
    return false;
}
#endif
