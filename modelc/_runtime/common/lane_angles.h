/* The circular functions and their inverses. */

/* pi/2 in parts of 29 bits, whose multiples are exact within the fast range. */
#define QUARTER_TURN_1 0x1.921fb54000000p+0
#define QUARTER_TURN_2 0x1.10b4612000000p-30
#define QUARTER_TURN_3 -0x1.676733b000000p-60
#define QUARTER_TURN_4 0x1.701b839a25205p-92
#define FAST_ANGLES 0x1p24
#define EIGHTH_TURN_HIGH 0x1.921fb54442d18p-1 /* four times it is still exact */
#define EIGHTH_TURN_LOW 0x1.1a62633145c07p-55
#define TAN_OF_SIXTEENTH_TURN 0.4142

/* |a| as so many quarter turns and an angle within pi/4, with the sine and cosine of that. */
typedef struct {
    pack_word quarters;
    Pair sine, cosine;
} Turn;

INLINE Turn turn_by(pack a) {
    const pack rounded = pack_abs(a) * 0x1.45f306dc9c883p-1 + ROUNDER, n = rounded - ROUNDER;
    const Pair first = ordered_sum(pack_abs(a) - n * QUARTER_TURN_1, n * -QUARTER_TURN_2);
    const Pair second = ordered_sum(first.high, n * -QUARTER_TURN_3);
    const pack r = second.high, low = (first.low + second.low) - n * QUARTER_TURN_4, z = r * r;
    const Pair parabola = ordered_sum(pack_splat(1), -0.5 * z);
    const pack cosine_rest = (z * z) * POLYNOMIAL(COS_FIT, z) + (parabola.low - r * low);
    const pack sine_rest = (r * z) * POLYNOMIAL(SIN_FIT, z) + low * parabola.high;
    return (Turn){(pack_word)rounded, ordered_sum(r, sine_rest),
                  ordered_sum(parabola.high, cosine_rest)};
}

INLINE pack_bits is_odd(pack_word quarters) { return -(pack_bits)(quarters & 1); }

typedef struct {
    pack sine, cosine;
} OnCircle;

LANE_FUNCTION OnCircle on_circle(pack a) {
    const Turn turn = turn_by(a);
    const pack_bits odd = is_odd(turn.quarters);
    const pack sine = WHERE(odd, turn.cosine.high, turn.sine.high);
    const pack cosine = WHERE(odd, turn.sine.high, turn.cosine.high);
    return (OnCircle){flipped(sine, turn.quarters << 62 ^ (pack_word)a),
                      flipped(cosine, (turn.quarters + 1) << 62)};
}

/* For angles beyond the fast range. Next to a zero or a pole, glibc's reduction in doubles can be
 * off by a dozen ulp. */
#define FAR_ANGLE_FUNCTION(f)                                                                      \
    SELDOM_RUN double far_##f(double a) {                                                          \
        const double value = f(a);                                                                 \
        return 0x1p-30 < fabs(value) && fabs(value) < 0x1p30 ? value : (double)f##l(a);            \
    }
FAR_ANGLE_FUNCTION(sin)
FAR_ANGLE_FUNCTION(cos)
FAR_ANGLE_FUNCTION(tan)

INLINE pack lane_sin(pack a) {
    return mended(on_circle(a).sine, a, is_within(a, FAST_ANGLES), far_sin);
}

INLINE pack lane_cos(pack a) {
    return mended(on_circle(a).cosine, a, is_within(a, FAST_ANGLES), far_cos);
}

LANE_FUNCTION pack lane_tan(pack a) {
    const Turn turn = turn_by(a);
    const pack_bits odd = is_odd(turn.quarters);
    const Pair ratio = pair_quotient(pair_where(odd, turn.cosine, turn.sine),
                                     pair_where(odd, turn.sine, turn.cosine));
    const pack result = flipped(ratio.high, turn.quarters << 63 ^ (pack_word)a);
    return mended(WHERE(is_within(a, NEGLIGIBLE), a, result), a, is_within(a, FAST_ANGLES),
                  far_tan);
}

/* The angle of the point (x, y), or of (-x, y) where `left` holds, for x and y not negative. It is
 * some eighths of a turn, and the arctangent of a small ratio added or taken away. */
INLINE pack angle_of(Pair y, Pair x, pack_bits left) {
    const pack_bits steep = (pack_bits)(y.high > x.high);
    const Pair near = pair_where(steep, x, y), far = pair_where(steep, y, x);
    const pack_bits diagonal = (pack_bits)(near.high > TAN_OF_SIXTEENTH_TURN * far.high);
    const Pair difference = pair_sum(near, (Pair){-far.high, -far.low});
    const Pair ratio = pair_quotient(pair_where(diagonal, difference, near),
                                     pair_where(diagonal, pair_sum(near, far), far));
    const pack r = ratio.high, z = r * r, rest = (r * z) * POLYNOMIAL(ATAN_FIT, z) + ratio.low;
    pack eighths = WHERE(diagonal, pack_splat(1), (pack){0});
    eighths = WHERE(steep, 2 - eighths, eighths);
    eighths = WHERE(left, 4 - eighths, eighths);
    const pack_word sign = (pack_word)(steep ^ left);
    const Pair angle = ordered_sum(eighths * EIGHTH_TURN_HIGH, flipped(r, sign));
    return angle.high + (angle.low + (eighths * EIGHTH_TURN_LOW + flipped(rest, sign)));
}

INLINE pack_bits is_squarable(pack a) { return is_between(pack_abs(a), 1 / SQUARABLE, SQUARABLE); }

LANE_FUNCTION pack lane_atan2(pack y, pack x) {
    const pack angle = angle_of(as_pair(pack_abs(y)), as_pair(pack_abs(x)), (pack_bits)(x < 0));
    return mended2(times_sign_of(y, angle), y, x, is_squarable(y) & is_squarable(x), atan2);
}

LANE_FUNCTION pack lane_atan(pack a) {
    const Pair size = as_pair(limited(pack_abs(a), 0, SQUARABLE));
    return times_sign_of(a, angle_of(size, as_pair(pack_splat(1)), (pack_bits){0}));
}

/* sqrt(1 - a^2), which is NaN outside [-1, 1]. */
INLINE Pair other_leg(pack a) {
    return pair_root(pair_product(ordered_sum(pack_splat(1), a), ordered_sum(pack_splat(1), -a)));
}

LANE_FUNCTION pack lane_asin(pack a) {
    return times_sign_of(a, angle_of(as_pair(pack_abs(a)), other_leg(a), (pack_bits){0}));
}

LANE_FUNCTION pack lane_acos(pack a) {
    return angle_of(other_leg(a), as_pair(pack_abs(a)), (pack_bits)(a < 0));
}
