/* The defining systems of cycles, x' = T f(x) with x(1) = x(0), and of their bifurcations, by KIND:
 *
 *   CYCLE
 *   CYCLE_FOLD   v' = T A v + sigma f, v(1) = v(0)
 *   DOUBLING     v' = T A v, v(1) = -v(0)
 *   TORUS        v' = T A v, w' = T A w, v(1) = w(0), w(1) = 2 k w(0) - v(0), for the multipliers
 *                exp(+-i angle) with k = cos(angle)
 *
 * The scalars are the free parameters, T, and sigma or k. A row ends with the multipliers. The
 * tests are the logarithms of their moduli, and outside the plane two for 1 and -1. */

enum { CYCLE, CYCLE_FOLD, DOUBLING, TORUS };

#define VECTORS (KIND == CYCLE ? 0 : KIND == TORUS ? 2 : 1)
#define DIMENSION ((VECTORS + 1) * STATES)
#define SCALARS (FREE + 1 + (KIND == CYCLE_FOLD || KIND == TORUS))
#define EXTRA (SCALARS - 1)
#define PERIODIC 1
#define MULTIPLIERS (STATES - 1)
#define TESTS (KIND != CYCLE ? 0 : STATES == 2 ? 1 : MULTIPLIERS + 2)
#define PLACES (FREE + 2)
#define ROW (ORBIT_ROW + 2 + 2 * MULTIPLIERS)

#define UNSURE 5e-8           /* a growth this small may be an error of the corrector */
#define NEAR_EQUILIBRIUM 1e-4 /* as a share of the amplitude */
/* The parameters' change for each relative change of the period. */
#define STALLED (KIND == CYCLE ? 1e-6 : 1e-2)

typedef struct {
    double largest_amplitude;
} Watch;

typedef struct {
    double stages[DEGREE * STATES][PADDED((DEGREE + 1) * STATES)];
    Square step, product, frame, first_frame, triangle;
    Square transfers[STATES > 2 ? MOST_INTERVALS : 1];
} Scratch;

#include "collocation.h"
#include "orbit_scales.h"
#include "mesh.h"
#include "floquet.h"

INLINE void put_vector_field(System *s, const double *scalars, const double *y, int first,
                             Linearised out) {
    const double period = scalars[PERIOD], sigma = KIND == CYCLE_FOLD ? scalars[EXTRA] : 0;
#if CURVATURES
    curvature_at(&s->parameters, y, y + first, NULL, s->curvature);
#else
    (void)y;
#endif
    for (int i = 0; i < STATES; i++) {
        const double *bent = s->curvature[i], *straight = s->slopes[i];
        double *row = out[first + i];
        for (int j = 0; j < STATES; j++)
            row[j] = period * bent[j] + sigma * straight[j], row[first + j] = period * straight[j];
        for (int k = 0; k < FREE; k++) {
            const int column = s->parameters.column[k];
            row[DIMENSION + k] = period * bent[column] + sigma * straight[column];
        }
        row[DIMENSION + PERIOD] = bent[VALUE];
        if (KIND == CYCLE_FOLD)
            row[DIMENSION + EXTRA] = straight[VALUE];
        row[DIMENSION + SCALARS] = period * bent[VALUE] + sigma * straight[VALUE];
    }
}

INLINE void orbit_field(System *s, const double *scalars, const double *y, Linearised out) {
    put_state_field(s, scalars, y, out);
    for (int first = STATES; first < DIMENSION; first += STATES)
        put_vector_field(s, scalars, y, first, out);
}

/* Adds factor times y_j(0) to the condition. */
INLINE void put_start_term(Condition row, const double *u, int j, double factor) {
    row[DIMENSION + j] = factor;
    row[KEPT] += factor * u[node_place(0) + j];
}

static void orbit_conditions(System *s, const double *u, Condition *rows) {
    for (int i = 0; i < DIMENSION; i++) {
        rows[i][i] = 1, rows[i][KEPT] = u[s->size - DIMENSION + i];
        if (i < STATES || KIND != TORUS) {
            put_start_term(rows[i], u, i, i >= STATES && KIND == DOUBLING ? 1 : -1);
        } else if (i < 2 * STATES) {
            put_start_term(rows[i], u, i + STATES, -1);
        } else {
            put_start_term(rows[i], u, i, -2 * u[EXTRA]);
            put_start_term(rows[i], u, i - STATES, 1);
            rows[i][2 * DIMENSION + EXTRA] = -2 * u[node_place(0) + i];
        }
    }
}

/* The vectors keep their length. A fold's v also keeps its part along the orbit, and a torus's
 * (v, w) its phase, which (w - k v, k w - v) would change. */
static void system_anchor(System *s, const CurveJob *job, const double *u) {
    anchor_orbit(s, job, u);
    for (int place = SCALARS; place < s->size && VECTORS > 0; place += DIMENSION)
        for (int i = place + STATES; i < place + DIMENSION; i++) {
            s->gauges[VECTORS > 0][i] = s->weights[i] * u[i];
            if (KIND == TORUS && i < place + 2 * STATES)
                s->gauges[SCALARS - 2][i] = s->weights[i] * (u[i + STATES] - u[EXTRA] * u[i]);
            else if (KIND == TORUS)
                s->gauges[SCALARS - 2][i] = s->weights[i] * (u[EXTRA] * u[i] - u[i - STATES]);
        }
    if (KIND == CYCLE_FOLD) {
        put_phase_gauge(s, u, STATES, s->gauges[SCALARS - 2]);
        s->weights[EXTRA] = VECTOR_WEIGHT / (SQUARED(u[EXTRA]) +
                                             SQUARED(u[PERIOD] * s->scales[STATES] / s->scales[0]));
    }
}

/* A number that depends on neither the phase nor the mesh. */
static double mean_square(const System *s, const double *u) {
    double sum = 0;
    for (int interval = 0; interval < s->intervals; interval++)
        for (int k = 0; k <= DEGREE; k++) {
            const double *x = u + node_place(DEGREE * interval + k);
            sum += NODE_WEIGHTS[k] * width_of(s->mesh, interval) * dot(x, x, STATES);
        }
    return sum;
}

/* The characteristic polynomial at 1 or -1. A large multiplier may change sign within one step,
 * passing both while its growth seems to stay positive. */
static double characteristic(const Complex *multipliers, const double *growth, double at) {
    double value = 1;
    for (int i = 0; i < MULTIPLIERS; i++)
        if (multipliers[i].im != 0)
            value *= hypot(multipliers[i].re - at, multipliers[i].im);
        else
            value *= fabs(growth[i]) <= UNSURE && multipliers[i].re * at > 0
                         ? 0
                         : multipliers[i].re - at;
    return value;
}

static void system_measure(System *s, const double *u, const double *tangent, double *tests,
                           double *place, double *row) {
    Complex multipliers[STATES];
    Vector growth;
    (void)tangent;
    set_parameters(&s->parameters, u);
    find_multipliers(s, u, multipliers, growth);
    sort_by_growth(multipliers, growth, MULTIPLIERS);
    for (int j = 0; j < TESTS; j++)
        tests[j] = j < MULTIPLIERS ? beyond(UNSURE, growth[j])
                                   : characteristic(multipliers, growth, j == MULTIPLIERS ? 1 : -1);
    record_orbit(s, u, place, row);
    record_spectrum(row + ORBIT_ROW, multipliers, growth, MULTIPLIERS);
    place[FREE] = log(u[PERIOD]), place[FREE + 1] = log(mean_square(s, u));
}

INLINE double system_misfit(System *s, const CurveJob *job, const double *u) {
    return mesh_misfit(s, job, u);
}

INLINE void system_adapt(System *s, const CurveJob *job, double *u, double *direction) {
    remesh(s, job, u, direction, 0, 1);
}

/* The shortest step of Newton's method from the orbit towards an equilibrium. */
static double distance_to_equilibrium(System *s, const double *u) {
    double (*a)[PADDED((DEGREE + 1) * STATES)] = s->scratch.stages, nearest = INFINITY;
    for (int interval = 0; interval < s->intervals; interval++) {
        Vector step;
        slopes_at(&s->parameters, u + node_place(DEGREE * interval), s->slopes);
        scaled_jacobian(s->slopes, s->scales, s->scratch.step);
        for (int i = 0; i < STATES; i++) {
            clear(a[i], sizeof *a / sizeof **a);
            copy(a[i], s->scratch.step[i], STATES);
            a[i][STATES] = s->slopes[i][VALUE] / s->scales[i];
        }
        eliminate(*a, sizeof *a / sizeof **a, STATES, STATES, STATES);
        solve_for_column(*a, sizeof *a / sizeof **a, STATES, STATES, step);
        nearest = smaller(sqrt(dot(step, step, STATES)), nearest);
    }
    return nearest;
}

static CurveEnd system_verdict(System *s, const CurveJob *job, const double *u,
                               const double *tangent) {
    if (has_dwindled(s->amplitude, job->least_size, &s->watch.largest_amplitude))
        return END_SHRANK;
    if (!(parameter_drift(s, tangent) < STALLED * tangent[PERIOD] / u[PERIOD]))
        return END_NONE;
    return distance_to_equilibrium(s, u) < NEAR_EQUILIBRIUM ? END_PERIOD : END_NONE;
}
