/* The implicit Radau IIA method of order 2 STAGES - 1, for one lane, with the exact Jacobian.
 *
 * The stages come from a simplified Newton iteration, which the eigenvectors of the collocation
 * matrix split into SYSTEMS small ones (Hairer and Wanner, section IV.8). The error estimate is the
 * polynomial's defect inside the step, damped like the stiff components. Unlike an estimate at the
 * step's end, it holds the dense output to the tolerance too. */
#define SYSTEMS ((STAGES + 1) / 2)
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

typedef struct {
    double jacobian[STATES][STATES];
    ComplexLU lu[SYSTEMS];
    Terms z[STAGES], f[STAGES]; /* the stages' increments, and the field there */
    Complex change[SYSTEMS][STATES];
    Terms power[STAGES]; /* the last accepted step's polynomial, from theta^1 */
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
    model_jacobian(at->t, at->x, at->c, &m->jacobian[0][0]);
    for (int i = 0; i < STATES; i++)
        for (int j = 0; j < STATES; j++)
            if (RARELY(!isfinite(m->jacobian[i][j])))
                m->jacobian[i][j] = 0;
}

INLINE void decompose_systems(Method *m, double dt) {
    for (int p = 0; p < SYSTEMS; p++) {
        for (int i = 0; i < STATES; i++) {
            for (int j = 0; j < STATES; j++)
                m->lu[p].a[i][j] = (Complex){-dt * m->jacobian[i][j], 0};
            m->lu[p].a[i][i].re += EIGENVALUES[p].re;
            m->lu[p].a[i][i].im = EIGENVALUES[p].im;
        }
        decompose(&m->lu[p]);
    }
}

INLINE double change_at(const Terms *power, double theta, int i) {
    double sum = power[STAGES - 1][i];
    UNROLL
    for (int k = STAGES - 2; k >= 0; k--)
        sum = sum * theta + power[k][i];
    return sum * theta;
}

/* Continues the last polynomial, if the step begins where that one ended. */
INLINE void predict_stages(Method *m, const Position *at, double dt) {
    int continues = at->t == m->last_t;
    for (int i = 0; i < STATES; i++) {
        double end = change_at(m->power, 1, i);
        UNROLL
        for (int s = 0; s < STAGES; s++)
            m->z[s][i] =
                continues ? change_at(m->power, 1 + NODES[s] * (dt / m->last_dt), i) - end : 0;
    }
}

INLINE void newton_residual(Method *m, const Position *at, double dt) {
    for (int s = 0; s < STAGES; s++) {
        UNROLL_STATES
        for (int i = 0; i < STATES; i++)
            m->stage[i] = at->x[i] + m->z[s][i];
        model_field(at->t + NODES[s] * dt, m->stage, at->c, m->f[s]);
    }
    for (int i = 0; i < STATES; i++) {
        UNROLL
        for (int p = 0; p < SYSTEMS; p++) {
            Complex w = {0, 0}, g = {0, 0};
            UNROLL
            for (int s = 0; s < STAGES; s++) {
                w.re += TO_MODES[p][s].re * m->z[s][i], g.re += TO_MODES[p][s].re * m->f[s][i];
                w.im += TO_MODES[p][s].im * m->z[s][i], g.im += TO_MODES[p][s].im * m->f[s][i];
            }
            m->change[p][i] = less_product((Complex){dt * g.re, dt * g.im}, EIGENVALUES[p], w);
        }
    }
}

/* Returns the size of the correction, in units of the tolerance. */
INLINE double newton_correct(Method *m) {
    for (int p = 0; p < SYSTEMS; p++)
        substitute(&m->lu[p], m->change[p]);
    double sum = 0;
    for (int i = 0; i < STATES; i++) {
        double squares = 0;
        UNROLL
        for (int s = 0; s < STAGES; s++) {
            double dz = FROM_MODES[s][0].re * m->change[0][i].re;
            UNROLL
            for (int p = 1; p < SYSTEMS; p++)
                dz += product(FROM_MODES[s][p], m->change[p][i]).re;
            m->z[s][i] += dz;
            squares += (dz * m->scale[i]) * (dz * m->scale[i]);
        }
        sum += squares;
    }
    return sqrt(sum * (1. / (STAGES * STATES)));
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

INLINE void fit_polynomial(const Method *m, Terms *power) {
    for (int i = 0; i < STATES; i++) {
        UNROLL
        for (int k = 0; k < STAGES; k++) {
            double sum = 0;
            UNROLL
            for (int s = 0; s < STAGES; s++)
                sum += TO_POWERS[k][s] * m->z[s][i];
            power[k][i] = sum;
        }
    }
}

INLINE double defect_at(double theta, Method *m, const Position *at, double dt, const Terms *power,
                        const FlowSettings *settings) {
    for (int i = 0; i < STATES; i++)
        m->stage[i] = at->x[i] + change_at(power, theta, i);
    call_field(&(double){at->t + theta * dt}, m->stage, at->c, m->z[0]);
    Complex *defect = m->change[0];
    for (int i = 0; i < STATES; i++) {
        double slope = 0;
        UNROLL
        for (int k = STAGES; k > 0; k--)
            slope = slope * theta + k * power[k - 1][i];
        defect[i] = (Complex){dt * m->z[0][i] - slope, 0};
    }
    substitute(&m->lu[0], defect);
    double sum = 0;
    for (int i = 0; i < STATES; i++) {
        double share =
            defect[i].re / tolerance(larger(fabs(at->x[i]), fabs(m->stage[i])), i, settings);
        sum += share * share;
    }
    return sqrt(sum * (1. / STATES));
}

/* No stage sees a jump of atan2 that comes before the first node, but the defect at the start does.
 */
INLINE double estimate_error(Method *m, const Position *at, double dt, const Terms *power,
                             const FlowSettings *settings) {
    double error = defect_at(PROBE, m, at, dt, power, settings);
    return SMOOTH ? error : larger(NODES[0] * defect_at(0, m, at, dt, power, settings), error);
}

/* About the size of the largest eigenvalue, whatever the units of the states. */
INLINE double fastest_rate(const Method *m) {
    double diagonal = 0, coupling = 0;
    for (int i = 0; i < STATES; i++) {
        double row = 0;
        for (int j = 0; j < STATES; j++)
            row += i == j ? 0 : fabs(m->jacobian[i][j] * m->jacobian[j][i]);
        diagonal = larger(diagonal, fabs(m->jacobian[i][i]));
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
            trial->x[i] = at->x[i] + m->z[STAGES - 1][i];
        fit_polynomial(m, m->f);
        error = estimate_error(m, at, dt, m->f, settings);
        factor = SAFETY * rough_exp(rough_log(fabs(error)) * (-1. / (STAGES + 1)));
        factor = smaller(larger(factor, 0.1), iterations > 5 ? 1.2 : GROWTH);
    }
    trial->accepted = at_most(error, 1);
    if (trial->accepted) {
        for (int k = 0; k < STAGES; k++)
            for (int i = 0; i < STATES; i++)
                m->power[k][i] = m->f[k][i];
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
            term[k][i] = k ? m->power[k - 1][i] : at->x[i];
}
