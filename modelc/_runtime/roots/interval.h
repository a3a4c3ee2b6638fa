/* Interval arithmetic with outward rounding.
 *
 * Results enclose the values at the points where an operation is defined. An interval is `smooth`
 * only if every operation behind it is defined and continuous on all of its arguments. Ends move
 * outward by a share of themselves, so an exact zero stays zero: a pole on the edge of a box then
 * gives a half line, which can still prove the box empty. libm is trusted to four units in the last
 * place. */
#ifndef MODELC_INTERVAL_H
#define MODELC_INTERVAL_H

#include <float.h>

#include "machine.h"
#include "modelc_math.h"

typedef struct {
    double low, high; /* low > high stands for "defined nowhere" */
    int smooth;
} interval;

#define ARITHMETIC_SLACK 0x1p-52
#define LIBM_SLACK 0x1p-49

static const interval NOWHERE = {INFINITY, -INFINITY, 0}, ANYTHING = {-INFINITY, INFINITY, 0};

INLINE double lower(double a, double b) { return a < b ? a : b; }
INLINE double higher(double a, double b) { return a > b ? a : b; }
INLINE int is_empty(interval a) { return a.low > a.high; }
INLINE int holds(interval a, double x) { return a.low <= x && x <= a.high; }
INLINE interval exactly(double x) { return (interval){x, x, 1}; }

/* An end that overflowed stays a bound: the lower one becomes the largest finite number. */
INLINE interval widened(double low, double high, double slack, int smooth) {
    low = isnan(low) ? -INFINITY : lower(low, DBL_MAX);
    high = isnan(high) ? INFINITY : higher(high, -DBL_MAX);
    return (interval){low - fabs(low) * slack, high + fabs(high) * slack, smooth};
}

/* Below DBL_MIN errors are absolute, not a share of the value. */
INLINE interval past_underflow(interval a) {
    if (RARELY(a.low != 0 && fabs(a.low) < DBL_MIN))
        a.low = a.low > 0 ? 0 : -2 * DBL_MIN;
    if (RARELY(a.high != 0 && fabs(a.high) < DBL_MIN))
        a.high = a.high < 0 ? 0 : 2 * DBL_MIN;
    return a;
}

/* The real numbers that round to x. */
INLINE interval rounded(double x) {
    return x == 0 ? (interval){-DBL_MIN, DBL_MIN, 1}
                  : past_underflow(widened(x, x, ARITHMETIC_SLACK, 1));
}

INLINE interval hull(interval a, interval b, int smooth) {
    return (interval){lower(a.low, b.low), higher(a.high, b.high), smooth};
}

INLINE interval restricted(interval a, double low, double high) {
    return (interval){higher(a.low, low), lower(a.high, high),
                      a.smooth && low <= a.low && a.high <= high};
}

INLINE interval interval_neg(interval a) { return (interval){-a.high, -a.low, a.smooth}; }

/* Whole numbers add exactly, which keeps an exponent such as n - 1 whole. */
OUTLINE interval interval_add(interval a, interval b) {
    if (is_empty(a) || is_empty(b))
        return NOWHERE;
    int whole = a.low == a.high && b.low == b.high && fabs(a.low) + fabs(b.low) < 0x1p52 &&
                a.low == floor(a.low) && b.low == floor(b.low);
    return widened(a.low + b.low, a.high + b.high, whole ? 0 : ARITHMETIC_SLACK,
                   a.smooth && b.smooth);
}

INLINE interval interval_sub(interval a, interval b) { return interval_add(a, interval_neg(b)); }

/* Zero times anything is zero, and a product that underflows is enclosed all the same. */
INLINE void include_product(double a, double b, double *low, double *high) {
    double product = a == 0 || b == 0 ? 0 : a * b, other = product;
    if (RARELY(fabs(product) < DBL_MIN) && a != 0 && b != 0)
        product = 0, other = (a > 0) == (b > 0) ? DBL_MIN : -DBL_MIN;
    *low = lower(*low, lower(product, other));
    *high = higher(*high, higher(product, other));
}

OUTLINE interval interval_mul(interval a, interval b) {
    if (is_empty(a) || is_empty(b))
        return NOWHERE;
    double low = INFINITY, high = -INFINITY;
    include_product(a.low, b.low, &low, &high);
    include_product(a.low, b.high, &low, &high);
    include_product(a.high, b.low, &low, &high);
    include_product(a.high, b.high, &low, &high);
    return widened(low, high, ARITHMETIC_SLACK, a.smooth && b.smooth);
}

INLINE interval interval_abs(interval a) {
    if (a.low >= 0 || a.high <= 0)
        return a.low >= 0 ? a : interval_neg(a);
    return (interval){0, higher(-a.low, a.high), a.smooth};
}

INLINE interval interval_square(interval a) {
    return interval_mul(interval_abs(a), interval_abs(a));
}

/* A quotient by zero is infinite, not undefined: the compiled field goes on computing with it. */
OUTLINE interval interval_div(interval a, interval b) {
    if (is_empty(b))
        return NOWHERE;
    if ((b.low < 0 && b.high > 0) || (b.low == 0 && b.high == 0))
        return interval_mul(a, ANYTHING);
    double low = b.high == 0 ? -INFINITY : 1 / b.high, high = b.low == 0 ? INFINITY : 1 / b.low;
    interval inverse = widened(low, high, ARITHMETIC_SLACK, b.smooth && !holds(b, 0));
    return interval_mul(a, past_underflow(inverse));
}

/* An increasing function, defined from `from` to `to`. */
INLINE interval rising(double (*f)(double), interval a, double from, double to) {
    a = restricted(a, from, to);
    if (is_empty(a))
        return NOWHERE;
    double low = f(a.low), high = f(a.high);
    int has_pole = (isinf(low) && a.low == from && isfinite(from)) ||
                   (isinf(high) && a.high == to && isfinite(to));
    return past_underflow(widened(low, high, LIBM_SLACK, a.smooth && !has_pole));
}

INLINE interval falling(double (*f)(double), interval a, double from, double to) {
    a = restricted(a, from, to);
    return is_empty(a) ? NOWHERE : widened(f(a.high), f(a.low), LIBM_SLACK, a.smooth);
}

/* For a positive function, whose value may have underflowed. */
INLINE interval positive(interval a) {
    return is_empty(a) ? a : (interval){a.low < DBL_MIN ? 0 : a.low, a.high + DBL_MIN, a.smooth};
}

/* Whether a may hold a point offset + k * period. */
INLINE int meets(interval a, double offset, double period) {
    double slack = 0x1p-48 * (1 + fabs(a.low) + fabs(a.high));
    return !(ceil((a.low - slack - offset) / period) > floor((a.high + slack - offset) / period));
}

INLINE interval wave(double (*f)(double), interval a, double crest) {
    if (is_empty(a))
        return NOWHERE;
    double first = f(a.low), last = f(a.high);
    double low = meets(a, crest + MC_PI, 2 * MC_PI) ? -1 : lower(first, last);
    double high = meets(a, crest, 2 * MC_PI) ? 1 : higher(first, last);
    return past_underflow(widened(low, high, LIBM_SLACK, a.smooth));
}

INLINE interval interval_tan(interval a) {
    return !is_empty(a) && meets(a, MC_PI / 2, MC_PI) ? ANYTHING
                                                      : rising(tan, a, -INFINITY, INFINITY);
}

/* For a function that is monotonic in each argument on the rectangle. */
OUTLINE interval corners(double (*f)(double, double), interval a, interval b) {
    double p = f(a.low, b.low), q = f(a.low, b.high), r = f(a.high, b.low), s = f(a.high, b.high);
    double low = lower(lower(p, q), lower(r, s)), high = higher(higher(p, q), higher(r, s));
    return widened(low, high, LIBM_SLACK, a.smooth && b.smooth);
}

INLINE interval interval_atan2(interval y, interval x) {
    if (is_empty(y) || is_empty(x))
        return NOWHERE;
    if (x.low <= 0 && holds(y, 0))
        return widened(-MC_PI, MC_PI, LIBM_SLACK, 0);
    return interval_add(corners(atan2, y, x), rounded(0)); /* the angle may have underflowed */
}

/* A negative base has a power only where the exponent is whole. */
OUTLINE interval interval_pow(interval u, interval n) {
    if (is_empty(u) || is_empty(n))
        return NOWHERE;
    u.smooth &= !holds(u, 0) || n.low > 0 || (n.low == 0 && n.high == 0);
    interval right = {u.low > 0 ? u.low : 0, u.high + 0.0, u.smooth};
    right = is_empty(right) ? NOWHERE : positive(corners(pow, right, n));
    if (u.low >= 0)
        return right;
    interval left =
        positive(corners(pow, (interval){u.high < 0 ? -u.high : 0, -u.low, u.smooth}, n));
    if (n.low == n.high && n.low == floor(n.low))
        return hull(right, fmod(n.low, 2) == 0 ? left : interval_neg(left), left.smooth);
    if (floor(n.high) < n.low)
        return (interval){right.low, right.high, 0};
    return hull(right, hull(left, interval_neg(left), 0), 0);
}

INLINE double exprel_derivative_slack(double k) { return (k + 1) * 0x1p-46; }

INLINE interval interval_exprel_derivative(interval u, interval k) {
    if (is_empty(u))
        return NOWHERE;
    double low = mc_exprel_derivative(u.low, k.low), high = mc_exprel_derivative(u.high, k.low);
    return positive(widened(low, high, exprel_derivative_slack(k.low), u.smooth));
}

INLINE interval interval_powlog(interval u, interval n, interval m) {
    return u.low > 0
               ? interval_mul(interval_pow(u, n), interval_pow(rising(log, u, 0, INFINITY), m))
               : ANYTHING;
}

INLINE interval interval_gate(interval a, interval b) {
    return holds(a, 0) && is_empty(b) ? (interval){0, 0, a.low == a.high} : interval_mul(a, b);
}

/* A truth that is sure, impossible, or changes within the box. */
INLINE interval truth(int surely, int possibly) {
    return (interval){surely, possibly, surely == possibly};
}

/* What is undefined is not zero, and so counts as true. */
INLINE int surely(interval a) { return !holds(a, 0); }
INLINE int possibly(interval a) { return a.low != 0 || a.high != 0 || !a.smooth; }

/* A comparison is false where a side is undefined, so it is surely true only of smooth sides. */
INLINE interval interval_lt(interval a, interval b) {
    return truth(a.high < b.low && a.smooth && b.smooth, a.low < b.high);
}

INLINE interval interval_le(interval a, interval b) {
    return truth(a.high <= b.low && a.smooth && b.smooth, a.low <= b.high);
}

INLINE interval interval_eq(interval a, interval b) {
    return truth(a.low == b.high && a.high == b.low && a.smooth && b.smooth,
                 a.low <= b.high && b.low <= a.high);
}

INLINE interval interval_and(interval a, interval b) {
    return truth(surely(a) && surely(b), possibly(a) && possibly(b));
}

INLINE interval interval_or(interval a, interval b) {
    return truth(surely(a) || surely(b), possibly(a) || possibly(b));
}

INLINE interval interval_where(interval c, interval a, interval b) {
    return surely(c) ? a : possibly(c) ? hull(a, b, 0) : b;
}

INLINE interval interval_min(interval a, interval b) {
    if (is_empty(a) || is_empty(b))
        return NOWHERE;
    return (interval){lower(a.low, b.low), lower(a.high, b.high), a.smooth && b.smooth};
}

INLINE interval interval_max(interval a, interval b) {
    return interval_neg(interval_min(interval_neg(a), interval_neg(b)));
}

/* A step function that never falls. */
INLINE interval stepping(double (*f)(double), interval a) {
    return is_empty(a) ? NOWHERE
                       : (interval){f(a.low), f(a.high), a.smooth && f(a.low) == f(a.high)};
}

INLINE interval interval_mod(interval a, interval b) {
    interval count = stepping(floor, interval_div(a, b));
    if (count.smooth || is_empty(count))
        return interval_sub(a, interval_mul(b, count));
    return hull(b, exactly(0), 0);
}

#endif
