/* The defining system of an orbit from one saddle to another, or to the same: x' = T f(x), with
 * x(0) on the source's unstable subspace and x(1) on the target's stable one (Beyn 1990).
 *
 * The saddles are found from the orbit's ends, and the projections from the sign function of their
 * Jacobians, so neither is an unknown. Newton's matrix leaves out how the projections change,
 * which is of the order of the ends' distance. T is held during a step; between steps the ends are
 * moved so that they stay at the distance GAP. The scalars are the free parameters and T. A row
 * ends with the two saddles, the saddle quantity and the source's eigenvalues, and beyond the plane
 * with what loop_tests.h adds.
 *
 * In the plane, one end may be a singular origin instead: see origin.h. */

#define DIMENSION STATES
#define SCALARS (FREE + 1)
#define PERIODIC 0
#define DAMPED 0
#define LOOP_TESTS (STATES > 2 ? 6 : 0)
#define LOOP_ROW (STATES > 2 ? 1 + LOOP_TESTS + 6 : 0)
#define TESTS (2 + LOOP_TESTS)
#define TESTS_HAVE_GAPS
#define ENDING_TEST 1 /* falls through zero where a saddle is lost */
#define TESTED_END END_SADDLE
#define PLACES (FREE + 1)
#define ROW (ORBIT_ROW + 2 * STATES + 3 + 2 * STATES + LOOP_ROW)

#define GAP 1e-6       /* as a share of the amplitude; the error is of the order of its square */
#define MOST_SHIFT 0.2 /* of an end in one step, as a share of T */
/* A saddle counts as lost where its leading rate is this share of the orbit's. */
#define SLOW_SADDLE 2e-4
#define STALLED 1e-7 /* the parameters' share of the tangent */
#define RESTING 3e-5 /* as a share of their scales */
#define MOST_RESTING_STEPS 50
#define EXCURSION 0.1      /* from the saddle, as a share of the amplitude */
#define FAINTEST_ECHO 1e-7 /* as the errors of a row */
#define FIXED_MESH 1e-7    /* the tolerance that such a mesh is taken to meet */

enum { SOURCE, TARGET };
enum { STABLE, UNSTABLE };

typedef struct {
    double largest_amplitude, largest_rate, largest_echo;
    double resting_values[FREE]; /* where the parameters last moved by more than RESTING */
    int resting_steps;
    char reads[STATES][STATES]; /* whether a state depends on another, by way of any others */
    Vector leading[2];          /* the last left eigenvectors of the leading modes */
} Watch;

typedef struct {
    Vector state, drift[FREE]; /* and its derivatives by the parameters */
    Complex eigenvalues[STATES];
    double growth[STATES];
    double leaving, arriving; /* the leading unstable and stable rates */
    double gap;
    int unstable, is_singular;
} Saddle;

/* A saddle's modes on one side of the imaginary axis. */
typedef struct {
    int count;
    Complex first, second; /* the eigenvalues nearest to the axis */
    int can_flip;          /* whether the first is real and stands apart from a second */
    Vector left, right;    /* then its eigenvectors */
} Side;

/* For loop_tests.h. */
typedef struct {
    double tolerance, mesh_tolerance;
    const char *in_core;
    Side sides[2];
    Square saddle, unstable;  /* its Jacobian, and the projection onto its growing modes */
    Square vectors, normals;  /* as rows */
    Square early, late, step; /* of twist.h */
} Loop;

typedef struct {
    Saddle saddles[2];
    Loop loop;
    Square square, sign;
    double augmented[STATES][PADDED(2 * STATES + FREE + 1)];
} Scratch;

#include "collocation.h"
#include "orbit_scales.h"
#include "mesh.h"
#include "saddles.h"
#include "origin.h"
#if LOOP_TESTS
#include "loop_tests.h"
#endif

INLINE void orbit_field(System *s, const double *scalars, const double *y, Linearised out) {
    put_state_field(s, scalars, y, out);
}

INLINE const double *end_of(const System *s, const double *u, int end) {
    return u + (end == SOURCE ? node_place(0) : s->size - STATES);
}

static void find_saddles(System *s, const double *u) {
    set_parameters(s->model, u);
    for (int end = SOURCE; end <= TARGET; end++) {
        Saddle *saddle = &s->scratch.saddles[end];
        saddle->is_singular = is_at_singular_origin(s, end_of(s, u, end));
        if (saddle->is_singular)
            find_ray(s, end_of(s, u, end), saddle);
        else
            find_saddle(s, end_of(s, u, end), saddle);
    }
}

static void put_projection(const System *s, const double *direction, const Saddle *saddle,
                           const double *x, int column, Condition row) {
    for (int j = 0; j < STATES; j++) {
        const double factor = direction[j] / s->scales[j];
        row[column + j] = factor;
        for (int k = 0; k < FREE; k++)
            row[2 * STATES + k] -= factor * saddle->drift[k][j];
        row[KEPT] += factor * (x[j] - saddle->state[j]);
    }
}

/* Where the dimensions do not add up, rows are left zero, and the step fails. */
static void orbit_conditions(System *s, const double *u, Condition *rows) {
    const Saddle *saddles = s->scratch.saddles;
    find_saddles(s, u);
    if (saddles[SOURCE].unstable != saddles[TARGET].unstable)
        return;
    for (int end = SOURCE; end <= TARGET; end++) {
        const int column = end == SOURCE ? STATES : 0;
        if (saddles[end].is_singular) {
            put_ray_condition(s, end_of(s, u, end), column, *rows++);
            continue;
        }
        const int count = end == SOURCE ? STATES - saddles[end].unstable : saddles[end].unstable;
        find_projection(s, saddles[end].state, end == SOURCE ? -1 : 1, count);
        for (int i = 0; i < count; i++)
            put_projection(s, s->scratch.sign[i], &saddles[end], end_of(s, u, end), column,
                           *rows++);
    }
}

static void system_anchor(System *s, const CurveJob *job, const double *u) {
    anchor_orbit(s, job, u);
    s->gauges[1][PERIOD] = 1;
    s->scratch.loop.tolerance = job->tolerance;
    s->scratch.loop.mesh_tolerance = job->mesh_tolerance > 0 ? job->mesh_tolerance : FIXED_MESH;
}

static double speed_at(System *s, const double *x) {
    double speed = 0;
    slopes_at(s->model, x, s->slopes);
    for (int i = 0; i < STATES; i++)
        speed = larger(fabs(s->slopes[i][VALUE]) / s->scales[i], speed);
    return speed;
}

static double greatest_speed(System *s, const double *u) {
    double speed = 0;
    for (int interval = 0; interval < s->intervals; interval++)
        speed = larger(speed_at(s, u + node_place(DEGREE * interval)), speed);
    return speed;
}

/* The leading rate of the weaker saddle, as a share of the orbit's. */
static double weakest_rate(System *s, const double *u) {
    const Saddle *source = &s->scratch.saddles[SOURCE], *target = &s->scratch.saddles[TARGET];
    const double rate = smaller(smaller(source->leaving, source->arriving),
                                smaller(target->leaving, target->arriving));
    return rate / greatest_speed(s, u);
}

static void system_measure(System *s, const double *u, const double *tangent, double *tests,
                           double *place, double *row) {
    const Saddle *source = &s->scratch.saddles[SOURCE];
    (void)tangent;
    find_saddles(s, u);
    record_orbit(s, u, place, row);
    row += ORBIT_ROW;
    copy(row, source->state, STATES);
    copy(row + STATES, s->scratch.saddles[TARGET].state, STATES);
    tests[0] = beyond(1e-10 * source->leaving, source->leaving - source->arriving);
    tests[ENDING_TEST] = weakest_rate(s, u) / SLOW_SADDLE - 1;
    row[2 * STATES] = tests[0], place[FREE] = log(source->leaving);
    record_spectrum(row + 2 * STATES + 1, source->eigenvalues, source->growth, STATES);
#if LOOP_TESTS
    measure_loop(s, u, tests + 2, row + 4 * STATES + 3);
#endif
}

static double system_misfit(System *s, const CurveJob *job, const double *u) {
    const Saddle *saddles = s->scratch.saddles;
    find_saddles(s, u);
    return larger(larger(saddles[SOURCE].gap, saddles[TARGET].gap) / (3 * GAP),
                  mesh_misfit(s, job, u));
}

/* The rate of the mode along which the orbit leaves a saddle (side 1) or arrives (side -1). In an
 * invariant subspace, that need not be the leading one. */
static double own_rate(System *s, const Saddle *saddle, const double *x, int side) {
    const double speed = speed_at(s, x);
    double rate = 0, misfit = INFINITY;
    for (int i = 0; i < STATES; i++) {
        const Complex value = saddle->eigenvalues[i];
        const double own = fabs(log(hypot(value.re, value.im) * saddle->gap / speed));
        if (side * value.re > 0 && own < misfit)
            rate = side * value.re, misfit = own;
    }
    return rate ? rate : side > 0 ? saddle->leaving : saddle->arriving;
}

/* The share of T by which an end must go on to come within GAP of its saddle. */
static double shift_of(System *s, const double *u, int end) {
    const Saddle *saddle = &s->scratch.saddles[end];
    const double rate = own_rate(s, saddle, end_of(s, u, end), end == SOURCE ? 1 : -1);
    const double excess = log(larger(saddle->gap, 1e-14) / GAP);
    return clamped(excess / (rate * u[PERIOD]), -MOST_SHIFT / 4, MOST_SHIFT);
}

static void system_adapt(System *s, const CurveJob *job, double *u, double *direction) {
    find_saddles(s, u);
    remesh(s, job, u, direction, -shift_of(s, u, SOURCE), 1 + shift_of(s, u, TARGET));
}

/* The tangent may be too noisy to show that the parameters have settled; many steps together do. */
static int have_settled(System *s, const double *u) {
    Watch *w = &s->watch;
    for (int k = 0; k < FREE; k++)
        if (fabs(u[k] - w->resting_values[k]) > RESTING * s->start_scales[k])
            copy(w->resting_values, u, FREE), w->resting_steps = 0;
    return ++w->resting_steps > MOST_RESTING_STEPS;
}

/* The least distance at which the orbit passes its source between two excursions, or else 1. */
static double closest_passage(const System *s, const double *u) {
    const Saddle *source = &s->scratch.saddles[SOURCE];
    double closest = 1, latest = 1;
    int has_left = 0;
    for (int interval = 0; interval < s->intervals; interval++) {
        double distance = 0;
        for (int i = 0; i < STATES; i++) {
            const double change = u[node_place(DEGREE * interval) + i] - source->state[i];
            distance =
                larger(fabs(change - whole_turns(s->model, i, change)) / s->scales[i], distance);
        }
        if (distance > EXCURSION)
            has_left = 1, closest = smaller(latest, closest);
        else if (has_left)
            latest = smaller(distance, latest);
    }
    return closest;
}

/* What the slower of the leading modes keeps over that passage. Only this ties one excursion to the
 * next, so once it is lost in the errors, steps follow those. */
static double echo(const System *s, const double *u) {
    const Saddle *source = &s->scratch.saddles[SOURCE];
    const double faster = larger(source->leaving, source->arriving);
    return pow(closest_passage(s, u), (source->leaving + source->arriving) / faster);
}

static CurveEnd system_verdict(System *s, const CurveJob *job, const double *u,
                               const double *tangent) {
    const Saddle *source = &s->scratch.saddles[SOURCE], *target = &s->scratch.saddles[TARGET];
    find_saddles(s, u);
    if (has_dwindled(s->amplitude, job->least_size, &s->watch.largest_amplitude))
        return END_SHRANK;
    if (has_dwindled(weakest_rate(s, u), SLOW_SADDLE, &s->watch.largest_rate))
        return END_SADDLE;
    if (STATES > 2 && has_dwindled(echo(s, u), FAINTEST_ECHO, &s->watch.largest_echo))
        return END_PERIOD;
    /* An orbit that lingers at a saddle on its way is about to break in two. */
    const double tails = -log(GAP) * (1 / source->leaving + 1 / target->arriving);
    const int stands = have_settled(s, u) || parameter_drift(s, tangent) < STALLED;
    return u[PERIOD] > 1.3 * tails && stands ? END_PERIOD : END_NONE;
}
