/* Chooses the mesh so that each interval has the same error, estimated from the jumps of the
 * polynomials' highest derivative (de Boor; Russell and Christiansen). */

#define LEAST_INTERVALS 16
#define SPARE_DENSITY 0.1 /* of the mean, for stretches where the estimate vanishes by chance */
#define GRADING 0.1       /* the share by which an interval may be wider than its neighbour */
/* A state that keeps its sign is resolved relative to this many times itself. */
#define SMALL_STATE 30
/* The same for a damped vector, whose errors where it is small grow with it later. */
#define SMALL_VECTOR 1e3
/* A smaller difference of the nodes is rounding. It would make the mesh of a forced orbit that
 * stands still uneven, and so too coarse for its multipliers. */
#define STILL 1e-11

INLINE double width_of(const double *mesh, int interval) {
    return mesh[interval + 1] - mesh[interval];
}

INLINE void highest_derivative(const System *s, const double *u, int interval, double *out) {
    const double inverse = 1 / width_of(s->mesh, interval);
    combine_nodes(u + node_place(DEGREE * interval), HIGHEST_DERIVATIVE, DIMENSION, out);
    for (int i = 0; i < DIMENSION; i++)
        out[i] *= SQUARED(SQUARED(inverse));
}

/* Of the components after the states, in their scales. */
INLINE double vector_size(const System *s, const double *y) {
    double size = 0;
    for (int i = STATES; i < DIMENSION; i++)
        size = larger(fabs(y[i]) / s->scales[i], size);
    return size;
}

/* The error of an interval of width h is about (h * density)^(DEGREE + 1). */
static void estimate_density(System *s, const double *u) {
    double least[DIMENSION], greatest[DIMENSION], before[DIMENSION], after[DIMENSION];
    find_extremes(s, u, least, greatest);
    highest_derivative(s, u, 0, after);
    const Pin *pin = s->pins.list;
    for (int j = 1, is_first = 1; j < s->intervals; j++) {
        const double *y = u + node_place(DEGREE * j);
        double jump = 0;
        copy(before, after, DIMENSION);
        highest_derivative(s, u, j, after);
        if (FORCED && s->pins.count && j == pin->point) { /* a jump at a corner is no error */
            pin++, is_first = 1;
            continue;
        }
        for (int i = 0; i < DIMENSION; i++) {
            const int signed_state =
                PERIODIC && i < STATES && !s->model->angles[i] && least[i] * greatest[i] > 0;
            double own = signed_state ? SMALL_STATE * fabs(y[i]) : INFINITY;
            if (DAMPED && i >= STATES)
                own = SMALL_VECTOR * vector_size(s, y) * s->scales[i];
            jump = larger(fabs(after[i] - before[i]) / smaller(own, s->scales[i]), jump);
        }
        const double width = smaller(width_of(s->mesh, j - 1), width_of(s->mesh, j));
        if (FORCED && jump * SQUARED(SQUARED(width)) < STILL)
            jump = 0;
        const double error = ERROR_CONSTANT * 2 * jump / (s->mesh[j + 1] - s->mesh[j - 1]);
        s->density[j] = pow(error, 1. / (DEGREE + 1));
        s->density[j - 1] = is_first ? s->density[j] : (s->density[j - 1] + s->density[j]) / 2;
        is_first = 0;
    }
}

static double mesh_misfit(System *s, const CurveJob *job, const double *u) {
    double worst = 0;
    place_mesh(s, u);
    estimate_density(s, u);
    for (int j = 0; j < s->intervals; j++)
        worst = larger(worst, s->density[j] * width_of(s->mesh, j));
    return job->mesh_tolerance > 0 ? pow(worst, DEGREE + 1) / job->mesh_tolerance : 0;
}

static int count_intervals(const System *s, const CurveJob *job, double integral) {
    if (!(job->mesh_tolerance > 0))
        return s->intervals;
    const double needed = integral / pow(job->mesh_tolerance, 1. / (DEGREE + 1));
    return (int)clamped(smaller(needed + 1, 4 * s->intervals), LEAST_INTERVALS, MOST_INTERVALS);
}

/* Lets the intervals widen only gradually. A kink gives no warning, so in the next step it would
 * else fall into a wide one. */
static void grade_density(System *s, const CurveJob *job) {
    const double slope = GRADING / pow(job->mesh_tolerance, 1. / (DEGREE + 1));
    for (int way = 1; way >= -1; way -= 2)
        for (int k = 1; k < s->intervals; k++) {
            const int j = way > 0 ? k : s->intervals - 1 - k;
            const double gap = (width_of(s->mesh, j) + width_of(s->mesh, j - way)) / 2;
            s->density[j] = larger(s->density[j], 1 / (1 / s->density[j - way] + slope * gap));
        }
}

/* Spreads the new mesh over the old times from `begin` to `end`, which may lie outside [0, 1]. */
static int spread_mesh(System *s, const CurveJob *job, double begin, double end) {
    double *old = s->old_mesh, mean = 0, integral = 0;
    if (s->model->kinks && job->mesh_tolerance > 0)
        grade_density(s, job);
    for (int j = 0; j < s->intervals; j++)
        mean += s->density[j] * width_of(s->mesh, j);
    for (int j = 0; j <= s->intervals; j++)
        old[j] = j == 0 ? begin : j == s->intervals ? end : clamped(s->mesh[j], begin, end);
    for (int j = 0; j < s->intervals; j++) {
        s->density[j] += SPARE_DENSITY * mean + 1e-9;
        integral += s->density[j] * width_of(old, j);
    }
    const int count = count_intervals(s, job, integral);
    double *times = s->weights, passed = 0; /* the weights are set anew after this */
    for (int k = 1, j = 0; k < count; k++) {
        const double wanted = integral * k / count;
        for (; j < s->intervals - 1 && passed + s->density[j] * width_of(old, j) < wanted; j++)
            passed += s->density[j] * width_of(old, j);
        times[k] = old[j] + (wanted - passed) / s->density[j];
    }
    copy(old, s->mesh, s->intervals + 1);
    for (int k = 0; k <= count; k++)
        s->mesh[k] = k == 0 ? 0 : k == count ? 1 : (times[k] - begin) / (end - begin);
    return count;
}

INLINE void lagrange_factors(double theta, double *factors) {
    UNROLL
    for (int k = 0; k <= DEGREE; k++) {
        factors[k] = 1;
        UNROLL
        for (int j = 0; j <= DEGREE; j++)
            if (j != k)
                factors[k] *= (DEGREE * theta - j) * (1. / (k - j));
    }
}

/* Moves u and a direction to a new mesh, from the density that `mesh_misfit` last left. Beyond the
 * old ends they are continued as constants. */
static void remesh(System *s, const CurveJob *job, double *u, double *direction, double begin,
                   double end) {
    const int old_intervals = s->intervals;
    copy(s->old[0], u, s->size);
    copy(s->old[1], direction, s->size);
    place_mesh(s, u);
    int count = spread_mesh(s, job, begin, end);
    if (FORCED && s->model->corner_count)
        count = pin_mesh(s, job, u, count);
    s->intervals = count, s->size = node_place(node_count(s));
    for (int node = 0, j = 0; node < node_count(s); node++) {
        const int interval = node / DEGREE, k = node % DEGREE;
        const double own = s->mesh[interval] + (k ? width_of(s->mesh, interval) * k / DEGREE : 0);
        const double time = clamped(begin + own * (end - begin), 0, 1);
        double factors[DEGREE + 1];
        while (j < old_intervals - 1 && s->old_mesh[j + 1] < time)
            j++;
        lagrange_factors((time - s->old_mesh[j]) / width_of(s->old_mesh, j), factors);
        combine_nodes(s->old[0] + node_place(DEGREE * j), factors, DIMENSION, u + node_place(node));
        combine_nodes(s->old[1] + node_place(DEGREE * j), factors, DIMENSION,
                      direction + node_place(node));
    }
    u[PERIOD] *= end - begin;
    set_bands(s, job, u);
}

#if FORCED
#define PREPARES_MESH

/* The start's mesh with points on the corners, which may be all that a parameter acts through. */
static void system_prepare(System *s, const CurveJob *job, double *u, double *direction) {
    const double error = job->mesh_tolerance > 0 ? job->mesh_tolerance : 1;
    if (!s->model->corner_count)
        return;
    for (int j = 0; j < s->intervals; j++)
        s->density[j] = pow(error, 1. / (DEGREE + 1)) / width_of(s->mesh, j);
    remesh(s, job, u, direction, 0, 1);
}
#endif
