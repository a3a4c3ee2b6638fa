/* The implicit Radau IIA method of order 2 STAGES - 1, with the exact Jacobian.
 *
 * The stages come from a simplified Newton iteration, which the eigenvectors of the collocation
 * matrix split into SYSTEMS small ones (Hairer and Wanner, section IV.8). The error estimate is the
 * polynomial's defect inside the step, damped like the stiff components. Unlike an estimate at the
 * step's end, it holds the dense output to the tolerance too.
 *
 * One header lays the stages out in vector registers, and another solves the linear systems. That
 * one's `fastest_rate` is about the size of the largest eigenvalue, whatever the states' units. */
#include "complexes.h"
#include "radau_tableau.h"
#if WIDE
#include "radau_members.h"
#else
#include "radau_single.h"
#endif
#if EXCHANGES_ROWS
#include "radau_pivoting.h"
#else
#include "radau_sparse.h"
#endif

#define DEGREE STAGES
#define METHOD_IMPLICIT 1
#define METHOD_RARELY_REJECTS (!WIDE)
#define METHOD_PHASES 2
#define UNROLL_PHASES
#define GROUPS 1

#define SAFETY 0.7 /* the share of the largest step that the error estimate would allow */
#define GROWTH 4   /* the most that a step may grow by */
#define NEWTON_ITERATIONS 9
#define NEWTON_TOLERANCE 1e-3 /* as a share of the run's tolerance */

/* The Jacobian is taken where this stage is predicted. It is nearer to all stages than the step's
 * start is, so the iteration converges faster. States of fewer than SURE_SIZE tolerances stay where
 * they start: their prediction may have the wrong sign, and lead to a root with that sign. */
#define MIDDLE (STAGES / 2)
#define SURE_SIZE 30

/* The stiffness is over after CALM_STEPS steps shorter than CALM times the fastest time scale.
 * Nearer to the explicit methods' limit, a paced cell loses more by changing than it gains. */
#define CALM 2
#define CALM_STEPS 6

typedef struct {
    Systems systems;
    Stages stages;
    real probed[JACOBIAN_SIZE]; /* the Jacobian where the defect is taken */
    Terms scale;
    real last_dt, last_t; /* of the step whose polynomial is kept */
    real last_best;       /* the size that its error estimate would have allowed */
    real calm;            /* how many steps in a row have been calm */
    mask spoiled;         /* the members that need a decomposition with pivoting */
} Method;

/* For lanes that have taken a new member. */
INLINE void method_forget(Method *m, mask lanes) {
    m->last_t = pick(lanes, splat(NAN), m->last_t);
    m->calm = pick(lanes, splat(0), m->calm);
}

INLINE real method_first_step(Method *m, const Position *at, const FlowSettings *settings) {
    return cautious_first_step(at, settings, m->stages.state);
}

INLINE void evaluate_stages(Stages *m, const Position *at, real dt) {
    for (int s = 0; s < STAGES; s++) {
        UNROLL_STATES
        for (int i = 0; i < STATES; i++)
            m->state[i] = at->x[i] + OF_STAGE(m->z, s, i);
        model_field(at->t + NODES.at[s] * dt, m->state, at->c, m->f[s]);
    }
}

/* Returns the size of the correction, in units of the tolerance. */
INLINE real newton_step(Method *m, const Position *at, real dt, mask active) {
    evaluate_stages(&m->stages, at, dt);
    newton_residual(&m->stages, dt);
    UNROLL
    for (int p = 0; p < SYSTEM_PACKS; p++)
        solve_system(&m->systems, p, m->stages.change[p]);
    return square_root(newton_correct(&m->stages, active, m->scale) * (1. / (STAGES * STATES)));
}

/* Returns the number of iterations, or 0 where they do not converge. */
INLINE real solve_stages(Method *m, const Position *at, real dt, const FlowSettings *settings) {
    const real enough = larger(splat(NEWTON_TOLERANCE), splat(0x1p-48 / settings->rtol));
    real before = splat(0), iterations = splat(0);
    mask active = ~m->spoiled;
    for (int iteration = 1; iteration <= NEWTON_ITERATIONS && any(active); iteration++) {
        const real size = newton_step(m, at, dt, active);
        /* What is left is size * rate/(1 - rate), if the rate size/before holds. */
        const mask done = at_most(size, enough) | at_most(size * size, enough * (before - size));
        iterations = pick(active & done, splat(iteration), iterations);
        active &= ~done & below(size, iteration > 2 ? 0.9 * before : splat(INFINITY));
        before = size;
    }
    return iterations;
}

/* A matrix that is far stiffer in a state than the solution is hides that state's defect, and its
 * corrections too: it would stay as it was predicted. This factor brings the defect out again. */
INLINE real excess_damping(const Method *m, real dt, int i) {
    const real used = EIGENVALUES_RE.at[0] + magnitude(dt * m->systems.jacobian[DIAGONAL(i)]);
    const real due = EIGENVALUES_RE.at[0] + magnitude(dt * m->probed[DIAGONAL(i)]);
    return larger(used / (2 * due), splat(1));
}

INLINE real defect_at(double theta, Method *m, const Position *at, real dt,
                      const FlowSettings *settings) {
    Stages *stages = &m->stages;
    for (int i = 0; i < STATES; i++) {
        real change = OF_STAGE(stages->fitted, STAGES - 1, i);
        UNROLL
        for (int k = STAGES - 2; k >= 0; k--)
            change = change * theta + OF_STAGE(stages->fitted, k, i);
        stages->state[i] = at->x[i] + change * theta;
    }
    model_field(at->t + theta * dt, stages->state, at->c, stages->f[0]);
    model_jacobian(at->t + theta * dt, stages->state, at->c, m->probed);
    Complexes *defect = stages->change[0];
    for (int i = 0; i < STATES; i++) {
        real slope = (double)STAGES * OF_STAGE(stages->fitted, STAGES - 1, i);
        UNROLL
        for (int k = STAGES - 1; k > 0; k--)
            slope = slope * theta + (double)k * OF_STAGE(stages->fitted, k - 1, i);
        defect[i] = for_real_system(dt * stages->f[0][i] - slope);
    }
    solve_system(&m->systems, 0, defect);
    real sum = splat(0);
    for (int i = 0; i < STATES; i++) {
        const real size = larger(magnitude(at->x[i]), magnitude(stages->state[i]));
        const real weight = excess_damping(m, dt, i) / tolerance(size, i, settings);
        const real share = of_real_system(defect[i]) * weight;
        sum += share * share;
    }
    return square_root(sum * (1. / STATES));
}

/* No stage sees a jump of atan2 that comes before the first node, but the defect at the start does.
 */
INLINE real estimate_error(Method *m, const Position *at, real dt, const FlowSettings *settings) {
    const real error = defect_at(PROBE, m, at, dt, settings);
    return SMOOTH ? error : larger(NODES.at[0] * defect_at(0, m, at, dt, settings), error);
}

/* Where the best size has shrunk since the last step it will go on shrinking, so this allows for
 * that in advance (Gustafsson's predictive controller; Hairer and Wanner, section IV.8). */
INLINE real trend(const Method *m, const Position *at, const Trial *trial, real best) {
    const mask known = trial->accepted & equal(at->t, m->last_t);
    return pick(known, smaller(best / m->last_best, splat(1)), splat(1));
}

INLINE void remember_step(Method *m, const Trial *trial, real ideal) {
    const mask accepted = trial->accepted;
    const real size = magnitude(trial->dt);
    /* Steps that grow as fast as they may, as after a switch, are short for no reason. */
    const mask is_calm =
        below(size * fastest_rate(&m->systems), splat(CALM)) & below(ideal, splat(GROWTH));
    keep_polynomial(&m->stages, accepted);
    m->last_t = pick(accepted, trial->t, m->last_t);
    m->last_dt = pick(accepted, trial->dt, m->last_dt);
    m->last_best = pick(accepted, size * smaller(ideal, splat(GROWTH)), m->last_best);
    m->calm = pick(accepted, pick(is_calm, m->calm + 1, splat(0)), m->calm);
}

INLINE void take_step(Method *m, Position *at, Trial *trial, const FlowSettings *settings) {
    const real dt = trial->dt, iterations = solve_stages(m, at, dt, settings);
    const mask converged = below(splat(0), iterations);
    real factor = splat(0.4);
    trial->accepted = converged;
    if (any(converged)) {
        for (int i = 0; i < STATES; i++)
            trial->x[i] = at->x[i] + OF_STAGE(m->stages.z, STAGES - 1, i);
        fit_polynomial(&m->stages);
        const real error = estimate_error(m, at, dt, settings);
        const real ideal = SAFETY * rough_exp(rough_log(magnitude(error)) * (-1. / (STAGES + 1)));
        const real most = pick(below(splat(5), iterations), splat(1.2), splat(GROWTH));
        trial->accepted &= at_most(error, splat(1));
        const real wanted = ideal * trend(m, at, trial, magnitude(dt) * ideal);
        factor = pick(converged, smaller(larger(wanted, splat(0.1)), most), factor);
        if (any(trial->accepted))
            remember_step(m, trial, ideal);
    }
    m->last_t = pick(converged, m->last_t, splat(NAN));
    at->h = smaller(splat(settings->max_step), magnitude(dt) * factor);
}

INLINE void update_jacobian(Method *m, const Position *at, real dt) {
    real *x = m->stages.state;
    for (int i = 0; i < STATES; i++) {
        const mask is_sure = below(splat(SURE_SIZE), magnitude(at->x[i]) * m->scale[i]);
        x[i] = at->x[i] + pick(is_sure, OF_STAGE(m->stages.z, MIDDLE, i), splat(0));
    }
    model_jacobian(at->t + NODES.at[MIDDLE] * dt, x, at->c, m->systems.jacobian);
    drop_infinite_slopes(&m->systems);
}

INLINE void prepare_step(Method *m, const Position *at, Trial *trial,
                         const FlowSettings *settings) {
    aim(trial, at, at->h, settings);
    /* After a step that was cut short, its polynomial would have to reach too far. */
    const real ratio = trial->dt / m->last_dt;
    predict_stages(&m->stages, equal(at->t, m->last_t) & below(ratio, splat(2 * GROWTH)), ratio);
    for (int i = 0; i < STATES; i++)
        m->scale[i] = 1 / tolerance(magnitude(at->x[i]), i, settings);
    update_jacobian(m, at, trial->dt);
    m->spoiled = (mask){0};
    for (int p = 0; p < SYSTEM_PACKS; p++)
        decompose_system(&m->systems, p, &trial->dt, &m->spoiled);
}

INLINE void method_phase(int phase, Method *m, Position *at, Trial *trial,
                         const FlowSettings *settings) {
    if (phase == 0)
        prepare_step(m, at, trial, settings);
    else
        take_step(m, at, trial, settings);
}

INLINE void method_polynomial(Method *m, const Position *at, const Trial *trial, Terms *term) {
    (void)trial;
    for (int k = 0; k <= STAGES; k++)
        for (int i = 0; i < STATES; i++)
            term[k][i] = k ? OF_STAGE(m->stages.power, k - 1, i) : at->x[i];
}
