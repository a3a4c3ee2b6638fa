/* The state of a continuation, and Newton's method for its points. */

#define ITERATIONS 8
#define FAR_ITERATIONS 60
#define FAR_STEP 0.3
#define SLIGHT 1e-8 /* a tenth of the errors that the discretisation of orbits may have */
#define NO_EVENT -1
#define LOOP TESTS /* the engine's own test function, which is zero at the start */

typedef struct {
    double u[MOST_UNKNOWNS], tangent[MOST_UNKNOWNS];
    double arclength, tests[TESTS + 1], place[PLACES], row[ROW];
} Point;

typedef struct {
    CurveJob *job;
    Point *here, *ahead, *probe;
    double step;
    int64_t count, crawls, zeros;
    int64_t cornered;       /* the count at the last corner */
    int sides[TESTS + 1];   /* the last sign that each test had, or 0 if it has had none */
    int falling[TESTS + 1]; /* for how many steps it has been nearing zero */
    double origin[PLACES], heading[PLACES];
    double normal[MOST_UNKNOWNS], axis[MOST_UNKNOWNS], change[MOST_UNKNOWNS];
    Point points[3];
    System system;
} Curve;

static double length(const Curve *c, const double *v) {
    double sum = 0;
    for (int i = 0; i < c->system.size; i++)
        sum += c->system.weights[i] * v[i] * v[i];
    return sqrt(sum);
}

static double distance(const Curve *c, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < c->system.size; i++)
        sum += c->system.weights[i] * SQUARED(a[i] - b[i]);
    return sqrt(sum);
}

static int normalise(const Curve *c, double *v) {
    const double factor = 1 / length(c, v);
    for (int i = 0; i < c->system.size; i++)
        v[i] *= factor;
    return factor > 0 && factor < INFINITY;
}

/* Makes u the point that scales are taken from, and corrections normal to `direction`. */
static void anchor(Curve *c, const double *u, double *direction) {
    system_anchor(&c->system, c->job, u);
    normalise(c, direction);
    for (int i = 0; i < c->system.size; i++)
        c->normal[i] = c->system.weights[i] * direction[i];
}

/* Returns the size of the correction before it was cut to `longest`. */
static double newton_step(Curve *c, double *u, const double *normal, double longest) {
    system_factor(&c->system, u, normal);
    system_solve(&c->system, CORRECTION, c->change);
    const double size = length(c, c->change), share = size > longest ? longest / size : 1;
    for (int i = 0; i < c->system.size; i++)
        u[i] -= share * c->change[i];
#ifdef REUSES_FACTORS
    c->system.factors_hold = size <= smaller(10 * c->job->tolerance, SLIGHT);
#endif
#ifdef CLEANS_STEPS
    system_clean(&c->system, u);
#endif
    return size;
}

/* Either little is left at this rate, or the rounding of an ill-conditioned system is reached. */
INLINE int has_converged(const Curve *c, double size, double before) {
    const double tolerance = c->job->tolerance;
    return size <= tolerance || (size < 1e-6 && size > before / 2) ||
           (size < 1e-5 && before < INFINITY && size * size <= tolerance * before);
}

static int find_tangent(Curve *c, Point *p) {
    system_solve(&c->system, TANGENT, p->tangent);
    return normalise(c, p->tangent);
}

/* Returns the number of iterations, or 0 if they do not converge. */
static int correct(Curve *c, Point *p, const double *normal) {
    double before = INFINITY;
    for (int iteration = 1; iteration <= ITERATIONS; iteration++) {
        const double size = newton_step(c, p->u, normal, INFINITY);
        if (has_converged(c, size, before))
            return find_tangent(c, p) ? iteration : 0;
        if (!(size < smaller(before, 1)))
            return 0;
        before = size;
    }
    return 0;
}

static int correct_from_afar(Curve *c, Point *p, double *direction) {
    double before = INFINITY;
    for (int iteration = 0; iteration < FAR_ITERATIONS; iteration++) {
        const double size = newton_step(c, p->u, c->normal, FAR_STEP);
        if (has_converged(c, size, before))
            return find_tangent(c, p);
        if (!(size < INFINITY))
            return 0;
        if (size > 0.01)
            anchor(c, p->u, direction);
        before = size;
    }
    return 0;
}

static void measure(Curve *c, Point *p) {
    system_measure(&c->system, p->u, p->tangent, p->tests, p->place, p->row);
    p->tests[LOOP] = 0;
    for (int k = 0; k < PLACES; k++)
        p->tests[LOOP] += (p->place[k] - c->origin[k]) * c->heading[k];
}

/* A row is the arclength, the test that is zero here if any, and the system's own numbers. The rows
 * of one step are not in order. */
static void record(Curve *c, const Point *p, int event) {
    double *row = c->job->rows.values + c->job->rows.rows++ * (ROW + 2);
    row[0] = p->arclength, row[1] = event;
    copy(row + 2, p->row, ROW);
    system_store(&c->system, p->u, &c->job->shapes);
}
