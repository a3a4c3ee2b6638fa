/* The Taylor series method of fixed order (Jorba and Zou 2005), with a check on every step.
 *
 * The last two coefficients propose the step. They can be small by accident, as for x' = t^30 near
 * t = 0, and know nothing of a jump of atan2 ahead, so a step only counts if the polynomial's slope
 * at its end agrees with the field there. */

#include "series.h"

#define DEGREE ORDER
#define STABILITY_LIMIT (0.37 * ORDER + 1.4)
#define METHOD_RARELY_REJECTS 1
#define METHOD_PHASES (ORDER / 2 + 1)
#define UNROLL_PHASES UNROLL_ORDERS
#define GROUPS (WIDE && ROWS <= 16 ? 2 : 1)

typedef struct {
    Expansion series; /* its first rows are the states */
    /* After the weights: for each function with a flat tail, its argument and its row's factor. */
    real weights[WEIGHTS + 2 * TAILS + 1];
    real field[STATES];
    real t, x[STATES], modes[MODES + 1]; /* where the weights and the field were evaluated */
} Method;

/* The evaluation that checks one step also begins the next. */
INLINE void evaluate_at(Method *m, real t, const real *x, const real *c) {
    model_weights(t, x, c, m->field, m->weights);
    m->t = t;
    UNROLL_STATES
    for (int i = 0; i < STATES; i++)
        m->x[i] = x[i];
    for (int j = 0; j < MODES; j++)
        m->modes[j] = c[PARAMETERS + j];
}

/* Not after a rejection, a switch or an event. */
INLINE int is_evaluated_at(const Method *m, const Position *at) {
    mask same = equal(m->t, at->t);
    UNROLL_STATES
    for (int i = 0; i < STATES; i++)
        same &= equal(m->x[i], at->x[i]);
    for (int j = 0; j < MODES; j++)
        same &= equal(m->modes[j], at->c[PARAMETERS + j]);
    return !any(~same);
}

INLINE real method_first_step(Method *m, const Position *at, const FlowSettings *settings) {
    (void)at;
    m->t = splat(NAN);
    return splat(settings->max_step);
}

/* The step at which each of the last two terms is within the tolerance. */
INLINE real propose_step(const Method *m, const real *inverse_tolerance) {
    real before_last = splat(0), last = splat(0);
    UNROLL_STATES
    for (int i = 0; i < STATES; i++) {
        const real *a = m->series.row[i];
        before_last = larger(before_last, magnitude(a[ORDER - 1]) * inverse_tolerance[i]);
        last = larger(last, magnitude(a[ORDER]) * inverse_tolerance[i]);
    }
    return rough_exp(
        smaller(rough_log(before_last) * (-1. / (ORDER - 1)), rough_log(last) * (-1. / ORDER)));
}

/* Beyond this argument a sigmoid is so flat that its series may propose a step right across it. */
#define TAIL_START 16
#define TAIL_TERMS (ORDER > 4 ? 4 : ORDER - 1)

/* The step in which the arguments that lie in a tail cannot get back to zero: term k of each may
 * take 2^-k of the way. Without it, a pulse made of steep sigmoids would go unseen. */
OUTLINE void limit_by_tails(const Method *m, const Position *at, double direction, real *step) {
    for (int j = 0; j < TAILS; j++) {
        const real u = m->weights[WEIGHTS + 2 * j], *row = m->series.row[TAIL_ROWS[j]];
        const mask in_tail = below(splat(TAIL_START), magnitude(u));
        if (!any(in_tail))
            continue;
        real scale = -m->weights[WEIGHTS + 2 * j + 1] / u;
        for (int k = 1; k <= TAIL_TERMS; k++) {
            scale *= 2 * direction;
            real approach = scale * row[k] * RECIPROCALS[k];
            real limit = rough_exp(rough_log(magnitude(approach)) * -RECIPROCALS[k]);
            /* What is steeper than time can resolve is a jump, which the check of the step finds.
             */
            limit = larger(limit, MOMENT * magnitude(at->t));
            mask approaches = below(splat(DBL_MIN), approach) & below(approach, splat(DBL_MAX));
            *step = pick(in_tail & approaches, smaller(limit, *step), *step);
        }
    }
}

INLINE mask any_in_tail(const Method *m) {
    real farthest = splat(0);
    UNROLL_PRODUCTS
    for (int j = 0; j < TAILS; j++)
        farthest = larger(magnitude(m->weights[WEIGHTS + 2 * j]), farthest);
    return below(splat(TAIL_START), farthest);
}

/* The change of a series over dt, and its slope there. Odd and even terms form separate chains. */
INLINE real sum_series(const real *a, real dt, real *slope) {
    real dt2 = dt * dt, odd = a[ORDER - 1], even = a[ORDER];
    real odd_slope = -splat(0), even_slope = -splat(0);
    UNROLL
    for (int k = ORDER - 2; k > 0; k -= 2) {
        odd_slope = k == ORDER - 2 ? odd : odd + dt2 * odd_slope;
        even_slope = k == ORDER - 2 ? even : even + dt2 * even_slope;
        odd = a[k - 1] + dt2 * odd;
        even = a[k] + dt2 * even;
    }
    *slope = odd + 2 * dt * (even + dt * (odd_slope + dt * even_slope));
    return dt * (odd + dt * even);
}

/* No shorter step mends a series that is not finite, as that of x^2.5 at 0. */
OUTLINE void give_up_without_series(const Method *m, Position *at) {
    for (int i = 0; i < STATES; i++)
        at->h = pick(below(magnitude(m->series.row[i][ORDER]), splat(INFINITY)), at->h, splat(0));
}

INLINE void take_step(Method *m, Position *at, Trial *trial, const FlowSettings *settings) {
    real inverse_tolerance[STATES], slope[STATES];
    UNROLL_STATES
    for (int i = 0; i < STATES; i++)
        inverse_tolerance[i] = 1 / tolerance(magnitude(at->x[i]), i, settings);
    real step = smaller(at->h, propose_step(m, inverse_tolerance));
    if (TAILS && RARELY(any(any_in_tail(m))))
        limit_by_tails(m, at, settings->direction, &step);
    aim(trial, at, step, settings);
    UNROLL_STATES
    for (int i = 0; i < STATES; i++)
        trial->x[i] = at->x[i] + sum_series(m->series.row[i], trial->dt, &slope[i]);

    /* For a smooth field the defect grows like dt^ORDER, so the error is its share of dt times
     * the defect. Past a jump the whole product may be error. */
    const double allowed = SMOOTH ? ORDER + 1 : 4;
    real size = magnitude(trial->dt);
    evaluate_at(m, trial->t, trial->x, at->c);
    mask accepted = below(splat(0), size);
    UNROLL_STATES
    for (int i = 0; i < STATES; i++)
        accepted &= at_most(magnitude(m->field[i] - slope[i]) * inverse_tolerance[i] * size,
                            splat(allowed));
    trial->accepted = accepted;
    at->h = smaller(splat(settings->max_step), pick(accepted, 2 * at->h, 0.5 * size));
    if (RARELY(any(~accepted)))
        give_up_without_series(m, at);
}

INLINE void method_phase(int phase, Method *m, Position *at, Trial *trial,
                         const FlowSettings *settings) {
    if (phase == 0) {
        if (RARELY(!is_evaluated_at(m, at)))
            evaluate_at(m, at->t, at->x, at->c);
        UNROLL_STATES
        for (int i = 0; i < STATES; i++)
            m->series.row[i][1] = m->field[i];
        expand_first_order(&m->series, at->c, m->weights);
    } else if (phase < ORDER / 2) {
        expand_two_orders(&m->series, at->c, m->weights, 2 * phase);
    } else {
        take_step(m, at, trial, settings);
    }
}

INLINE void method_polynomial(Method *m, const Position *at, const Trial *trial, Terms *term) {
    real power = splat(1);
    for (int i = 0; i < STATES; i++)
        term[0][i] = at->x[i];
    for (int k = 1; k <= ORDER; k++) {
        /* Over a very long step the series has ended, and its zeros must stay zero. */
        power = larger(smaller(power * trial->dt, splat(0x1p1000)), splat(-0x1p1000));
        UNROLL_STATES
        for (int i = 0; i < STATES; i++)
            term[k][i] = m->series.row[i][k] * power;
    }
}
