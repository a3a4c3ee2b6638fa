/* The end of a planar connection at an origin where the field is 0/0, as in ratio-dependent models.
 *
 * There the field is homogeneous of degree 1 to leading order. In the logarithms of the distance
 * and of the slope y/x, a ray on which the slope rests is an equilibrium. Its eigenvalues are the
 * rate per head, and the derivative of the slope's rate by the slope. */

#define NEAR_ORIGIN 1e-3 /* as a share of the amplitude */

typedef struct {
    double along, across;     /* the eigenvalues */
    double rates[2];          /* per head */
    double turn, gradient[2]; /* the rate of the slope's logarithm, and its derivatives */
} Ray;

static int is_at_singular_origin(System *s, const double *x) {
    const Vector origin = {0};
    if (STATES != 2 || !(fabs(x[0]) < NEAR_ORIGIN * s->scales[0]) ||
        !(fabs(x[1]) < NEAR_ORIGIN * s->scales[1]))
        return 0;
    slopes_at(s->model, origin, s->slopes);
    const double *f = s->slopes[0], *g = s->slopes[1];
    return !isfinite(f[0] + f[1] + g[0] + g[1]);
}

/* Leaves the slopes at x in the system. */
static Ray ray_through(System *s, const double *x) {
    const double *f = s->slopes[0], *g = s->slopes[1];
    Ray ray;
    slopes_at(s->model, x, s->slopes);
    ray.rates[0] = f[VALUE] / x[0], ray.rates[1] = g[VALUE] / x[1];
    ray.turn = ray.rates[1] - ray.rates[0];
    ray.gradient[0] = g[0] / x[1] - (f[0] - ray.rates[0]) / x[0];
    ray.gradient[1] = (g[1] - ray.rates[1]) / x[1] - f[1] / x[0];
    ray.along = ray.rates[0], ray.across = ray.gradient[1] * x[1];
    return ray;
}

static void find_ray(System *s, const double *near, Saddle *saddle) {
    const Ray ray = ray_through(s, near);
    clear(saddle->state, STATES);
    saddle->eigenvalues[0] = (Complex){ray.along, 0};
    saddle->eigenvalues[1] = (Complex){ray.across, 0};
    describe_saddle(s, near, saddle);
}

/* On the separatrix, the turn fades at the same rate as the distance does, up to the square of that
 * distance. Newton's matrix is that of the turn alone, to which this condition is scaled. */
static void put_ray_condition(System *s, const double *x, int column, Condition row) {
    const Ray ray = ray_through(s, x);
    const double *f = s->slopes[0], *g = s->slopes[1];
    const double change = ray.gradient[0] * f[VALUE] + ray.gradient[1] * g[VALUE];
    row[column] = ray.gradient[0], row[column + 1] = ray.gradient[1];
    for (int k = 0; k < FREE; k++)
        row[2 * STATES + k] = g[STATES + k] / x[1] - f[STATES + k] / x[0];
    row[KEPT] = (change - ray.along * ray.turn) / (ray.across - ray.along);
}
