/* The bands within which the model's kinks are rounded for an orbit. On a kink itself, the
 * multipliers would jump whenever a collocation point passed it. */

#define BAND_OVER_DEPTH 2 /* for an orbit that has only just passed the kink */

static void find_reaches(const System *s, const double *u) {
    const CurveModel *m = s->model;
    double *values = m->kink_values, *least = values + m->kinks, *greatest = least + m->kinks;
    for (int k = 0; k < m->kinks; k++)
        least[k] = INFINITY, greatest[k] = -INFINITY;
    set_parameters(m, u);
    for (int node = 0; node < node_count(s); node++) {
        m->kink_switches(0, u + node_place(node), m->parameters, values);
        for (int k = 0; k < m->kinks; k++)
            least[k] = smaller(values[k], least[k]), greatest[k] = larger(values[k], greatest[k]);
    }
}

/* A kink that the orbit does not cross is left as it is. */
static void set_bands(const System *s, const CurveJob *job, const double *u) {
    const CurveModel *m = s->model;
    if (!m->kinks)
        return;
    find_reaches(s, u);
    for (int k = 0; k < m->kinks; k++) {
        const double least = m->kink_values[m->kinks + k];
        const double greatest = m->kink_values[2 * m->kinks + k];
        const double depth = larger(smaller(-least, greatest), 0);
        m->bands[k] = smaller(job->band * (greatest - least), BAND_OVER_DEPTH * depth);
    }
}
