/* The generated derivatives, as the defining systems of branches read them. */

/* A row has a column for each state and parameter, one of zeros, and one for the value. */
#define VALUE (STATES + PARAMETERS + 1)
typedef double Slopes[STATES][VALUE + 1];

typedef struct {
    double values[PARAMETERS + 1];
    int column[FREE]; /* of each free parameter */
} Parameters;

static void start_parameters(Parameters *p, const CurveJob *job) {
    for (int j = 0; j < PARAMETERS; j++)
        p->values[j] = job->parameters[j];
    for (int k = 0; k < FREE; k++)
        p->column[k] = STATES + (int)job->free[k];
}

INLINE void set_parameters(Parameters *p, const double *free) {
    for (int k = 0; k < FREE; k++)
        p->values[p->column[k] - STATES] = free[k];
}

OUTLINE void slopes_at(const Parameters *p, const double *x, Slopes out) {
    model_slopes(0, x, p->values, &out[0][0]);
}

#if CURVATURES
/* The derivatives of A v + f_p shift, where `shift` may be NULL. */
OUTLINE void curvature_at(const Parameters *p, const double *x, const double *v,
                          const double *shift, Slopes out) {
    double input[2 * STATES + PARAMETERS + 1] = {0};
    copy(input, x, STATES);
    copy(input + STATES, v, STATES);
    if (shift)
        for (int k = 0; k < FREE; k++)
            input[STATES + p->column[k]] = shift[k];
    model_curvature(0, input, p->values, &out[0][0]);
}
#endif

/* The Jacobian in states that are divided by their sizes. */
INLINE void scaled_jacobian(Slopes slopes, const double *sizes, Square a) {
    for (int i = 0; i < STATES; i++) {
        const double inverse = 1 / sizes[i];
        for (int j = 0; j < STATES; j++)
            a[i][j] = slopes[i][j] * (sizes[j] * inverse);
    }
}

INLINE double scale_of(const CurveJob *job, int place, double value) {
    return clamped(fabs(value), job->floors[place], job->ceilings[place]);
}
