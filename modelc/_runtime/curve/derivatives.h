/* The model's derivatives, as the defining systems of branches read them. They are compiled apart,
 * so that one engine serves all models with the same number of states. */

/* A row has a column for each state and free parameter, and one for the value. */
#define VALUE (STATES + FREE)
typedef double Slopes[STATES][VALUE + 1];

INLINE void set_parameters(const CurveModel *m, const double *free) {
    for (int k = 0; k < FREE; k++)
        m->parameters[m->free[k]] = free[k];
}

#define WHOLE_TURN 6.283185307179586

/* The part of a change of state i that makes no difference, if that is an angle. */
INLINE double whole_turns(const CurveModel *m, int i, double change) {
    return m->angles[i] ? WHOLE_TURN * floor(change / WHOLE_TURN + 0.5) : 0;
}

INLINE void fill_rows(const CurveModel *m, const SparseRows *f, const double *x, int rows,
                      double *out) {
    f->evaluate(FORCED ? *m->time : 0, x, m->parameters, f->entries);
    for (int i = 0; i < rows * (VALUE + 1); i++)
        out[i] = f->entries[f->places[i]];
}

OUTLINE void slopes_at(const CurveModel *m, const double *x, Slopes out) {
    fill_rows(m, &m->slopes, x, STATES, *out);
}

/* The derivatives of A v + f_p shift, where `shift` may be NULL. */
OUTLINE void curvature_at(const CurveModel *m, const double *x, const double *v,
                          const double *shift, double (*out)[VALUE + 1]) {
    copy(m->input, x, STATES);
    copy(m->input + STATES, v, STATES);
    for (int k = 0; k < FREE; k++)
        m->input[2 * STATES + m->free[k]] = shift ? shift[k] : 0;
    fill_rows(m, &m->curvature, m->input, STATES, *out);
}

/* The Jacobian in states that are divided by their sizes. */
INLINE void scaled_jacobian(Slopes slopes, const double *sizes, Square a) {
    for (int i = 0; i < STATES; i++) {
        const double inverse = 1 / sizes[i];
        for (int j = 0; j < STATES; j++)
            a[i][j] = slopes[i][j] * (sizes[j] * inverse);
    }
}

INLINE double trace_of(Slopes slopes) {
    double trace = slopes[0][0];
    for (int i = 1; i < STATES; i++)
        trace += slopes[i][i];
    return trace;
}

/* About the largest modulus of a Jacobian's eigenvalues, whatever the scales of the states. */
INLINE double largest_rate(const double *a, int stride) {
    double rate = 0;
    for (int i = 0; i < STATES; i++) {
        double coupling = 0;
        for (int j = 0; j < STATES; j++)
            coupling += j == i ? 0 : fabs(a[i * stride + j] * a[j * stride + i]);
        rate = larger(fabs(a[i * stride + i]) + sqrt(coupling), rate);
    }
    return rate;
}

INLINE double scale_of(const CurveJob *job, int place, double value) {
    return clamped(fabs(value), job->floors[place], job->ceilings[place]);
}
