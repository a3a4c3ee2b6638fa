/* Interval arithmetic that keeps track of the powers of one state.
 *
 * A value is enclosed as factor * s^power, where s is the size of that state: positive, but
 * possibly without bound, or as near to zero as one likes. So x^2 - x is s^2 (1 - 1/s) for large x,
 * where plain intervals give infinity less infinity, and s (s - 1) for small x. A factor that keeps
 * its sign shows that the value is not zero for any such s. */
#ifndef MODELC_SCALED_H
#define MODELC_SCALED_H

#include "interval.h"

typedef struct {
    interval factor;
    double power;
} scaled;

/* Powers that are not whole are rounded. Over the range of doubles, that changes a value by less
 * than this share for each unit of the power. */
#define POWER_SLACK 0x1p-38
#define STEEPEST_POWER 16 /* the most that stands in for the growth of an exponential */

INLINE scaled unscaled(interval a) { return (scaled){a, 0}; }

static interval size_to(interval size, double power) {
    if (power != floor(power) || fabs(power) > STEEPEST_POWER)
        return interval_pow(size, exactly(power));
    interval base = power > 0 ? size : interval_div(exactly(1), size), product = base;
    for (int k = 1; k < fabs(power); k++)
        product = interval_mul(product, base);
    return product;
}

OUTLINE scaled with_rounded_power(interval factor, double power) {
    double slack = POWER_SLACK * (1 + fabs(power));
    return (scaled){interval_mul(factor, (interval){1 - slack, 1 + slack, 1}), power};
}

INLINE scaled with_power(interval factor, double power) {
    return power == floor(power) ? (scaled){factor, power} : with_rounded_power(factor, power);
}

/* The factor that goes with another power. */
OUTLINE interval factor_for(interval size, scaled a, double power) {
    if (a.power == power)
        return a.factor;
    scaled rest = with_power(a.factor, a.power - power);
    return interval_mul(rest.factor, size_to(size, rest.power));
}

INLINE interval plain(interval size, scaled a) { return factor_for(size, a, 0); }

/* The power that dominates a sum: the lower near zero, and else the higher. */
INLINE double leading_power(interval size, scaled a, scaled b) {
    if (!possibly(a.factor) || !possibly(b.factor))
        return possibly(a.factor) ? a.power : b.power;
    return size.low == 0 ? lower(a.power, b.power) : higher(a.power, b.power);
}

/* For an operation that commutes with a positive factor. */
INLINE scaled homogeneous(interval (*f)(interval, interval), interval size, scaled a, scaled b) {
    double power = leading_power(size, a, b);
    return (scaled){f(factor_for(size, a, power), factor_for(size, b, power)), power};
}

INLINE interval either(interval a, interval b) { return hull(a, b, 0); }

INLINE scaled scaled_neg(scaled a) { return (scaled){interval_neg(a.factor), a.power}; }

OUTLINE scaled scaled_square(scaled a) { return (scaled){interval_square(a.factor), 2 * a.power}; }

OUTLINE scaled scaled_add(interval size, scaled a, scaled b) {
    return homogeneous(interval_add, size, a, b);
}

OUTLINE scaled scaled_sub(interval size, scaled a, scaled b) {
    return scaled_add(size, a, scaled_neg(b));
}

INLINE scaled scaled_min(interval size, scaled a, scaled b) {
    return homogeneous(interval_min, size, a, b);
}

INLINE scaled scaled_max(interval size, scaled a, scaled b) {
    return homogeneous(interval_max, size, a, b);
}

INLINE scaled scaled_where(interval size, scaled c, scaled a, scaled b) {
    interval condition = plain(size, c);
    return surely(condition) ? a : possibly(condition) ? homogeneous(either, size, a, b) : b;
}

INLINE scaled scaled_abs(interval size, scaled a) {
    (void)size;
    return (scaled){interval_abs(a.factor), a.power};
}

OUTLINE scaled scaled_mul(interval size, scaled a, scaled b) {
    (void)size;
    return with_power(interval_mul(a.factor, b.factor), a.power + b.power);
}

OUTLINE scaled scaled_div(interval size, scaled a, scaled b) {
    (void)size;
    return with_power(interval_div(a.factor, b.factor), a.power - b.power);
}

/* A root of a negative factor is defined at s = 0 alone, where any factor encloses it. */
INLINE scaled defined_at_zero(interval size, scaled root) {
    if (is_empty(root.factor) && size.low == 0 && root.power > 0)
        root.factor = (interval){1, 1, 0};
    return root;
}

INLINE scaled scaled_pow(interval size, scaled u, scaled exponent) {
    interval n = plain(size, exponent);
    if (!isfinite(n.low) || !(n.high - n.low <= 8 * DBL_EPSILON * fabs(n.low)))
        return unscaled(interval_pow(plain(size, u), n));
    double power = u.power * (0.5 * n.low + 0.5 * n.high);
    return defined_at_zero(size, with_rounded_power(interval_pow(u.factor, n), power));
}

INLINE scaled scaled_sqrt(interval size, scaled u) {
    return defined_at_zero(size, (scaled){rising(sqrt, u.factor, 0, INFINITY), 0.5 * u.power});
}

/* If |u| >= c s^k from s = a on, then exp(|u|) grows faster than s^m there, for m <= k c a^k. */
INLINE scaled scaled_exp(interval size, scaled u) {
    interval value = positive(rising(exp, plain(size, u), -INFINITY, INFINITY));
    if (size.high < INFINITY || u.power <= 0 || holds(u.factor, 0) || is_empty(u.factor))
        return unscaled(value);
    double least = interval_abs(plain(size, u)).low;
    double power = floor(lower(0.5 * u.power * least, STEEPEST_POWER));
    if (power == 0)
        return unscaled(value);
    power = u.factor.low > 0 ? power : -power;
    return (scaled){interval_mul(value, size_to(exactly(size.low), -power)), power};
}

#endif
