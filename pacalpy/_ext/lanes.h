/* Compiles the vector loops twice, portably and for AVX2, and picks one at run time. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "lanes_table.h"

#define LOG2_E 1.4426950408889634
#define LN2_HIGH 0x1.62e42feep-1 /* short, so that its product with an exponent is exact */
#define LN2_LOW 0x1.a39ef35793c76p-33
#define ROUNDER 0x1.8p52 /* adding it leaves the nearest integer in the low bits */
#define BITS_OF_ONE UINT64_C(0x3ff0000000000000)
#define BITS_OF_ROOT_HALF UINT64_C(0x3fe6a09e667f3bcd)
#define MANTISSA UINT64_C(0x000fffffffffffff)

/* GCC unrolls a short loop before it tries to vectorise it, and then fails to. */
#if defined(__GNUC__) && !defined(__clang__)
#define KEEP_ROLLED _Pragma("GCC unroll 4")
#else
#define KEEP_ROLLED
#endif
/* Each turn of the next loop touches only its own place, even if two arrays are the same. */
#if defined(__clang__)
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define INDEPENDENT _Pragma("GCC ivdep")
#else
#define INDEPENDENT
#endif
#ifdef _MSC_VER
#define restrict __restrict
#endif

static inline uint64_t to_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

#define VARIANT(name) portable_##name
#define TARGET
#define MULADD(a, b, c) ((a) * (b) + (c))
#include "lanes_body.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define VARIANT(name) avx2_##name
#define TARGET __attribute__((target("avx2,fma")))
#define MULADD(a, b, c) __builtin_fma(a, b, c)
#include "lanes_body.h"

static const Lanes *fastest_lanes(void) {
    int has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    return has_avx2 ? &avx2_lanes : &portable_lanes;
}
#else
static const Lanes *fastest_lanes(void) { return &portable_lanes; }
#endif
