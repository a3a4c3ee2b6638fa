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

#if defined(__AVX512F__) && defined(__AVX512DQ__)
#define REGISTER_WIDTH 8
#elif defined(__AVX__)
#define REGISTER_WIDTH 4
#else
#define REGISTER_WIDTH 2
#endif

/* A `pack` is one vector of doubles, and `pack_bits` the same as integers. The members of an
 * ensemble fill a whole register, or any width that was chosen. Other kernels pack the few numbers
 * of one small problem, of which more than four would mostly be padding. */
#if defined(CHOSEN_WIDTH) && CHOSEN_WIDTH
#define PACK_WIDTH CHOSEN_WIDTH
#elif REGISTER_WIDTH <= 4 || (defined(WIDE) && WIDE)
#define PACK_WIDTH REGISTER_WIDTH
#else
#define PACK_WIDTH 4
#endif
typedef double pack __attribute__((vector_size(8 * PACK_WIDTH)));
typedef int64_t pack_bits __attribute__((vector_size(8 * PACK_WIDTH)));

INLINE pack pack_splat(double a) { return a - (pack){0}; }
INLINE pack pack_abs(pack a) { return (pack)((pack_bits)a & INT64_MAX); }
INLINE double pack_sum(pack a) {
    double even = a[0], odd = a[1];
    UNROLL
    for (int lane = 2; lane < PACK_WIDTH; lane += 2)
        even += a[lane], odd += a[lane + 1];
    return even + odd;
}

/* These builtins spare each kernel the parsing of <immintrin.h>, but clang may drop them. */
#ifdef __clang__
#define HAS(builtin) __has_builtin(builtin)
#else
#define HAS(builtin) 1
#endif
#define AVX_HAS(builtin) (PACK_WIDTH == 4 && REGISTER_WIDTH >= 4 && HAS(builtin))
#define AVX512_HAS(builtin) (PACK_WIDTH == 8 && REGISTER_WIDTH == 8 && HAS(builtin))
#define ALL_LANES 0xff
#define CURRENT_ROUNDING 4

#if AVX_HAS(__builtin_ia32_blendvpd256)
INLINE pack pack_select(pack_bits m, pack a, pack b) {
    return __builtin_ia32_blendvpd256(b, a, (pack)m);
}
#else
INLINE pack pack_select(pack_bits m, pack a, pack b) {
    return (pack)((m & (pack_bits)a) | (~m & (pack_bits)b));
}
#endif

/* pack_min and pack_max give their second argument if either is NaN. */
#if AVX_HAS(__builtin_ia32_minpd256)
INLINE pack pack_min(pack a, pack b) { return __builtin_ia32_minpd256(a, b); }
INLINE pack pack_max(pack a, pack b) { return __builtin_ia32_maxpd256(a, b); }
#elif AVX512_HAS(__builtin_ia32_minpd512_mask)
INLINE pack pack_min(pack a, pack b) {
    return __builtin_ia32_minpd512_mask(a, b, a, ALL_LANES, CURRENT_ROUNDING);
}
INLINE pack pack_max(pack a, pack b) {
    return __builtin_ia32_maxpd512_mask(a, b, a, ALL_LANES, CURRENT_ROUNDING);
}
#else
INLINE pack pack_min(pack a, pack b) { return pack_select((pack_bits)(a < b), a, b); }
INLINE pack pack_max(pack a, pack b) { return pack_select((pack_bits)(a > b), a, b); }
#endif

/* A bit for each lane in which the mask holds. */
#if AVX_HAS(__builtin_ia32_movmskpd256)
INLINE int pack_any(pack_bits m) { return __builtin_ia32_movmskpd256((pack)m); }
#elif AVX512_HAS(__builtin_ia32_cvtq2mask512)
INLINE int pack_any(pack_bits m) {
    typedef long long integers __attribute__((vector_size(sizeof(pack))));
    return __builtin_ia32_cvtq2mask512((integers)m);
}
#else
INLINE int pack_any(pack_bits m) {
    int found = 0;
    UNROLL
    for (int lane = 0; lane < PACK_WIDTH; lane++)
        found |= (int)m[lane] & 1 << lane;
    return found;
}
#endif
INLINE int pack_all(pack_bits m) { return pack_any(m) == (1 << PACK_WIDTH) - 1; }

#if AVX_HAS(__builtin_ia32_sqrtpd256)
INLINE pack pack_sqrt(pack a) { return __builtin_ia32_sqrtpd256(a); }
#elif AVX512_HAS(__builtin_ia32_sqrtpd512_mask)
INLINE pack pack_sqrt(pack a) {
    return __builtin_ia32_sqrtpd512_mask(a, a, ALL_LANES, CURRENT_ROUNDING);
}
#else
INLINE pack pack_sqrt(pack a) {
    for (int lane = 0; lane < PACK_WIDTH; lane++)
        a[lane] = __builtin_sqrt(a[lane]);
    return a;
}
#endif

#endif
