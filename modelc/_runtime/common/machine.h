/* Everything that depends on the compiler, the system or the processor. */
#ifndef MODELC_MACHINE_H
#define MODELC_MACHINE_H

#include <stddef.h>
#include <stdint.h>

/* Failures are told by NaNs and infinities, and the interval proofs count each rounding. */
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) ||     \
    defined(__NO_SIGNED_ZEROS__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "modelc needs IEEE arithmetic: set CC to a compiler that adds no flag like -ffast-math"
#endif
_Static_assert(sizeof(0.1) == sizeof(double), "modelc needs constants in double precision");

#define INLINE static inline __attribute__((always_inline, unused))
#define OUTLINE static __attribute__((noinline, unused))
#define SELDOM_RUN static __attribute__((noinline, cold, unused))
#define RARELY(condition) __builtin_expect(!!(condition), 0)

/* Makes the compiler read values from where they are stored. In long unrolled code it otherwise
 * holds on to them and spills second copies, which is slower to run and to compile. */
#define FORGET_REGISTERS() __asm__ volatile("" ::: "memory")

/* Python's allocations are not aligned for vectors, so a workspace has bytes to spare. */
#define BYTES_FOR(type) (sizeof(type) + _Alignof(type))
#define PLACED_IN(bytes, type) ((type *)((char *)(bytes) + -(uintptr_t)(bytes) % _Alignof(type)))

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

#ifdef __clang__
#define UNROLL _Pragma("clang loop unroll(full)")
#pragma clang diagnostic ignored "-Wpass-failed"
/* abi.h is read by cffi too, so its declarations cannot carry EXPORT. */
#pragma clang diagnostic ignored "-Wdll-attribute-on-redeclaration"
#else
#define UNROLL _Pragma("GCC unroll 32")
#endif

/* A `pack` is one vector register of doubles, and `pack_bits` the same as integers. */
#ifdef __AVX__
#define PACK_WIDTH 4
#else
#define PACK_WIDTH 2
#endif
typedef double pack __attribute__((vector_size(8 * PACK_WIDTH)));
typedef int64_t pack_bits __attribute__((vector_size(8 * PACK_WIDTH)));

INLINE pack pack_splat(double a) { return a - (pack){0}; }
INLINE pack pack_abs(pack a) { return (pack)((pack_bits)a & INT64_MAX); }
INLINE double pack_sum(pack a) {
    return PACK_WIDTH == 2 ? a[0] + a[1] : (a[0] + a[PACK_WIDTH - 2]) + (a[1] + a[PACK_WIDTH - 1]);
}

/* These builtins spare each kernel the parsing of <immintrin.h>, but compilers may drop them. */
#if defined(__AVX__) && defined(__clang__)
#define AVX_HAS(builtin) __has_builtin(builtin)
#elif defined(__AVX__)
#define AVX_HAS(builtin) 1
#else
#define AVX_HAS(builtin) 0
#endif

/* pack_min and pack_max give their second argument if either is NaN. */
#if AVX_HAS(__builtin_ia32_blendvpd256) && AVX_HAS(__builtin_ia32_minpd256) &&                     \
    AVX_HAS(__builtin_ia32_movmskpd256)
INLINE pack pack_select(pack_bits m, pack a, pack b) {
    return __builtin_ia32_blendvpd256(b, a, (pack)m);
}
INLINE pack pack_min(pack a, pack b) { return __builtin_ia32_minpd256(a, b); }
INLINE pack pack_max(pack a, pack b) { return __builtin_ia32_maxpd256(a, b); }
INLINE int pack_any(pack_bits m) { return __builtin_ia32_movmskpd256((pack)m); }
#else
INLINE pack pack_select(pack_bits m, pack a, pack b) {
    return (pack)((m & (pack_bits)a) | (~m & (pack_bits)b));
}
INLINE pack pack_min(pack a, pack b) { return pack_select((pack_bits)(a < b), a, b); }
INLINE pack pack_max(pack a, pack b) { return pack_select((pack_bits)(a > b), a, b); }
INLINE int pack_any(pack_bits m) {
    return (m[0] | m[1] | m[PACK_WIDTH - 2] | m[PACK_WIDTH - 1]) != 0;
}
#endif

#if AVX_HAS(__builtin_ia32_sqrtpd256)
INLINE pack pack_sqrt(pack a) { return __builtin_ia32_sqrtpd256(a); }
#else
INLINE pack pack_sqrt(pack a) {
    for (int lane = 0; lane < PACK_WIDTH; lane++)
        a[lane] = __builtin_sqrt(a[lane]);
    return a;
}
#endif

#endif
