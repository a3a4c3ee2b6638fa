/* exp, and the functions that are made from it. */

#define FAST_EXP_RANGE 708            /* within it, exp is neither infinite nor subnormal */
#define LN2_HIGH 0x1.62e42fee00000p-1 /* short enough that its whole multiples are exact */
#define LN2_LOW 0x1.a39ef35793c76p-33
#define EXP_UNIT_BITS 32
#define EXP_UNIT 0x1p-32    /* in this unit, exp(a) stays finite for as long as exp(a)/a does */
#define FAR_EXPONENT 720    /* beyond it, exp(a)/a has overflowed */
#define FLAT_EXPONENT (-40) /* below it, exp(a) - 1 is -1 */
#define NEGLIGIBLE 0x1p-60  /* beside 1 */

/* The argument as n log(2) + high + low, where `power` is 2^(n - shift). */
typedef struct {
    pack power, high, low;
} Reduced;

INLINE Reduced less_octaves(pack a, int shift) {
    const pack rounded = a * 0x1.71547652b82fep0 + (ROUNDER + 1023 - shift);
    const pack n = rounded - (ROUNDER + 1023 - shift);
    return (Reduced){(pack)((pack_word)rounded << 52), a - n * LN2_HIGH, n * -LN2_LOW};
}

INLINE pack reduced_exp(Reduced a) {
    const pack r = a.high + a.low;
    return a.power + a.power * (r + (r * r) * POLYNOMIAL(EXP_FIT, r));
}

/* exp(high + low) - 1 - high. Leaving `high` apart keeps the digits where exp(a) - 1 cancels. */
INLINE pack beyond_linear(Reduced a) {
    const pack r = a.high + a.low;
    return a.low + (r * r) * POLYNOMIAL(EXP_FIT, r);
}

/* (exp(a) - 1) EXP_UNIT, for a from FLAT_EXPONENT to FAR_EXPONENT that is not NEGLIGIBLE. */
INLINE Pair pair_expm1(pack a) {
    const Reduced e = less_octaves(a, EXP_UNIT_BITS);
    const Pair whole = exact_sum(e.power, pack_splat(-EXP_UNIT));
    const Pair linear = ordered_sum(whole.high, e.power * e.high);
    return ordered_sum(linear.high, e.power * beyond_linear(e) + (linear.low + whole.low));
}

LANE_FUNCTION pack lane_exp(pack a) {
    return mended(reduced_exp(less_octaves(a, 0)), a, is_within(a, FAST_EXP_RANGE), exp);
}

LANE_FUNCTION pack lane_expm1(pack a) {
    const pack scaled = pair_expm1(limited(a, FLAT_EXPONENT, FAR_EXPONENT)).high;
    return WHERE(is_within(a, NEGLIGIBLE), a, scaled * (1 / EXP_UNIT));
}

LANE_FUNCTION pack lane_exprel(pack a) {
    const Pair e = pair_expm1(pack_max(pack_splat(FLAT_EXPONENT), a));
    const pack result = pair_quotient(e, as_pair(a)).high * (1 / EXP_UNIT);
    return mended(WHERE(is_within(a, NEGLIGIBLE), pack_splat(1), result), a,
                  is_within(a, FAR_EXPONENT), mc_exprel);
}

/* With E = exp(|a|) - 1, it is (E + E/(E + 1))/2. */
LANE_FUNCTION pack lane_sinh(pack a) {
    const Pair e = pair_expm1(limited(pack_abs(a), 0, FAR_EXPONENT));
    const Pair share = pair_quotient(e, pair_sum(e, as_pair(pack_splat(EXP_UNIT))));
    const pack sum = pair_sum(e, (Pair){share.high * EXP_UNIT, share.low * EXP_UNIT}).high;
    return WHERE(is_within(a, NEGLIGIBLE), a, times_sign_of(a, sum * (0.5 / EXP_UNIT)));
}

LANE_FUNCTION pack lane_cosh(pack a) {
    const pack e = reduced_exp(less_octaves(limited(pack_abs(a), 0, FAR_EXPONENT), EXP_UNIT_BITS));
    return e * (0.5 / EXP_UNIT) + (0.5 * EXP_UNIT) / e;
}

/* With E = exp(-2|a|) - 1, it is -E/(2 + E). Then comes what rounding took from E and from 2 + E,
 * over 2 + E, whose reciprocal is (1 + tanh)/2. */
LANE_FUNCTION pack lane_tanh(pack a) {
    const Reduced r = less_octaves(pack_max(pack_splat(FLAT_EXPONENT), -2 * pack_abs(a)), 0);
    const Pair linear = ordered_sum(r.power - 1, r.power * r.high);
    const Pair e = ordered_sum(linear.high, r.power * beyond_linear(r) + linear.low);
    const Pair below = ordered_sum(pack_splat(2), e.high);
    const pack first = -e.high / below.high, rise = 1 + first;
    return times_sign_of(a, pack_abs(first - 0.5 * rise * (rise * e.low + first * below.low)));
}

LANE_FUNCTION pack lane_erf(pack a) {
    const pack size = limited(pack_abs(a), 0, 6), square = size * size;
    const pack tail = POLYNOMIAL(ERF_TAIL_FIT, (size - 1) / (size + 3));
    const pack outer = 1 - reduced_exp(less_octaves(-square, 0)) * tail;
    return times_sign_of(a, WHERE(size < 1, size + size * POLYNOMIAL(ERF_FIT, square), outer));
}

/* The rest each stand for a formula of several operations, and may be off by 4 ulp. */

LANE_FUNCTION pack lane_bernoulli(pack a) {
    const Reduced e = less_octaves(a, 0);
    const pack result = a / (((e.power - 1) + e.power * e.high) + e.power * beyond_linear(e));
    return mended(WHERE(a == 0, pack_splat(1), result), a, is_within(a, MC_LARGE_EXPONENT),
                  mc_bernoulli);
}

/* For Jacobians. Where u is far below zero, it is off by about |u| ulp. */
INLINE pack lane_bernoulli_slope(pack u, pack value) {
    const pack mirrored = WHERE(u < FLAT_EXPONENT, (pack){0}, value + u); /* B(-u) */
    return WHERE(is_within(u, 1), u * POLYNOMIAL(BERNOULLI_SLOPE_FIT, u * u) - 0.5,
                 value / u * (1 - mirrored));
}

INLINE pack lane_logistic(pack a) { return 1 / (1 + lane_exp(-a)); }

INLINE pack lane_logistic_slope(pack formula, pack a) {
    const pack small = lane_exp(-a), f = 1 / (1 + small);
    return WHERE(a < 1, formula, small * f * f);
}

INLINE pack lane_tanh_slope(pack formula, pack a) {
    const pack_bits central = is_within(a, 2);
    if (pack_all(central))
        return formula;
    return WHERE(central, formula, 4 * lane_logistic_slope(formula, 2 * pack_abs(a)));
}
