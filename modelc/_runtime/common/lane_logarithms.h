/* Logarithms, powers, and the inverses of the hyperbolic functions. */

#define SQRT_HALF_BITS 0x3fe6a09e667f3bcd
#define ONE_BITS 0x3ff0000000000000
#define LOG10_OF_E ((Pair){pack_splat(0x1.bcb7b1526e50ep-2), pack_splat(0x1.95355baaafad3p-57)})
#define SHORT_SERIES 0x1p-16 /* below it, two terms of an odd series are enough */

/* Writes a as 2^n (1 + result), where 1 + result is within a factor of sqrt(2) of 1. Then its
 * logarithm is 2 atanh(s) for s = result/(2 + result). */
INLINE pack less_exponent(pack a, pack *n) {
    const pack_word exponent = ((pack_word)a + (ONE_BITS - SQRT_HALF_BITS)) >> 52;
    *n = (pack)(exponent | 0x4330000000000000) - (0x1p52 + 1023);
    return (pack)((pack_word)a + ONE_BITS - (exponent << 52)) - 1;
}

INLINE pack_bits is_normal(pack a) { return is_between(a, DBL_MIN, INFINITY); }

/* log(a) + small, for a normal. */
INLINE pack log_plus(pack a, pack small) {
    pack n, f = less_exponent(a, &n);
    const pack s = f / (2 + f), z = s * s, tail = 2 * z * POLYNOMIAL(ATANH_FIT, z);
    return n * LN2_HIGH + (f - (s * (f - tail) - (n * LN2_LOW + small)));
}

INLINE pack log_of_pair(Pair a) { return log_plus(a.high, a.low / a.high); }

/* log(a) as a head and the rest. Its only error to speak of is some roundings of `tail`. */
INLINE pack log_head(pack a, pack *rest, pack *tail) {
    pack n, f = less_exponent(a, &n);
    const pack twice_inverse = 2 / (2 + f), twice_s = f * twice_inverse, first = head(twice_s);
    const pack half = 0.5 * first;
    const pack second = (((f - first) - half * head(f)) - half * (f - head(f))) * twice_inverse;
    const pack z = 0.25 * twice_s * twice_s, octaves = n * LN2_HIGH;
    *tail = twice_s * z * POLYNOMIAL(ATANH_FIT, z);
    const pack total = head((octaves + first) + *tail);
    *rest = (((octaves - total) + first) + *tail) + (second + n * LN2_LOW);
    return total;
}

LANE_FUNCTION pack lane_log(pack a) {
    return mended(log_plus(a, -(pack){0}), a, is_normal(a), log);
}

LANE_FUNCTION pack lane_log10(pack a) {
    pack rest, tail, first = log_head(a, &rest, &tail);
    return mended(pair_product(ordered_sum(first, rest), LOG10_OF_E).high, a, is_normal(a), log10);
}

LANE_FUNCTION pack lane_log1p(pack a) {
    const pack result = WHERE(a == 0, a, log_of_pair(exact_sum(pack_splat(1), a)));
    return mended(result, a, is_between(a, -1, DBL_MAX / 4), log1p);
}

INLINE pack lane_softplus(pack a) {
    return pack_max((pack){0}, a) + lane_log1p(lane_exp(-pack_abs(a)));
}

/* The roundings of the logarithm's tail grow with the exponent, and cost half an ulp at this. */
#define MOST_POWER_TAIL 0.05

LANE_FUNCTION pack lane_pow(pack a, pack b) {
    pack rest, tail, first = log_head(a, &rest, &tail);
    const pack product = head(b) * first;
    Reduced e = less_octaves(product, 0);
    e.low += (b - head(b)) * first + b * rest;
    const pack_bits fast =
        is_normal(a) & is_within(product, FAST_EXP_RANGE) & is_within(b * tail, MOST_POWER_TAIL);
    return mended2(reduced_exp(e), a, b, fast, pow);
}

/* A third of the exponent's bits is a guess within 7 %, and a step of Halley's method brings that
 * to 2e-4. Cut to 17 bits it has an exact cube, and the binomial series does the rest. */
LANE_FUNCTION pack lane_cbrt(pack a) {
    const pack_bits is_small = is_within(a, 1);
    const pack size = pack_abs(a) * WHERE(is_small, pack_splat(0x1p300), pack_splat(0x1p-300));
    const pack upper_half = (pack)((pack_word)size >> 32 | 0x4330000000000000) - 0x1p52;
    pack root = (pack)((pack_word)(upper_half * (1. / 3) + (0x1p52 + 0x3fef0000 / 3 * 2)) << 32);
    pack cube = root * root * root;
    root *= (cube + 2 * size) / (2 * cube + size);
    root = (pack)((pack_bits)root & -((int64_t)1 << 36));
    cube = root * root * root;
    const pack e = (size - cube) / cube;
    root += root * e * (1. / 3 + e * (-1. / 9 + e * (5. / 81 + e * (-10. / 243))));
    root *= WHERE(is_small, pack_splat(0x1p-100), pack_splat(0x1p100));
    return WHERE(is_between(size, 0, INFINITY), times_sign_of(a, root), a);
}

LANE_FUNCTION pack lane_asinh(pack a) {
    const Pair size = as_pair(pack_abs(a));
    const Pair root = pair_root(pair_sum(pair_product(size, size), as_pair(pack_splat(1))));
    const pack series = size.high - size.high * (a * a * (1. / 6));
    const pack result = WHERE(size.high < SHORT_SERIES, series, log_of_pair(pair_sum(size, root)));
    return mended(times_sign_of(a, result), a, is_within(a, SQUARABLE), asinh);
}

LANE_FUNCTION pack lane_acosh(pack a) {
    const Pair square = pair_product(ordered_sum(a, pack_splat(-1)), ordered_sum(a, pack_splat(1)));
    const pack result = log_of_pair(pair_sum(as_pair(a), pair_root(square)));
    return mended(result, a, is_between(a, 1, SQUARABLE), acosh);
}

LANE_FUNCTION pack lane_atanh(pack a) {
    const pack one = pack_splat(1), size = pack_abs(a);
    const Pair ratio = pair_quotient(ordered_sum(one, size), ordered_sum(one, -size));
    const pack series = size + size * (a * a * (1. / 3));
    const pack result = WHERE(size < SHORT_SERIES, series, 0.5 * log_of_pair(ratio));
    return mended(times_sign_of(a, result), a, is_within(a, 1), atanh);
}
