/* The functions of formulas on all lanes of a pack at once, each within 2 ulp.
 *
 * Most have a fast range, outside which a lane goes to libm. The other lanes keep their own result
 * then, so that none depends on its neighbours. */

#include <float.h>

#include "lane_fits.h"
#include "lane_pairs.h"

/* A few calls are inlined, so that they overlap and a sine shares its work with a cosine. */
#if FEW_CALLS
#define LANE_FUNCTION INLINE
#else
#define LANE_FUNCTION OUTLINE __attribute__((const))
#endif

SELDOM_RUN __attribute__((const)) pack mend_lanes(pack result, pack a, pack_bits fast,
                                                  double (*f)(double)) {
    for (int lane = 0; lane < PACK_WIDTH; lane++)
        if (!fast[lane])
            result[lane] = f(a[lane]);
    return result;
}

SELDOM_RUN __attribute__((const)) pack mend_lanes2(pack result, pack a, pack b, pack_bits fast,
                                                   double (*f)(double, double)) {
    for (int lane = 0; lane < PACK_WIDTH; lane++)
        if (!fast[lane])
            result[lane] = f(a[lane], b[lane]);
    return result;
}

INLINE pack mended(pack result, pack a, pack_bits fast, double (*f)(double)) {
    return RARELY(!pack_all(fast)) ? mend_lanes(result, a, fast, f) : result;
}

INLINE pack mended2(pack result, pack a, pack b, pack_bits fast, double (*f)(double, double)) {
    return RARELY(!pack_all(fast)) ? mend_lanes2(result, a, b, fast, f) : result;
}

/* Both are false for a NaN. */
INLINE pack_bits is_within(pack a, double size) { return (pack_bits)(pack_abs(a) < size); }
INLINE pack_bits is_between(pack a, double low, double high) {
    return (pack_bits)(low < a) & (pack_bits)(a < high);
}

#define SQUARABLE                                                                                  \
    0x1p450 /* products of pairs between this and its reciprocal keep their digits                 \
             */

#include "lane_exponentials.h"
#include "lane_logarithms.h"

#include "lane_angles.h"

INLINE pack lane_sqrt(pack a) { return pack_sqrt(a); }

/* Four calls of a single trajectory. A generated header defines batch_<name> with these macros. */
#define BATCH_PACKS ((4 + PACK_WIDTH - 1) / PACK_WIDTH)
typedef union {
    double at[4];
    pack packs[BATCH_PACKS];
} Batch;

#if PACK_WIDTH == 2
#define BATCH_OF(a, b, c, d) ((Batch){.packs = {{a, b}, {c, d}}})
#else
#define BATCH_OF(a, b, c, d) ((Batch){.packs = {{a, b, c, d}}})
#endif
#define FOUR(x) double x##0, double x##1, double x##2, double x##3
#define PACK_OF(x) BATCH_OF(x##0, x##1, x##2, x##3).packs[p]
#define BATCHED(name, parameters, arguments)                                                       \
    INLINE Batch batch_##name parameters {                                                         \
        Batch result;                                                                              \
        UNROLL                                                                                     \
        for (int p = 0; p < BATCH_PACKS; p++)                                                      \
            result.packs[p] = lane_##name arguments;                                               \
        return result;                                                                             \
    }
#define BATCHED1(name) BATCHED(name, (FOUR(a)), (PACK_OF(a)))
#define BATCHED2(name) BATCHED(name, (FOUR(a), FOUR(b)), (PACK_OF(a), PACK_OF(b)))
