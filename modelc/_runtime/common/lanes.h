/* `real` holds one number for each lane, and `mask` one truth. With WIDE the lanes fill a vector
 * register; without it there is one lane, and the same code runs on plain doubles. */
#ifndef MODELC_LANES_H
#define MODELC_LANES_H

#include "machine.h"
#include "modelc_math.h"

#define FEW_STATES (STATES <= 8) /* so few that loops over them are worth unrolling */
#if FEW_STATES
#define UNROLL_STATES UNROLL
#else
#define UNROLL_STATES
#endif

#if WIDE
#define LANES PACK_WIDTH
#define LANE(value, lane) ((value)[lane])
typedef pack real;
typedef pack_bits mask;
typedef uint64_t bits __attribute__((vector_size(sizeof(pack))));
#define COMPARE(a, op, b) ((mask)(a op b))

INLINE real splat(double a) { return pack_splat(a); }
INLINE real pick(mask m, real a, real b) { return pack_select(m, a, b); }
INLINE real smaller(real a, real b) { return pack_min(a, b); }
INLINE real larger(real a, real b) { return pack_max(a, b); }
INLINE real square_root(real a) { return pack_sqrt(a); }
INLINE int any(mask m) { return pack_any(m); }
INLINE bits to_bits(real a) { return (bits)a; }
INLINE real from_bits(bits a) { return (real)a; }
INLINE real magnitude(real a) { return pack_abs(a); }
#else
#define LANES 1
#define LANE(value, lane) (*((void)(lane), &(value)))
typedef double real;
typedef int64_t mask;
typedef uint64_t bits;
typedef union {
    real as_real;
    bits as_bits;
} punned;
#define COMPARE(a, op, b) (-(mask)(a op b))

INLINE real splat(double a) { return a; }
INLINE real pick(mask m, real a, real b) { return m ? a : b; }
INLINE real smaller(real a, real b) { return a < b ? a : b; }
INLINE real larger(real a, real b) { return a > b ? a : b; }
INLINE real square_root(real a) { return sqrt(a); }
INLINE int any(mask m) { return m != 0; }
INLINE bits to_bits(real a) { return (punned){.as_real = a}.as_bits; }
INLINE real from_bits(bits a) { return (punned){.as_bits = a}.as_real; }
INLINE real magnitude(real a) { return fabs(a); }
#endif

/* All false where either side is NaN. */
INLINE mask below(real a, real b) { return COMPARE(a, <, b); }
INLINE mask at_most(real a, real b) { return COMPARE(a, <=, b); }
INLINE mask equal(real a, real b) { return COMPARE(a, ==, b); }

/* Powers good to a few percent, which is enough for a step size. The upper half of a double, read
 * as an integer, is close to a linear function of its logarithm; `rough_log` is that integer. */
#define ROUGH_LOG_OF_ONE ((double)0x3fef0000)
INLINE real rough_log(real positive) {
    return from_bits(to_bits(positive) >> 32 | 0x4330000000000000) - (0x1p52 + ROUGH_LOG_OF_ONE);
}
INLINE real rough_exp(real logarithm) {
    return from_bits(to_bits(logarithm + (0x1p52 + ROUGH_LOG_OF_ONE)) << 32);
}

#if WIDE
#include "lane_math.h"
#endif

#endif
