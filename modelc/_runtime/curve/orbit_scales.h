/* The norm, the phase condition and the records that all orbits share. */

#include "bands.h"

/* A row begins with the scalars, the number of intervals, the amplitude, and each state's least
 * and greatest value at a node. */
#define ORBIT_ROW (SCALARS + 2 + 2 * STATES)
/* A shape is the mesh, and then the states at the nodes. */
#define SHAPE_VALUES (MOST_INTERVALS * (DEGREE * STATES + 1) + STATES + 1)

/* A forced orbit may stand still. At this share of the states' sizes, the steps are as long as
 * those along a branch of equilibria. */
#define LEAST_FORCED_AMPLITUDE 0.25

static void system_start(System *s, const CurveJob *job) {
    s->intervals = (int)job->intervals, s->size = node_place(node_count(s));
    s->watch = (Watch){0};
    copy(s->mesh, job->mesh, s->intervals + 1);
    s->model = &job->model;
    s->pins.count = 0;
    for (int i = 0; i < STATES; i++) {
        const double change = job->start[s->size - DIMENSION + i] - job->start[SCALARS + i];
        s->advance[i] = whole_turns(s->model, i, change);
    }
    set_bands(s, job, job->start);
    for (int k = 0; k < FREE; k++)
        s->start_scales[k] = scale_of(job, k, job->start[k]), s->shift[k] = job->shift[k];
}

static void find_extremes(const System *s, const double *u, double *least, double *greatest) {
    for (int i = 0; i < DIMENSION; i++)
        least[i] = INFINITY, greatest[i] = -INFINITY;
    for (const double *y = u + SCALARS; y < u + s->size; y += DIMENSION)
        for (int i = 0; i < DIMENSION; i++)
            least[i] = smaller(y[i], least[i]), greatest[i] = larger(y[i], greatest[i]);
}

/* Changes are measured against the orbit's amplitude, so that one which shrinks to a point nears
 * it in ever smaller steps and never passes through it. */
static void set_scales(System *s, const CurveJob *job, const double *u) {
    double least[DIMENSION], greatest[DIMENSION], shares[DIMENSION / STATES] = {0};
    Vector sizes;
    find_extremes(s, u, least, greatest);
    for (int i = 0; i < DIMENSION; i++) {
        const double largest = larger(-least[i], greatest[i]);
        if (i < STATES) {
            sizes[i] = scale_of(job, SCALARS + i, largest);
            s->extents[i] = greatest[i] - least[i];
            s->keeps_sign[i] =
                PERIODIC && !s->model->angles[i] && (least[i] > 0 || greatest[i] < 0);
        }
        /* Share 0 is that of the states, and share 1 that of all the vectors after them. */
        const double extent = i < STATES ? s->extents[i] : largest;
        shares[i >= STATES] = larger(shares[i >= STATES], extent / sizes[i % STATES]);
    }
    s->amplitude = shares[0];
    if (FORCED)
        shares[0] = larger(shares[0], LEAST_FORCED_AMPLITUDE);
    for (int i = 0; i < DIMENSION; i++)
        s->scales[i] = shares[i >= STATES] * sizes[i % STATES];
}

static void set_weights(System *s, const CurveJob *job, const double *u) {
    double squares[DIMENSION];
    for (int k = 0; k < SCALARS; k++)
        s->weights[k] = 1 / SQUARED(scale_of(job, k, u[k]));
    for (int i = 0; i < DIMENSION; i++)
        squares[i] = (i < STATES ? 1 : VECTOR_WEIGHT) / SQUARED(s->scales[i]);
    clear(s->weights + SCALARS, s->size - SCALARS);
    for (int interval = 0; interval < s->intervals; interval++) {
        double *weights = s->weights + node_place(DEGREE * interval);
        for (int k = 0; k <= DEGREE; k++)
            for (int i = 0; i < DIMENSION; i++)
                weights[k * DIMENSION + i] +=
                    NODE_WEIGHTS[k] * (s->mesh[interval + 1] - s->mesh[interval]) * squares[i];
    }
}

/* The integral of the components from `first` on against the orbit's velocity. */
static void put_phase_gauge(const System *s, const double *u, int first, double *gauge) {
    for (int interval = 0; interval < s->intervals; interval++) {
        const int place = node_place(DEGREE * interval);
        for (int k = 0; k <= DEGREE; k++) {
            Vector slope;
            combine_nodes(u + place, PHASE_WEIGHTS[k], STATES, slope);
            for (int i = 0; i < STATES; i++)
                gauge[place + k * DIMENSION + first + i] += slope[i] / SQUARED(s->scales[i]);
        }
    }
}

/* Gauge 0 fixes the phase, unless the forcing does; the others are left zero. */
static void anchor_orbit(System *s, const CurveJob *job, const double *u) {
    place_mesh(s, u);
    set_scales(s, job, u);
    set_weights(s, job, u);
    for (int r = FORCED; r < SCALARS - 1; r++)
        clear(s->gauges[r], s->size);
    if (!FORCED)
        put_phase_gauge(s, u, 0, s->gauges[0]);
}

static void record_orbit(const System *s, const double *u, double *place, double *row) {
    double least[DIMENSION], greatest[DIMENSION];
    find_extremes(s, u, least, greatest);
    copy(row, u, SCALARS);
    row[SCALARS] = s->intervals, row[SCALARS + 1] = s->amplitude;
    copy(row + SCALARS + 2, least, STATES);
    copy(row + SCALARS + 2 + STATES, greatest, STATES);
    for (int k = 0; k < FREE; k++)
        place[k] = u[k] / s->start_scales[k];
}

static void system_store(System *s, const double *u, Log *log) {
    place_mesh(s, u);
    copy(log->values + log->rows, s->mesh, s->intervals + 1);
    log->rows += s->intervals + 1;
    for (int node = 0; node < node_count(s); node++, log->rows += STATES)
        copy(log->values + log->rows, u + node_place(node), STATES);
}

INLINE double parameter_drift(const System *s, const double *tangent) {
    double drift = 0;
    for (int k = 0; k < FREE; k++)
        drift += fabs(tangent[k]) / s->start_scales[k];
    return drift;
}

/* Whether a quantity has fallen below `limit`, and well below the most that it has been. */
INLINE int has_dwindled(double value, double limit, double *most) {
    *most = larger(value, *most);
    return value < limit && value < (value < 0.01 * limit ? 0.9 : 0.2) * *most;
}
