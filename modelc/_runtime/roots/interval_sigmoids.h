/* Enclosures of the operations that stand for quotients of exponentials. */
#ifndef MODELC_INTERVAL_SIGMOIDS_H
#define MODELC_INTERVAL_SIGMOIDS_H

#include "interval.h"

/* Each of these functions makes one call of libm and a few roundings that cancel little. */
#define SIGMOID_SLACK (8 * LIBM_SLACK)

/* Over a narrower range of its exponent, no form of a quotient of exponentials is much looser than
 * another. */
#define NARROW_EXPONENT 2

/* The values of a function of u that is positive and smooth on the whole line. */
INLINE interval positive_values(interval u, double low, double high) {
    return is_empty(u) ? NOWHERE : positive(widened(low, high, SIGMOID_SLACK, u.smooth));
}

INLINE interval interval_logistic(interval u) {
    interval values = positive_values(u, mc_logistic(u.low), mc_logistic(u.high));
    values.high = lower(values.high, 1);
    return values;
}

INLINE interval interval_softplus(interval u) {
    return positive_values(u, mc_softplus(u.low), mc_softplus(u.high));
}

INLINE interval interval_bernoulli(interval u) {
    return positive_values(u, mc_bernoulli(u.high), mc_bernoulli(u.low));
}

/* The logistic's slope at a distance from its centre, where it is greatest. */
INLINE double bell(double distance) {
    double small = exp(-distance);
    return small / ((1 + small) * (1 + small));
}

INLINE interval interval_logistic_slope(interval formula, interval u) {
    (void)formula;
    interval distance = interval_abs(u);
    return positive_values(u, bell(distance.high), bell(distance.low));
}

INLINE interval interval_tanh_slope(interval formula, interval u) {
    (void)formula;
    interval distance = interval_abs(u);
    return positive_values(u, 4 * bell(2 * distance.high), 4 * bell(2 * distance.low));
}

/* -B'(u), which falls from 1 to 0. B(-u) = B(u) + u gives it below zero. */
static __attribute__((unused)) double bernoulli_descent(double u) {
    double distance = fabs(u);
    double descent = isinf(u) ? 0 : -mc_bernoulli_slope(distance, mc_bernoulli(distance));
    return u < 0 ? 1 - descent : descent;
}

INLINE interval interval_bernoulli_slope(interval u, interval value) {
    (void)value;
    const double slack = exprel_derivative_slack(1);
    return interval_neg(positive_values(u, bernoulli_descent(u.high) * (1 - slack),
                                        bernoulli_descent(u.low) * (1 + slack)));
}

/* The forms that `leads` picks from are equal, so a box may take any one of them throughout. A wide
 * box across d = 0 suits neither. Its points are then read as taking the form for d > 0 exactly
 * where that holds, which keeps every exponential below 1. */
INLINE interval interval_leads(interval d, interval threshold) {
    if (d.low >= threshold.high || d.high <= threshold.low)
        return exactly(d.low >= threshold.high);
    if (d.low < 0 && d.high > 0 && d.high - d.low > NARROW_EXPONENT)
        return (interval){0, 1, 1};
    return exactly(d.low >= 0);
}

INLINE int is_decided(interval leads) { return leads.low == leads.high; }

INLINE interval interval_either(interval leads, interval a, interval b) {
    if (is_decided(leads))
        return leads.low != 0 ? a : b;
    return hull(a, b, a.smooth && b.smooth);
}

INLINE interval interval_folded(interval leads, interval d) {
    if (is_decided(leads))
        return leads.low != 0 ? interval_neg(d) : d;
    return interval_neg(interval_abs(d));
}

/* Only `leads` reads this, and any finite number would do. */
INLINE interval interval_rough_log(interval u) {
    double size = higher(fabs(u.low), fabs(u.high));
    return exactly(mc_rough_log(lower(higher(size, DBL_MIN), DBL_MAX)));
}

/* An enclosure never takes a small number for zero. */
INLINE interval interval_vanishes(interval u) {
    (void)u;
    return exactly(0);
}

#endif
