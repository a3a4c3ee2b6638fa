/* The simple operations on all lanes at once. lane_functions.h has the others, but for the few that
 * a generated header defines with LANEWISE. */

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
INLINE real lane_and(real a, real b) { return truth(~is_zero(a) & ~is_zero(b)); }
INLINE real lane_or(real a, real b) { return truth(~is_zero(a) | ~is_zero(b)); }
INLINE real lane_heaviside(real a) { return pick(equal(a, a), lane_le(splat(0), a), a); }
INLINE real lane_sign(real a) {
    return pick(below(splat(0), a), splat(1), pick(below(a, splat(0)), splat(-1), a));
}

/* From 2^52 on all doubles are whole, so adding that rounds. */
INLINE real lane_floor(real a) {
    const real shift = pick(below(a, splat(0)), splat(-0x1p52), splat(0x1p52));
    const real nearest = (a + shift) - shift;
    const mask has_fraction = below(magnitude(a), splat(0x1p52)) & ~equal(nearest, a);
    return pick(has_fraction, nearest - lane_lt(a, nearest), a);
}
