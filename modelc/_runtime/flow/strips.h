/* A `strip` is as many states as one operation takes. That is one, unless a single trajectory has
 * enough of them to fill vectors with. Then the last strip may overlap the one before it. */

#if WIDE || FEW_STATES
#define STRIP_WIDTH 1
typedef real strip;

INLINE strip larger_size(strip a, strip b) { return larger(magnitude(a), magnitude(b)); }
INLINE strip strip_tolerance(strip size, int i, const FlowSettings *settings) {
    return tolerance(size, i, settings);
}
INLINE strip without_overlap(strip values, int n) { return (void)n, values; }
INLINE real strip_sum(strip values) { return values; }
#else
#define STRIP_WIDTH PACK_WIDTH
typedef double strip __attribute__((vector_size(sizeof(pack)), aligned(8), may_alias));

INLINE pack larger_size(pack a, pack b) { return pack_max(pack_abs(a), pack_abs(b)); }
INLINE pack strip_tolerance(pack size, int i, const FlowSettings *settings) {
    return *(const strip *)(settings->atol + i) + settings->rtol * size;
}
/* Strip n, with zeros for the states that the one before it had. */
INLINE pack without_overlap(pack values, int n) {
    if ((n + 1) * STRIP_WIDTH > STATES)
        for (int lane = 0; lane < STRIP_WIDTH - STATES % STRIP_WIDTH; lane++)
            values[lane] = 0;
    return values;
}
INLINE real strip_sum(pack values) { return pack_sum(values); }
#endif

#define STRIPS ((STATES + STRIP_WIDTH - 1) / STRIP_WIDTH)
#define STRIP_AT(states, i) (*(strip *)((states) + (i)))

/* The first state of strip n. */
INLINE int strip_start(int n) {
    return STATES % STRIP_WIDTH && n == STRIPS - 1 ? STATES - STRIP_WIDTH : n * STRIP_WIDTH;
}
