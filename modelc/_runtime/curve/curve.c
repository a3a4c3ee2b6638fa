/* Pseudo-arclength continuation (Keller) of any defining system. A system's header supplies:
 *
 *   System, with `size` unknowns and their `weights` in the norm; MOST_UNKNOWNS, BOUNDED, TESTS,
 *   PLACES, ROW, SHAPE_VALUES, TURN and LEAST_STEP
 *   system_start    reads the job
 *   system_anchor   sets the weights, and the gauge of whatever the equations leave free
 *   system_factor   linearises at u, with the further equation that a change is normal to `normal`
 *   system_solve    then gives Newton's correction, or the tangent
 *   system_measure  the test functions, the place by which a loop is recognised, and the row
 *   system_misfit   the error of the discretisation, in units of its tolerance
 *   system_adapt    changes the discretisation or the gauge, for u and one direction
 *   system_verdict  whether the branch ends for a reason of its own
 *   system_store    appends to the log of shapes
 *
 * If it defines CHECKS_STEPS, system_hides_zeros tells that a step has passed zeros unseen.
 * If it defines TURNS_CORNERS, system_next_corner and system_crosses_alike tell of switches.
 * If it defines MOVES_MESH, it has the three functions of fronts.h.
 * If it defines ENDING_TEST, the branch ends with TESTED_END where that test falls through zero.
 * If it defines PREPARES_MESH, system_prepare changes the discretisation of the start.
 * If it sets MAY_BE_NOISY, no short step passes for a corner, since rounding could turn it back.
 * If it defines REUSES_FACTORS, `factors_hold` is told whether Newton's last step was slight.
 * If it defines CLEANS_STEPS, system_clean removes rounding errors after each step of Newton's.
 */
#include "config.h"
#include "lanes.h"
#include "abi.h"
#include "matrices.h"
#include "complex_number.h"
#include "complex_lu.h"
#include "eigenvalues.h"
#include "derivatives.h"

enum { CORRECTION, TANGENT };

#include SYSTEM_HEADER
#include "corrector.h"
#include "zeros.h"

#ifndef MAY_BE_NOISY
#define MAY_BE_NOISY 0
#endif

#define ROWS_PER_STEP (TESTS + 2) /* room for a zero of each test, and for the step's end */
#define SETTLING_ROUNDS 16
#define SETTLED 3       /* the misfit that a start is brought down to */
#define UNRESOLVED 300  /* the misfit at which a point is not accepted */
#define MOST_CRAWLS 100 /* steps in a row that are barely longer than the least */
#define SHARP_FRONT 100 /* intervals that a front passes in a step of length one */
#define LEAST_SWEEP 0.3 /* a front that passes fewer in a step needs no moving mesh */
#define AT_CORNER 1e-7
#define UP_TO_CORNER 0.95
#define CLOSEST_ZEROS 1e-4 /* a step is not cut below this to part two zeros */

EXPORT int64_t modelc_curve_workspace(void) { return BYTES_FOR(Curve); }

EXPORT void modelc_curve_sizes(int64_t *row_width, int64_t *rows, int64_t *shape_values) {
    *row_width = ROW + 2;
    *rows = ROWS_PER_STEP;
    *shape_values = ROWS_PER_STEP * SHAPE_VALUES;
}

/* Corrects the start, and adapts the discretisation to it until that is fine enough. */
static CurveEnd settle(Curve *c, double *direction) {
    Point *p = c->here;
    for (int round = 0;; round++) {
        anchor(c, p->u, direction);
        if (!correct_from_afar(c, p, direction))
            return END_NO_START;
        anchor(c, p->u, direction);
        const double misfit = system_misfit(&c->system, c->job, p->u);
        if ((round > 1 && misfit <= SETTLED) || round == SETTLING_ROUNDS)
            return misfit <= UNRESOLVED ? END_NONE : END_MESH;
        system_adapt(&c->system, c->job, p->u, direction);
    }
}

EXPORT void modelc_curve_start(CurveJob *job, void *workspace) {
    Curve *c = PLACED_IN(workspace, Curve);
    c->job = job, c->here = &c->points[0], c->ahead = &c->points[1], c->probe = &c->points[2];
    c->step = job->first_step, c->count = 1, c->crawls = c->zeros = c->cornered = 0;
    system_start(&c->system, job);
    copy(c->here->u, job->start, c->system.size);
    copy(c->ahead->tangent, job->direction, c->system.size);
#ifdef PREPARES_MESH
    system_prepare(&c->system, job, c->here->u, c->ahead->tangent);
#endif
    job->end = settle(c, c->ahead->tangent);
    if (job->end)
        return;
    for (int k = 0; k < FREE; k++) /* a start on a bound is to stay exactly there */
        if (c->system.weights[k] * SQUARED(c->here->u[k] - job->start[k]) < 1e-26)
            c->here->u[k] = job->start[k];
    c->here->arclength = 0;
    start_tests(c);
    record(c, c->here, NO_EVENT);
    if (job->max_points <= 1)
        job->end = END_POINTS;
}

/* How far the tangent turned, or infinity if the step is not to be trusted. */
static double try_step(Curve *c, int *iterations) {
    const Point *a = c->here;
    Point *b = c->ahead;
    const int size = c->system.size;
    for (int i = 0; i < size; i++)
        c->probe->u[i] = b->u[i] = a->u[i] + c->step * a->tangent[i];
    *iterations = correct(c, b, c->normal);
    if (*iterations == 0)
        return INFINITY;
    b->arclength = a->arclength + c->step;
    /* A corner of a non-smooth field is as sharp for every step. */
    if (!MAY_BE_NOISY && c->step < 100 * LEAST_STEP)
        return 0;
    const double turn = distance(c, a->tangent, b->tangent);
    const int near = distance(c, c->probe->u, b->u) < TURN * c->step + 1e-5;
    return near && turn < 3 * TURN ? turn : INFINITY;
}

static void shorten_step(Curve *c, CurveEnd reason) {
    c->step /= 3;
    if (c->step < LEAST_STEP)
        c->job->end = is_next_to_bound(c) ? END_BOUND : reason;
}

static void accept_step(Curve *c, double turn, int iterations) {
    CurveJob *job = c->job;
    Point *b = c->ahead;
    const double growth = clamped(TURN / turn, 0.5, iterations > 4 ? 1 : 2);
    c->step = smaller(smaller(job->max_step, c->step * growth), cautious_step(c));
    c->crawls = c->step < 1000 * LEAST_STEP ? c->crawls + 1 : 0;
    c->ahead = c->here, c->here = b;
    record(c, b, NO_EVENT);
    if (!job->end)
        job->end = system_verdict(&c->system, job, b->u, b->tangent);
    if (!job->end && c->crawls > MOST_CRAWLS)
        job->end = is_next_to_bound(c) ? END_BOUND : END_STALLED;
    if (!job->end && ++c->count >= job->max_points)
        job->end = END_POINTS;
    if (!job->end && c->zeros > job->max_zeros)
        job->end = END_ZEROS;
    if (!job->end)
        system_adapt(&c->system, job, b->u, b->tangent);
}

static int hides_zeros(const Curve *c) {
#ifdef CHECKS_STEPS
    const Point *a = c->here, *b = c->ahead;
    const double slopes[] = {a->tangent[0], b->tangent[0]};
    return !c->job->end && c->step > CLOSEST_ZEROS &&
           system_hides_zeros(&c->system, a->u, slopes, a->tests, b->tests);
#else
    (void)c;
    return 0;
#endif
}

/* Beyond a sharp corner the branch may never meet the plane in which a step is corrected. So steps
 * close in on each corner, and leave it along the tangent of its other side. */
static void mind_corners(Curve *c) {
#ifdef TURNS_CORNERS
    Point *a = c->here, *b = c->probe;
    const double ahead = system_next_corner(&c->system, a->u, a->tangent);
    if (ahead > AT_CORNER)
        c->step = smaller(c->step, UP_TO_CORNER * ahead);
    if (ahead > AT_CORNER || c->cornered == c->count)
        return;
    c->cornered = c->count, c->step = 100 * AT_CORNER;
    for (int i = 0; i < c->system.size; i++)
        b->u[i] = a->u[i] + 2 * AT_CORNER * a->tangent[i];
    system_factor(&c->system, b->u, c->normal);
    if (!find_tangent(c, b))
        return;
    const int side = system_crosses_alike(&c->system, a->tangent, b->tangent) ? 1 : -1;
    for (int i = 0; i < c->system.size; i++)
        a->tangent[i] = side * b->tangent[i];
    anchor(c, a->u, a->tangent);
#else
    (void)c;
#endif
}

#ifdef MOVES_MESH
/* Whether the step holds a zero, a bound or perhaps the start. */
static int passes_something(const Curve *c) {
    const Point *a = c->here, *b = c->ahead;
    for (int j = 0; j < TESTS; j++)
        if (sign_of(b->tests[j]) && sign_of(b->tests[j]) != c->sides[j])
            return 1;
    for (int i = 0; i < BOUNDED; i++)
        if (b->u[i] < c->job->low[i] || b->u[i] > c->job->high[i])
            return 1;
    return (a->tests[LOOP] < 0 && b->tests[LOOP] >= 0) || hides_zeros(c);
}

/* As try_step, on a mesh that has moved. The turn is told from the size of the correction. */
static double try_moving_step(Curve *c, double *change, int *iterations) {
    const Point *a = c->here;
    Point *b = c->ahead;
    for (int i = 0; i < c->system.size; i++)
        c->probe->u[i] = b->u[i] = a->u[i] + c->step * change[i];
    anchor(c, b->u, change);
    *iterations = correct(c, b, c->normal);
    const double turn = 2 * distance(c, c->probe->u, b->u) / c->step;
    if (!*iterations || !(turn < 3 * TURN && system_misfit(&c->system, c->job, b->u) <= UNRESOLVED))
        return INFINITY;
    b->arclength = a->arclength + c->step;
    measure(c, b);
    return passes_something(c) ? INFINITY : turn;
}

/* Returns 0 if the step is for a fixed mesh. What lies inside a step is sought on such a one, so
 * steps that pass anything are cut until they are short enough for that. */
static int take_moving_step(Curve *c) {
    int iterations;
    const double sweep = system_find_pace(&c->system, c->here->u, c->here->tangent, c->axis);
    if (c->count == 1 || !(sweep > SHARP_FRONT && c->step * sweep > LEAST_SWEEP))
        return 0;
    c->step = system_move_mesh(&c->system, c->step);
    const double turn = try_moving_step(c, c->axis, &iterations);
    if (turn < INFINITY) {
        accept_step(c, turn, iterations);
    } else {
        system_restore_mesh(&c->system);
        shorten_step(c, END_STALLED);
    }
    return 1;
}
#endif

static void take_step(Curve *c) {
    int iterations;
    anchor(c, c->here->u, c->here->tangent);
#ifdef MOVES_MESH
    if (take_moving_step(c))
        return;
#endif
    mind_corners(c);
    const double turn = try_step(c, &iterations);
    if (!(turn < INFINITY)) {
        shorten_step(c, END_STALLED);
    } else if (!(system_misfit(&c->system, c->job, c->ahead->u) <= UNRESOLVED)) {
        /* The fault may be the last mesh's, which no shorter step would mend. */
        if (c->step < 1e-2 * c->job->max_step)
            system_adapt(&c->system, c->job, c->here->u, c->here->tangent);
        shorten_step(c, END_MESH);
    } else if (!stop_at_bounds(c)) {
        shorten_step(c, END_STALLED);
    } else if (c->ahead->arclength > c->here->arclength) {
        measure(c, c->ahead);
        if (hides_zeros(c)) {
            shorten_step(c, END_STALLED);
            return;
        }
        stop_at_test(c);
        stop_at_start(c);
        record_zeros(c);
        accept_step(c, turn, iterations);
    }
}

EXPORT FlowProgress modelc_curve_advance(CurveJob *job, void *workspace, int64_t budget) {
    for (; !job->end; budget--) {
        if (budget == 0)
            return FLOW_PAUSED;
        if (job->rows.rows + ROWS_PER_STEP > job->rows.capacity ||
            job->shapes.rows + ROWS_PER_STEP * SHAPE_VALUES > job->shapes.capacity)
            return FLOW_LOG_FULL;
        take_step(PLACED_IN(workspace, Curve));
    }
    return FLOW_DONE;
}
