/* Tools for the vector functions: bits, polynomials, and numbers of more than double precision.
 *
 * Products are made exact by cutting their factors short. So nothing here needs fused
 * multiply-adds, or minds where the compiler puts them. */

typedef uint64_t pack_word __attribute__((vector_size(sizeof(pack))));

#define WHERE(condition, a, b) pack_select((pack_bits)(condition), a, b)
#define ROUNDER 0x1.8p52 /* adding it rounds to a whole number, which the low bits then hold */

/* The value, negated where the top bit of `sign` is set. */
INLINE pack flipped(pack value, pack_word sign) {
    return (pack)((pack_word)value ^ (sign & 0x8000000000000000));
}
INLINE pack times_sign_of(pack a, pack value) { return flipped(value, (pack_word)a); }

/* A NaN stays one. */
INLINE pack limited(pack a, double low, double high) {
    return pack_min(pack_splat(high), pack_max(pack_splat(low), a));
}

/* Horner's rule on pairs of terms, which halves the chain of operations. */
#define POLYNOMIAL(fit, x) polynomial_of(fit, sizeof(fit) / sizeof(double), x)
INLINE pack polynomial_of(const double *c, int count, pack x) {
    const int last = (count - 1) / 2 * 2;
    pack square = x * x, sum = count % 2 ? pack_splat(c[last]) : c[last] + x * c[count - 1];
    UNROLL
    for (int k = last - 2; k >= 0; k -= 2)
        sum = (c[k] + x * c[k + 1]) + square * sum;
    return sum;
}

/* The first 26 bits. The product of two heads is exact. */
INLINE pack head(pack a) { return (pack)((pack_bits)a & -((int64_t)1 << 27)); }

/* The number high + low, where low is within the rounding of high. */
typedef struct {
    pack high, low;
} Pair;

INLINE Pair as_pair(pack a) { return (Pair){a, {0}}; }

/* The exact sum, if `large` is zero or at least as large as `small`. */
INLINE Pair ordered_sum(pack large, pack small) {
    const pack sum = large + small;
    return (Pair){sum, small - (sum - large)};
}

INLINE Pair exact_sum(pack a, pack b) {
    const pack sum = a + b, from_b = sum - a;
    return (Pair){sum, (a - (sum - from_b)) + (b - from_b)};
}

INLINE Pair pair_sum(Pair a, Pair b) {
    const Pair sum = exact_sum(a.high, b.high);
    return ordered_sum(sum.high, sum.low + (a.low + b.low));
}

INLINE Pair pair_where(pack_bits m, Pair a, Pair b) {
    return (Pair){pack_select(m, a.high, b.high), pack_select(m, a.low, b.low)};
}

/* What `head` leaves of a pair. */
INLINE pack beyond_head(Pair a) { return (a.high - head(a.high)) + a.low; }

/* These three are good to about 75 bits, away from overflow and underflow. */
INLINE Pair pair_product(Pair a, Pair b) {
    return ordered_sum(head(a.high) * head(b.high),
                       head(a.high) * beyond_head(b) + beyond_head(a) * b.high);
}

INLINE Pair pair_quotient(Pair a, Pair b) {
    const pack inverse = 1 / b.high, first = head(a.high * inverse);
    const pack rest = ((a.high - first * head(b.high)) + a.low) - first * beyond_head(b);
    return ordered_sum(first, rest * inverse);
}

INLINE Pair pair_root(Pair a) {
    const pack root = pack_sqrt(a.high), first = head(root);
    const pack rest = (a.high - first * first) + a.low;
    return ordered_sum(first, rest / (root + first + DBL_MIN));
}
