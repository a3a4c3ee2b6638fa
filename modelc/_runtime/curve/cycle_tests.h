/* What is measured on a cycle. A row ends with the multipliers. The tests are the logarithms of
 * their moduli, and outside the plane two for 1 and -1. */

#define UNSURE 5e-8      /* a growth this small may be an error of the corrector */
#define CLEAR_SLOPE 1e-4 /* of the parameter along the branch; a smaller one may be noise */
#define CLEAR_GROWTH 0.1 /* a multiplier with more is not next to the unit circle */

/* A size that depends on neither the phase nor the mesh. */
static double variance(const System *s, const double *u) {
    Vector mean = {0};
    double sum = 0;
    for (int interval = 0; interval < s->intervals; interval++)
        for (int k = 0; k <= DEGREE; k++) {
            const double weight = NODE_WEIGHTS[k] * width_of(s->mesh, interval);
            const double time = s->mesh[interval] + width_of(s->mesh, interval) * k / DEGREE;
            const double *node = u + node_place(DEGREE * interval + k);
            for (int i = 0; i < STATES; i++) {
                const double x = node[i] - u[node_place(0) + i] - time * s->advance[i];
                mean[i] += weight * x, sum += weight * x * x;
            }
        }
    return sum - dot(mean, mean, STATES);
}

/* A size that is the same from each period of a forced orbit, but tells it from its mirror image,
 * which may lie on the same branch, and from other orbits if it hardly moves. */
static double skewed_size(const System *s, const double *u) {
    double squares = LEAST_STATE, cubes = 0;
    for (int interval = 0; interval < s->intervals; interval++)
        for (int k = 0; k <= DEGREE; k++)
            for (int i = 0; i < STATES; i++) {
                const double x = u[node_place(DEGREE * interval + k) + i];
                const double size = (s->model->angles[i] ? 2 + sin(x + 1) : x) * (1 + 0.137 * i);
                const double square = NODE_WEIGHTS[k] * width_of(s->mesh, interval) * size * size;
                squares += square, cubes += square * size;
            }
    return squares * exp(0.3 * cubes / squares / sqrt(squares));
}

/* Forced rotations may differ in little but their lead over the forcing. This measure of it is the
 * same from each period. */
static void add_leads(const System *s, const double *u, double *place) {
    for (int i = 0; i < STATES; i++) {
        if (s->advance[i] == 0)
            continue;
        double mean = 0;
        for (int interval = 0; interval < s->intervals; interval++)
            for (int k = 0; k <= DEGREE; k++)
                mean += NODE_WEIGHTS[k] * width_of(s->mesh, interval) *
                        u[node_place(DEGREE * interval + k) + i];
        const double lead = u[PERIOD] * mean + i;
        place[0] += cos(lead), place[1] += sin(lead);
    }
}

/* The characteristic polynomial at 1 or -1. A large multiplier may change sign within one step,
 * passing both while its growth seems to stay positive. */
static double characteristic(const Complex *multipliers, const double *growth, double at) {
    double value = 1;
    for (int i = 0; i < MULTIPLIERS; i++)
        if (multipliers[i].im != 0)
            value *= hypot(multipliers[i].re - at, multipliers[i].im);
        else if (fabs(growth[i]) <= UNSURE && multipliers[i].re * at > 0)
            value *= 0; /* it cannot be told from `at`; a NaN stays */
        else
            value *= multipliers[i].re - at;
    return value;
}

static void system_measure(System *s, const double *u, const double *tangent, double *tests,
                           double *place, double *row) {
    Complex multipliers[STATES];
    Vector growth;
    (void)tangent;
    set_parameters(s->model, u);
    place_mesh(s, u);
    find_multipliers(s, u, multipliers, growth);
    sort_by_growth(multipliers, growth, MULTIPLIERS);
    for (int j = 0; j < TESTS; j++)
        tests[j] = j < MULTIPLIERS ? beyond(UNSURE, growth[j])
                                   : characteristic(multipliers, growth, j == MULTIPLIERS ? 1 : -1);
    record_orbit(s, u, place, row);
    record_spectrum(row + ORBIT_ROW, multipliers, growth, MULTIPLIERS);
    const double size = FORCED ? skewed_size(s, u) : u[PERIOD];
    place[FREE] = log(size), place[FREE + 1] = log(variance(s, u) + (FORCED ? ABSENT * size : 0));
    if (FORCED)
        add_leads(s, u, place + FREE);
}

/* What the errors of the first parameter are relative to, however narrow its range is. */
INLINE double parameter_size(const System *s, const double *u) {
    return larger(s->start_scales[0], fabs(u[0]));
}

#define CHECKS_STEPS

/* A multiplier passes 1 at every turn. If the test for that keeps its sign over a step that turns,
 * the step holds a second such point, as where a symmetric cycle folds and then branches. */
static int system_hides_zeros(const System *s, const double *u, const double *slopes,
                              const double *before, const double *after) {
    if (KIND != CYCLE || TESTS <= MULTIPLIERS)
        return 0;
    const double steeper = larger(fabs(slopes[0]), fabs(slopes[1])) / parameter_size(s, u);
    for (int j = 0; j < MULTIPLIERS; j++)
        if (!(smaller(fabs(before[j]), fabs(after[j])) > CLEAR_GROWTH))
            return 0;
    return slopes[0] * slopes[1] < 0 && steeper > CLEAR_SLOPE &&
           before[MULTIPLIERS] * after[MULTIPLIERS] > 0;
}
