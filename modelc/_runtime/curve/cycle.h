/* The defining systems of cycles, x' = T f(x) with x(1) = x(0), and of their bifurcations, by KIND:
 *
 *   CYCLE
 *   CYCLE_FOLD   v' = T A v - D P v, v(1) = v(0)
 *   DOUBLING     the same with v(1) = -v(0)
 *   TORUS        v' = T A v, w' = T A w, v(1) = w(0), w(1) = 2 k w(0) - v(0), for the multipliers
 *                exp(+-i angle) with k = cos(angle)
 *   CYCLE_BRANCHING   v' = T A v + sigma f and w' = T (A w + f_p shift) + tau f, both periodic
 *
 * P projects on the flow f, so the damping D changes no multiplier but the trivial one. Without it,
 * v would be nearly a multiple of f next to a canard or a loop, and what tells one multiplier from
 * another would be lost in its rounding. Such a fold has no use for sigma, which stays zero.
 *
 * A branch point takes one condition too many, so there x' = T f + beta v. That is regular, since v
 * is outside the range of the linearised equations, and beta stays zero if the point persists.
 *
 * In the plane, a fold is where the divergence has mean zero: v' = (T trace A, sigma), v(1) = v(0).
 * That stays well-conditioned along a canard, where the other v would grow by dozens of decades.
 *
 * On a rotation, the angles of x(1) are whole turns ahead of x(0), as many as at the start.
 *
 * A FORCED model counts its time in periods of the forcing. So T is a whole number, which is held
 * in place of the phase, and so are sigma and tau, at zero. No multiplier is trivial, and nothing
 * is damped.
 *
 * The scalars are the free parameters, T, and sigma, k, or sigma, tau and beta. */

enum { CYCLE, CYCLE_FOLD, DOUBLING, TORUS, CYCLE_BRANCHING };

#define VECTORS (KIND == CYCLE ? 0 : KIND == TORUS || KIND == CYCLE_BRANCHING ? 2 : 1)
#define DIMENSION ((VECTORS + 1) * STATES)
/* The vectors that come with a change of the period. */
#define SIGMAS (KIND == CYCLE_FOLD ? 1 : KIND == CYCLE_BRANCHING ? 2 : 0)
#define SCALARS (FREE + 1 + SIGMAS + (KIND == TORUS || KIND == CYCLE_BRANCHING))
#define EXTRA (SCALARS - 1)
#define PLANAR (STATES == 2 && !FORCED)
#define PLANAR_FOLD (KIND == CYCLE_FOLD && PLANAR)
#define DAMPED (!FORCED && (KIND == DOUBLING || (KIND == CYCLE_FOLD && STATES > 2)))
#define DAMPING 60 /* in a period; more than the 37 e-folds that doubles resolve */
#define PERIODIC 1
#define KEEPS_TIES (FORCED && KIND == CYCLE)
#define REUSES_FACTORS
#define MULTIPLIERS (STATES - 1 + FORCED)
#define TESTS (KIND != CYCLE ? 0 : STATES <= 2 && !FORCED ? MULTIPLIERS : MULTIPLIERS + 2)
#define PLACES (FREE + 2)
#define STAGE_WIDTH PADDED((DEGREE + 1) * STATES)
#define ROW (ORBIT_ROW + 2 + 2 * MULTIPLIERS)

#define LEAST_STATE 1e-280
#define ABSENT 1e-9 /* a state that stays below this share of its scale is zero */
#define ROUNDING 1e-13

typedef struct {
    double largest_amplitude, largest_gap;
    Vector metric; /* of the projection on the flow; it is that of the start throughout */
    double resting_value, resting_period; /* where the parameter last moved by more than noise */
    double resting_place[FREE + 1];       /* the same for a forced curve, with the orbit's size */
    int resting_steps;
} Watch;

typedef struct {
    double mass[MOST_INTERVALS + 1], pace[MOST_INTERVALS + 1], follow[MOST_INTERVALS + 1];
    double mesh[MOST_INTERVALS + 1]; /* before it was moved */
    double rates[SCALARS + (MOST_INTERVALS * DEGREE + 1) * DIMENSION];
} Fronts;

/* For transfer_series.h. An entry is a term of one of the Jacobian's, as a polynomial in time. */
typedef struct {
    double value;
    int column, power;
} Entry;

#define KEPT_TERMS (DEGREE + 1)

typedef struct {
    pack terms[KEPT_TERMS][STATES][PADDED(STATES) / PACK_WIDTH];
    pack sum[STATES][PADDED(STATES) / PACK_WIDTH];
    Square jacobians[DEGREE];
    Entry entries[DEGREE * STATES * STATES];
    int row_ends[STATES];
} Series;

typedef struct {
    Fronts fronts;
    Series series;
    double stages[DEGREE * STATES][STAGE_WIDTH];
    double tie[STATES][PADDED(2 * STATES)];
    Square step, product, frame, first_frame, triangle;
    Square transfers[PLANAR ? 1 : MOST_INTERVALS];
    Vector scales; /* at the start of the interval whose transfer is being found */
    int is_split;
    uint8_t is_absent[STATES];
    uint8_t feels[STATES][STATES]; /* whether the first state does the second, at any remove */
} Scratch;

#include "collocation.h"
#include "orbit_scales.h"
#include "mesh.h"
#include "fronts.h"
#include "floquet.h"
#include "cycle_tests.h"
#include "cycle_ends.h"

INLINE void put_vector_field(System *s, const double *scalars, const double *y, int first,
                             Linearised out) {
    const int own = PERIOD + first / STATES; /* the place of its sigma */
    const double period = scalars[PERIOD], sigma = SIGMAS ? scalars[own] : 0;
    const int is_shifted = KIND == CYCLE_BRANCHING && first > STATES;
    curvature_at(s->model, y, y + first, is_shifted ? s->shift : NULL, s->curvature);
    for (int i = 0; i < STATES; i++) {
        const double *bent = s->curvature[i], *straight = s->slopes[i];
        double *row = out[first + i];
        for (int j = 0; j < STATES; j++)
            row[j] = period * bent[j] + sigma * straight[j], row[first + j] = period * straight[j];
        for (int k = 0; k < FREE; k++)
            row[DIMENSION + k] = period * bent[STATES + k] + sigma * straight[STATES + k];
        row[DIMENSION + PERIOD] = bent[VALUE];
        if (SIGMAS)
            row[DIMENSION + own] = straight[VALUE];
        row[DIMENSION + SCALARS] = period * bent[VALUE] + sigma * straight[VALUE];
    }
}

INLINE void put_divergence(System *s, const double *scalars, const double *x, Linearised out) {
    const double period = scalars[PERIOD], trace = trace_of(s->slopes);
    double *row = out[STATES];
    clear(row, DIMENSION + FREE);
    for (int i = 0; i < STATES; i++) {
        Vector axis = {0};
        axis[i] = 1;
        curvature_at(s->model, x, axis, NULL, s->curvature);
        for (int j = 0; j < STATES; j++)
            row[j] += period * s->curvature[i][j];
        for (int k = 0; k < FREE; k++)
            row[DIMENSION + k] += period * s->curvature[i][STATES + k];
    }
    row[DIMENSION + PERIOD] = trace, row[DIMENSION + SCALARS] = period * trace;
    row = out[DIMENSION - 1];
    row[DIMENSION + EXTRA] = 1, row[DIMENSION + SCALARS] = scalars[EXTRA];
}

/* Takes DAMPING times its part along the flow from the rate of v. */
INLINE void put_damping(const System *s, const double *v, Linearised out) {
    const double *metric = s->watch.metric;
    double square = 0, along = 0, by_flow[VALUE] = {0};
    for (int i = 0; i < STATES; i++) {
        const double f = s->slopes[i][VALUE];
        square += metric[i] * f * f, along += metric[i] * f * v[i];
    }
    const double share = along / square;
    for (int i = 0; i < STATES; i++)
        for (int j = 0; j < VALUE; j++)
            by_flow[j] +=
                metric[i] * (v[i] - 2 * share * s->slopes[i][VALUE]) / square * s->slopes[i][j];
    for (int i = 0; i < STATES; i++) {
        const double *slopes = s->slopes[i], f = slopes[VALUE];
        double *row = out[STATES + i];
        for (int j = 0; j < STATES; j++) {
            row[j] -= DAMPING * (share * slopes[j] + f * by_flow[j]);
            row[DIMENSION - STATES + j] -= DAMPING * f * metric[j] * s->slopes[j][VALUE] / square;
        }
        for (int k = 0; k < FREE; k++)
            row[DIMENSION + k] -= DAMPING * (share * slopes[STATES + k] + f * by_flow[STATES + k]);
        row[DIMENSION + SCALARS] -= DAMPING * share * f;
    }
}

INLINE void put_misfit(double beta, const double *v, Linearised out) {
    for (int i = 0; i < STATES; i++) {
        out[i][STATES + i] = beta;
        out[i][DIMENSION + EXTRA] = v[i];
        out[i][DIMENSION + SCALARS] += beta * v[i];
    }
}

INLINE void orbit_field(System *s, const double *scalars, const double *y, Linearised out) {
    put_state_field(s, scalars, y, out);
    if (KIND == CYCLE_BRANCHING)
        put_misfit(scalars[EXTRA], y + STATES, out);
    if (PLANAR_FOLD)
        put_divergence(s, scalars, y, out);
    else
        for (int first = STATES; first < DIMENSION; first += STATES)
            put_vector_field(s, scalars, y, first, out);
    if (DAMPED)
        put_damping(s, y + STATES, out);
}

/* Adds factor times y_j(0) to the condition. */
INLINE void put_start_term(Condition row, const double *u, int j, double factor) {
    row[DIMENSION + j] = factor;
    row[KEPT] += factor * u[node_place(0) + j];
}

static void orbit_conditions(System *s, const double *u, Condition *rows) {
    for (int i = 0; i < DIMENSION; i++) {
        rows[i][i] = 1, rows[i][KEPT] = u[s->size - DIMENSION + i];
        if (i < STATES)
            rows[i][KEPT] -= s->advance[i];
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

static void set_metric(System *s) {
    double widest = 0;
    for (int i = 0; i < STATES; i++)
        widest = larger(s->extents[i], widest);
    for (int i = 0; i < STATES; i++)
        s->watch.metric[i] = 1 / SQUARED(s->extents[i] > ABSENT * widest ? s->extents[i] : widest);
}

/* The vectors keep their length. Those of a branch point also keep their parts along the orbit,
 * w its part along v, and a torus's (v, w) its phase, which (w - k v, k w - v) would
 * change. A planar fold's v keeps its mean. */
static void system_anchor(System *s, const CurveJob *job, const double *u) {
    anchor_orbit(s, job, u);
    if (DAMPED && !s->watch.metric[0])
        set_metric(s);
    if (PLANAR_FOLD) {
        for (int i = SCALARS + STATES; i < s->size; i += DIMENSION)
            for (int k = 0; k < STATES; k++)
                s->gauges[SCALARS - STATES - 1 + k][i + k] = s->weights[i + k];
        return;
    }
    if (VECTORS == 0)
        return;
    for (int place = SCALARS; place < s->size; place += DIMENSION)
        for (int i = place + STATES; i < place + DIMENSION; i++) {
            /* Gauge 1. Plain cycles have none, and a compiler would warn of the index. */
            if (KIND == CYCLE_BRANCHING && i >= place + 2 * STATES)
                s->gauges[SCALARS - 2][i] = s->weights[i] * u[i - STATES];
            else
                s->gauges[VECTORS > 0][i] = s->weights[i] * u[i];
            if (KIND == TORUS && i < place + 2 * STATES)
                s->gauges[SCALARS - 2][i] = s->weights[i] * (u[i + STATES] - u[EXTRA] * u[i]);
            else if (KIND == TORUS)
                s->gauges[SCALARS - 2][i] = s->weights[i] * (u[EXTRA] * u[i] - u[i - STATES]);
        }
    for (int k = 1; k <= SIGMAS; k++) {
        const double typical = u[PERIOD] * s->scales[STATES] / s->scales[0];
        if (DAMPED || FORCED)
            s->gauges[1 + k][PERIOD + k] = 1;
        else
            put_phase_gauge(s, u, k * STATES, s->gauges[1 + k]);
        s->weights[PERIOD + k] = VECTOR_WEIGHT / (SQUARED(u[PERIOD + k]) + SQUARED(typical));
    }
}

#define CLEANS_STEPS

/* A forced orbit may lie where several states vanish only together, as the infected do. */
static int stays_zero(System *s, const double *u, const double *shares, int i) {
    Vector x;
    for (int j = 0; j < STATES; j++)
        x[j] = j == i || (FORCED && shares[j] < ROUNDING) ? 0 : u[node_place(0) + j];
    slopes_at(s->model, x, s->slopes);
    return s->slopes[i][VALUE] == 0;
}

static int may_lack_state(const System *s, const double *u) {
    for (int i = 0; i < STATES; i++)
        if (fabs(u[node_place(0) + i]) < ABSENT * s->scales[i])
            return 1;
    return 0;
}

/* The elimination leaves rounding errors across an invariant plane, which the mesh would try to
 * resolve. At a branch point, beta leaves larger ones. */
static void system_clean(System *s, double *u) {
    double least[DIMENSION], greatest[DIMENSION];
    Vector shares;
    if (PLANAR || !may_lack_state(s, u))
        return;
    find_extremes(s, u, least, greatest);
    for (int i = 0; i < STATES; i++)
        shares[i] = larger(-least[i], greatest[i]) / s->scales[i];
    for (int i = 0; i < STATES; i++) {
        const double share = shares[i];
        if (KIND == CYCLE_BRANCHING ? share < ABSENT
                                    : share < ROUNDING && stays_zero(s, u, shares, i))
            for (int node = 0; node < node_count(s); node++)
                u[node_place(node) + i] = 0;
    }
}

INLINE double system_misfit(System *s, const CurveJob *job, const double *u) {
    const double misfit = mesh_misfit(s, job, u);
    return FORCED && s->model->corner_count && has_loose_jump(s, u) ? INFINITY : misfit;
}

INLINE void system_adapt(System *s, const CurveJob *job, double *u, double *direction) {
    const int pins = s->pins.count;
    remesh(s, job, u, direction, 0, 1);
    /* Once a corner passes an end of the orbit, the nodes drift in another way. */
    if (FORCED && s->pins.count != pins && s->pins.drift && parameter_drift(s, direction) > 0)
        clear(direction + SCALARS, s->size - SCALARS);
}
