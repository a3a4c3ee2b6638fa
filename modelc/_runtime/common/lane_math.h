/* Operations on all lanes at once. A generated header defines the rest with LANEWISE. */

#define LANEWISE(name, parameters, call)                                                           \
    OUTLINE real lane_##name parameters {                                                          \
        real result = {0};                                                                         \
        for (int lane = 0; lane < LANES; lane++)                                                   \
            result[lane] = call;                                                                   \
        return result;                                                                             \
    }
#define LANEWISE1(name, f) LANEWISE(name, (real a), f(a[lane]))
#define LANEWISE2(name, f) LANEWISE(name, (real a, real b), f(a[lane], b[lane]))
#define LANEWISE3(name, f) LANEWISE(name, (real a, real b, real c), f(a[lane], b[lane], c[lane]))

INLINE real truth(mask m) { return (real)(m & (mask)splat(1)); }
INLINE mask is_zero(real a) { return equal(a, splat(0)); }

INLINE real lane_lt(real a, real b) { return truth(below(a, b)); }
INLINE real lane_le(real a, real b) { return truth(at_most(a, b)); }
INLINE real lane_eq(real a, real b) { return truth(equal(a, b)); }
INLINE real lane_where(real c, real a, real b) { return pick(is_zero(c), b, a); }
INLINE real lane_min(real a, real b) { return pick(equal(b, b), smaller(b, a), b); }
INLINE real lane_max(real a, real b) { return pick(equal(b, b), larger(b, a), b); }
INLINE real lane_gate(real a, real b) { return pick(is_zero(a), splat(0), a * b); }
INLINE real lane_either(real c, real a, real b) { return lane_where(c, a, b); }
INLINE real lane_folded(real c, real d) { return lane_where(c, -d, d); }
INLINE real lane_leads(real difference, real threshold) { return lane_lt(threshold, difference); }
INLINE real lane_vanishes(real a) { return lane_lt(a, splat(MC_VANISHING_EXPONENT)); }
INLINE real lane_rough_log(real a) {
    return pick(is_zero(a), splat(-INFINITY), rough_log(magnitude(a)) * (MC_LN2 * 0x1p-20));
}
INLINE real lane_abs(real a) { return magnitude(a); }
INLINE real lane_sqrt(real a) { return square_root(a); }

#define FAST_EXP_RANGE 708            /* within it, exp is neither infinite nor subnormal */
#define LN2_HIGH 0x1.62e42fee00000p-1 /* short enough that its whole multiples are exact */
#define LN2_LOW 0x1.a39ef35793c76p-33
#define ROUNDER 0x1.8p52 /* adding it rounds to a whole number, which the low bits then hold */

/* exp(r) - 1 for |r| <= log(2)/2: the Taylor polynomial, in Estrin's arrangement. */
INLINE real reduced_expm1(real r) {
    real r2 = r * r, r4 = r2 * r2;
    real low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
    real middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
    real high =
        (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600 + r * (1. / 6227020800));
    return r + r2 * (low + r4 * (middle + r4 * high));
}

/* Writes exp(a) as power * (1 + result), for |a| < FAST_EXP_RANGE. */
INLINE real split_exp(real a, real *power) {
    real rounded = a * 0x1.71547652b82fep0 + ROUNDER, n = rounded - ROUNDER;
    *power = from_bits((to_bits(rounded) + 1023) << 52);
    return reduced_expm1((a - n * LN2_HIGH) - n * LN2_LOW);
}

/* Lanes outside the fast range go to libm. The others keep their own result, so that no lane
 * depends on its neighbours. */
OUTLINE void mend_lanes(real *result, const real *a, const mask *fast, double (*f)(double)) {
    for (int lane = 0; lane < LANES; lane++)
        if (!(*fast)[lane])
            (*result)[lane] = f((*a)[lane]);
}

INLINE real mended(real result, real a, mask fast, double (*f)(double)) {
    if (RARELY(any(~fast))) {
        real copy = result, argument = a;
        mask where = fast;
        mend_lanes(&copy, &argument, &where, f);
        return copy;
    }
    return result;
}

INLINE real lane_exp(real a) {
    real power, rest = split_exp(a, &power);
    return mended(power + power * rest, a, below(magnitude(a), splat(FAST_EXP_RANGE)), exp);
}

INLINE real lane_expm1(real a) {
    real power, rest = split_exp(a, &power);
    return mended((power - 1) + power * rest, a, below(magnitude(a), splat(FAST_EXP_RANGE)), expm1);
}

INLINE mask is_moderate(real a) { return below(magnitude(a), splat(MC_LARGE_EXPONENT)); }

INLINE real lane_exprel(real a) {
    real power, rest = split_exp(a, &power);
    real result = pick(is_zero(a), splat(1), ((power - 1) + power * rest) / a);
    return mended(result, a, is_moderate(a), mc_exprel);
}

INLINE real lane_bernoulli(real a) {
    real power, rest = split_exp(a, &power);
    real result = pick(is_zero(a), splat(1), a / ((power - 1) + power * rest));
    return mended(result, a, is_moderate(a), mc_bernoulli);
}

INLINE real lane_logistic(real a) { return 1 / (1 + lane_exp(-a)); }

INLINE real lane_logistic_slope(real formula, real a) {
    real small = lane_exp(-a), f = 1 / (1 + small);
    return pick(below(a, splat(1)), formula, small * f * f);
}

INLINE real lane_tanh_slope(real formula, real a) {
    mask central = below(magnitude(a), splat(2));
    if (!any(~central))
        return formula;
    return pick(central, formula, 4 * lane_logistic_slope(formula, 2 * magnitude(a)));
}

INLINE real lane_tanh(real a) {
    real e = lane_expm1(2 * smaller(splat(20), larger(splat(-20), a)));
    return e / (e + 2);
}

/* With a = 2^n m and m near 1, log(m) = 2 atanh(s) for s = (m - 1)/(m + 1). */
INLINE real lane_log(real a) {
    bits exponent = (to_bits(a) + (0x3ff0000000000000 - 0x3fe6a09e667f3bcd)) >> 52;
    real n = from_bits(exponent | 0x4330000000000000) - (0x1p52 + 1023);
    real f = from_bits(to_bits(a) - ((exponent - 1023) << 52)) - 1;
    real s = f / (2 + f), z = s * s, z2 = z * z, z4 = z2 * z2;
    real low = (2. / 3 + z * (2. / 5)) + z2 * (2. / 7 + z * (2. / 9));
    real middle = (2. / 11 + z * (2. / 13)) + z2 * (2. / 15 + z * (2. / 17));
    real tail = z * (low + z4 * (middle + z4 * (2. / 19 + z * (2. / 21))));
    real result = n * LN2_HIGH + (f - (s * (f - tail) - n * LN2_LOW));
    return mended(result, a, at_most(splat(0x1p-1022), a) & below(a, splat(INFINITY)), log);
}

/* The second term puts back what rounding took from 1 + a. */
INLINE real lane_log1p(real a) {
    real sum = 1 + a, result = lane_log(sum) + (a - (sum - 1)) / sum;
    return mended(result, a, below(splat(-1), a) & below(a, splat(INFINITY)), log1p);
}

INLINE real lane_softplus(real a) {
    return larger(splat(0), a) + lane_log1p(lane_exp(-magnitude(a)));
}
