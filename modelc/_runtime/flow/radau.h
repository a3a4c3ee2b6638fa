/* The implicit Radau IIA method of order 2 STAGES - 1, for one lane, with the exact Jacobian.
 *
 * The stages come from a simplified Newton iteration, which the eigenvectors of the collocation
 * matrix split into SYSTEMS small ones (Hairer and Wanner, section IV.8). These lie side by side in
 * vector registers, and so do the stages. The error estimate is the polynomial's defect inside the
 * step, damped like the stiff components. Unlike an estimate at the step's end, it holds the dense
 * output to the tolerance too. */
#include "complex_lu.h"
#include "radau_tableau.h"

#define DEGREE STAGES
#define METHOD_IMPLICIT 1
#define METHOD_RARELY_REJECTS 1
#define METHOD_PHASES 2
#define UNROLL_PHASES
#define GROUPS 1

#define SAFETY 0.7 /* the share of the largest step that the error estimate would allow */
#define GROWTH 4   /* the most that a step may grow by */
#define NEWTON_ITERATIONS 9
#define NEWTON_TOLERANCE 1e-3 /* as a share of the run's tolerance */

/* The stiffness is over after CALM_STEPS steps shorter than CALM times the fastest time scale. */
#define CALM 2
#define CALM_STEPS 6

#define STAGE_PACKS PACKS_FOR(STAGES)
#define SYSTEM_PACKS PACKS_FOR(SYSTEMS)

typedef struct {
    ComplexLU lu[SYSTEM_PACKS];
    Complexes change[SYSTEM_PACKS][STATES];
    ByStage z[STATES];      /* the stages' increments */
    ByStage power[STATES];  /* the last accepted step's polynomial, from theta^1 */
    ByStage fitted[STATES]; /* that of the step being tried */
    Terms f[STAGES];        /* the field at the stages */
    double jacobian[ENTRIES];
    double last_dt, last_t;
    Terms scale, stage;
    int calm;
} Method;

INLINE real method_first_step(Method *m, const Position *at, const FlowSettings *settings) {
    m->last_t = NAN;
    m->calm = 0;
    return cautious_first_step(at, settings, m->stage);
}

/* An infinite slope, as of sqrt at 0, is left to the error control. */
INLINE void update_jacobian(Method *m, const Position *at) {
    model_jacobian(at->t, at->x, at->c, m->jacobian);
    for (int i = 0; i < STATES; i++)
        for (int j = band_start(i, BAND_BELOW); j < band_end(i, BAND_ABOVE); j++)
            if (RARELY(!isfinite(m->jacobian[ENTRY(i, j)])))
                m->jacobian[ENTRY(i, j)] = 0;
}

INLINE Complexes eigenvalues(int p) {
    return (Complexes){EIGENVALUES_RE.packs[p], EIGENVALUES_IM.packs[p]};
}

INLINE void decompose_systems(Method *m, double dt) {
    for (int p = 0; p < SYSTEM_PACKS; p++) {
        Complexes *a = m->lu[p].a;
        for (int i = 0; i < STATES; i++) {
            for (int j = band_start(i, BAND_BELOW); j < band_end(i, FILLED_ABOVE); j++)
                a[ENTRY(i, j)] = (Complexes){pack_splat(-dt * m->jacobian[ENTRY(i, j)]), {0}};
            a[ENTRY(i, i)].re += eigenvalues(p).re;
            a[ENTRY(i, i)].im = eigenvalues(p).im;
        }
        decompose(&m->lu[p]);
    }
}

INLINE pack change_at(const ByStage *power, pack theta) {
    pack sum = pack_splat(power->at[STAGES - 1]);
    UNROLL
    for (int k = STAGES - 2; k >= 0; k--)
        sum = sum * theta + power->at[k];
    return sum * theta;
}

/* Continues the last polynomial, if the step begins where that one ended. */
INLINE void predict_stages(Method *m, const Position *at, double dt) {
    const int continues = at->t == m->last_t;
    for (int i = 0; i < STATES; i++) {
        const pack end = change_at(&m->power[i], pack_splat(1));
        UNROLL
        for (int q = 0; q < STAGE_PACKS; q++) {
            const pack theta = 1 + NODES.packs[q] * (dt / m->last_dt);
            m->z[i].packs[q] = continues ? change_at(&m->power[i], theta) - end : (pack){0};
        }
    }
}

/* Turns a number for each stage into one for each system of pack p. */
INLINE Complexes to_modes(const double *values, int p) {
    Complexes sum = {TO_MODES_RE[0].packs[p] * values[0], TO_MODES_IM[0].packs[p] * values[0]};
    UNROLL
    for (int s = 1; s < STAGES; s++) {
        sum.re += TO_MODES_RE[s].packs[p] * values[s];
        sum.im += TO_MODES_IM[s].packs[p] * values[s];
    }
    return sum;
}

INLINE void newton_residual(Method *m, const Position *at, double dt) {
    for (int s = 0; s < STAGES; s++) {
        UNROLL_STATES
        for (int i = 0; i < STATES; i++)
            m->stage[i] = at->x[i] + m->z[i].at[s];
        model_field(at->t + NODES.at[s] * dt, m->stage, at->c, m->f[s]);
    }
    for (int i = 0; i < STATES; i++) {
        double slopes[STAGES];
        UNROLL
        for (int s = 0; s < STAGES; s++)
            slopes[s] = m->f[s][i];
        UNROLL
        for (int p = 0; p < SYSTEM_PACKS; p++) {
            const Complexes g = to_modes(slopes, p);
            const Complexes w = products(eigenvalues(p), to_modes(m->z[i].at, p));
            m->change[p][i] = (Complexes){dt * g.re - w.re, dt * g.im - w.im};
        }
    }
}

/* The correction of state i in one pack of stages. */
INLINE pack from_modes(const Method *m, int i, int q) {
    pack re = FROM_MODES_RE[0].packs[q] * m->change[0][i].re[0], im = {0};
    UNROLL
    for (int k = 1; k < SYSTEMS; k++) {
        const Complexes *change = &m->change[k / PACK_WIDTH][i];
        re += FROM_MODES_RE[k].packs[q] * change->re[k % PACK_WIDTH];
        im += FROM_MODES_IM[k].packs[q] * change->im[k % PACK_WIDTH];
    }
    return re - im;
}

/* Returns the size of the correction, in units of the tolerance. */
INLINE double newton_correct(Method *m) {
    for (int p = 0; p < SYSTEM_PACKS; p++)
        substitute(&m->lu[p], m->change[p]);
    pack squares = {0};
    for (int i = 0; i < STATES; i++) {
        UNROLL
        for (int q = 0; q < STAGE_PACKS; q++) {
            const pack dz = from_modes(m, i, q);
            m->z[i].packs[q] += dz;
            squares += (dz * m->scale[i]) * (dz * m->scale[i]);
        }
    }
    return sqrt(pack_sum(squares) * (1. / (STAGES * STATES)));
}

/* Returns the number of iterations, or 0 if they do not converge. */
INLINE int solve_stages(Method *m, const Position *at, double dt, const FlowSettings *settings) {
    const double enough = larger(NEWTON_TOLERANCE, 0x1p-48 / settings->rtol);
    double before = 0;
    for (int iteration = 1; iteration <= NEWTON_ITERATIONS; iteration++) {
        newton_residual(m, at, dt);
        double size = newton_correct(m);
        /* What is left is size * rate/(1 - rate), if the rate size/before holds. */
        if (size <= enough || size * size <= enough * (before - size))
            return iteration;
        if (!(size < (iteration > 2 ? 0.9 * before : INFINITY)))
            return 0;
        before = size;
    }
    return 0;
}

INLINE void fit_polynomial(Method *m) {
    for (int i = 0; i < STATES; i++) {
        UNROLL
        for (int q = 0; q < STAGE_PACKS; q++) {
            pack sum = TO_POWERS[0].packs[q] * m->z[i].at[0];
            UNROLL
            for (int s = 1; s < STAGES; s++)
                sum += TO_POWERS[s].packs[q] * m->z[i].at[s];
            m->fitted[i].packs[q] = sum;
        }
    }
}

INLINE double defect_at(double theta, Method *m, const Position *at, double dt,
                        const FlowSettings *settings) {
    for (int i = 0; i < STATES; i++)
        m->stage[i] = at->x[i] + change_at(&m->fitted[i], pack_splat(theta))[0];
    model_field(at->t + theta * dt, m->stage, at->c, m->f[0]);
    Complexes *defect = m->change[0];
    for (int i = 0; i < STATES; i++) {
        double slope = STAGES * m->fitted[i].at[STAGES - 1];
        UNROLL
        for (int k = STAGES - 1; k > 0; k--)
            slope = slope * theta + k * m->fitted[i].at[k - 1];
        defect[i] = (Complexes){pack_splat(dt * m->f[0][i] - slope), {0}};
    }
    substitute(&m->lu[0], defect);
    double sum = 0;
    for (int i = 0; i < STATES; i++) {
        const double size = larger(fabs(at->x[i]), fabs(m->stage[i]));
        const double share = defect[i].re[0] * (1 / tolerance(size, i, settings));
        sum += share * share;
    }
    return sqrt(sum * (1. / STATES));
}

/* No stage sees a jump of atan2 that comes before the first node, but the defect at the start does.
 */
INLINE double estimate_error(Method *m, const Position *at, double dt,
                             const FlowSettings *settings) {
    double error = defect_at(PROBE, m, at, dt, settings);
    return SMOOTH ? error : larger(NODES.at[0] * defect_at(0, m, at, dt, settings), error);
}

/* About the size of the largest eigenvalue, whatever the units of the states. */
INLINE double fastest_rate(const Method *m) {
    const int width = BAND_BELOW < BAND_ABOVE ? BAND_BELOW : BAND_ABOVE;
    double diagonal = 0, coupling = 0;
    for (int i = 0; i < STATES; i++) {
        double row = 0;
        for (int j = band_start(i, width); j < band_end(i, width); j++)
            row += i == j ? 0 : fabs(m->jacobian[ENTRY(i, j)] * m->jacobian[ENTRY(j, i)]);
        diagonal = larger(diagonal, fabs(m->jacobian[ENTRY(i, i)]));
        coupling = larger(coupling, row);
    }
    return diagonal + sqrt(coupling);
}

INLINE void take_step(Method *m, Position *at, Trial *trial, const FlowSettings *settings) {
    const double dt = trial->dt;
    int iterations = solve_stages(m, at, dt, settings);
    double error = NAN, factor = 0.4;
    if (iterations) {
        for (int i = 0; i < STATES; i++)
            trial->x[i] = at->x[i] + m->z[i].at[STAGES - 1];
        fit_polynomial(m);
        error = estimate_error(m, at, dt, settings);
        factor = SAFETY * rough_exp(rough_log(fabs(error)) * (-1. / (STAGES + 1)));
        factor = smaller(larger(factor, 0.1), iterations > 5 ? 1.2 : GROWTH);
    }
    trial->accepted = at_most(error, 1);
    if (trial->accepted) {
        for (int i = 0; i < STATES; i++)
            m->power[i] = m->fitted[i];
        m->last_t = trial->t, m->last_dt = dt;
        m->calm = fabs(dt) * fastest_rate(m) < CALM ? m->calm + 1 : 0;
    } else if (!iterations) {
        m->last_t = NAN;
    }
    at->h = smaller(settings->max_step, fabs(dt) * factor);
}

INLINE void method_phase(int phase, Method *m, Position *at, Trial *trial,
                         const FlowSettings *settings) {
    if (phase == 1) {
        take_step(m, at, trial, settings);
        return;
    }
    aim(trial, at, at->h, settings);
    update_jacobian(m, at);
    decompose_systems(m, trial->dt);
    predict_stages(m, at, trial->dt);
    for (int i = 0; i < STATES; i++)
        m->scale[i] = 1 / tolerance(fabs(at->x[i]), i, settings);
}

INLINE void method_polynomial(Method *m, const Position *at, const Trial *trial, Terms *term) {
    (void)trial;
    for (int k = 0; k <= STAGES; k++)
        for (int i = 0; i < STATES; i++)
            term[k][i] = k ? m->power[i].at[k - 1] : at->x[i];
}
