/* The equilibria of a large model, f = 0. Its sparse linear algebra is delegated to two functions
 * of the caller's; continuation/delegate.py has them. The unknowns are the free parameter and x.
 * The tests and the rows are those of equilibrium.h, for the WATCHED rightmost eigenvalues. */

#define WATCHED (STATES > 400 ? 64 : STATES)
#define BOUNDED (1 + STATES)
#define MOST_UNKNOWNS BOUNDED
#define TESTS (2 + WATCHED)
#define PLACES BOUNDED
#define ROW (BOUNDED + 3 + 2 * WATCHED)
#define SHAPE_VALUES 0
#define TURN 0.1
#define LEAST_STEP 1e-10
/* All states count as so many, or a finer grid would need more steps for the same branch. */
#define COUNTED_STATES 10.

typedef struct {
    int size;
    double weights[MOST_UNKNOWNS], start_weights[MOST_UNKNOWNS];
    const CurveModel *model;
    double given[2][MOST_UNKNOWNS];     /* the normal, and the scales */
    double solutions[2][MOST_UNKNOWNS]; /* the correction, and the tangent */
    double measured[3 + 2 * WATCHED];
} System;

static void system_anchor(System *s, const CurveJob *job, const double *u) {
    for (int i = 0; i < BOUNDED; i++) {
        const double scale = s->given[1][i] = scale_of(job, i, u[i]);
        s->weights[i] = (i ? COUNTED_STATES / STATES : 1) / SQUARED(scale);
    }
}

static void system_start(System *s, const CurveJob *job) {
    s->size = MOST_UNKNOWNS, s->model = &job->model;
    system_anchor(s, job, job->start);
    copy(s->start_weights, s->weights, MOST_UNKNOWNS);
}

static void system_factor(System *s, const double *u, const double *normal) {
    copy(s->given[0], normal, MOST_UNKNOWNS);
    s->model->linearise(0, u, (const double *)s->given, (double *)s->solutions);
}

static void system_solve(System *s, int what, double *out) {
    copy(out, s->solutions[what], MOST_UNKNOWNS);
}

/* The delegate gives the test for branch points, the size of the eigenvalues' errors, whether it
 * has all that are not stable, and then the eigenvalues from the right. */
static void system_measure(System *s, const double *u, const double *tangent, double *tests,
                           double *place, double *row) {
    Complex values[WATCHED];
    s->model->measure(0, u, NULL, s->measured);
    const double noise = s->measured[1], is_complete = s->measured[2];
    for (int i = 0; i < WATCHED; i++) {
        values[i] = (Complex){s->measured[3 + 2 * i], s->measured[4 + 2 * i]};
        tests[2 + i] = beyond(noise, values[i].re);
    }
    tests[0] = beyond(1e-9, tangent[0] * sqrt(s->weights[0]));
    tests[1] = s->measured[0];
    for (int i = 0; i < BOUNDED; i++)
        row[i] = u[i], place[i] = u[i] * sqrt(s->start_weights[i]);
    row[BOUNDED] = is_complete;
    record_spectrum(row + BOUNDED + 1, values, tests + 2, WATCHED);
    row[BOUNDED + 2] *= is_complete; /* or it is not known to be stable */
}

INLINE void system_adapt(System *s, const CurveJob *job, double *u, double *direction) {
    (void)s, (void)job, (void)u, (void)direction;
}

INLINE double system_misfit(System *s, const CurveJob *job, const double *u) {
    (void)s, (void)job, (void)u;
    return 0;
}

INLINE CurveEnd system_verdict(System *s, const CurveJob *job, const double *u, const double *t) {
    (void)s, (void)job, (void)u, (void)t;
    return END_NONE;
}

INLINE void system_store(const System *s, const double *u, Log *log) {
    (void)s, (void)u, (void)log;
}
