/* The two multipliers of a forced cycle in the plane. The product of the transfer matrices keeps
 * the digits of the larger one, and Liouville's formula then gives the other. */

#define VAST 1e10 /* a product is scaled back from this, which leaves its small entries room */

/* As `untie`, in the states' own units. The rows of a mild interval are in order. */
INLINE void untie_pair(const Tie *tie, Square transfer) {
    const double *upper = tie->rows[0], *lower = tie->rows[1];
    const double first = 1 / upper[0], factor = lower[0] * first;
    const double second = 1 / (lower[1] - factor * upper[1]);
    for (int j = 0; j < STATES; j++) {
        transfer[1][j] = (factor * upper[STATES + j] - lower[STATES + j]) * second;
        transfer[0][j] = -(upper[STATES + j] + upper[1] * transfer[1][j]) * first;
    }
}

static void find_unscaled_transfer(System *s, const double *u, int interval, Square transfer) {
    const double *nodes = u + node_place(DEGREE * interval);
    double *scales = s->scratch.scales;
    enter_interval(s, u, interval);
    local_scales(s, nodes, scales);
    find_transfer(s, nodes, u[PERIOD] * width_of(s->mesh, interval), transfer);
    transfer[0][1] *= scales[0] / scales[1], transfer[1][0] *= scales[1] / scales[0];
}

/* The eigenvalues of the product, divided by a factor whose logarithm is returned. */
static double multiply_around(System *s, const double *u, Complex *values) {
    double a = 1, b = 0, c = 0, d = 1, log_factor = 0;
    for (int interval = 0; interval < s->intervals; interval++) {
        Square t;
        if (has_ties(s) && s->ties[interval].is_mild)
            untie_pair(&s->ties[interval], t);
        else
            find_unscaled_transfer(s, u, interval, t);
        const double next_a = t[0][0] * a + t[0][1] * c, next_b = t[0][0] * b + t[0][1] * d;
        c = t[1][0] * a + t[1][1] * c, d = t[1][0] * b + t[1][1] * d, a = next_a, b = next_b;
        const double size = fabs(a) + fabs(b) + fabs(c) + fabs(d);
        if (size > VAST || (size < 1 / VAST && size > 0))
            a /= size, b /= size, c /= size, d /= size, log_factor += log(size);
    }
    eigenvalue_pair(a, b, c, d, values);
    return log_factor;
}

static void multipliers_by_product(System *s, const double *u, Complex *multipliers) {
    double terms;
    const double log_factor = multiply_around(s, u, multipliers);
    const double log_product = liouville(s, u, &terms);
    if (multipliers[0].im != 0) {
        const double factor = exp(log_product / 2) / hypot(multipliers[0].re, multipliers[0].im);
        for (int i = 0; i < STATES; i++)
            multipliers[i].re *= factor, multipliers[i].im *= factor;
        return;
    }
    const double leading = multipliers[fabs(multipliers[1].re) > fabs(multipliers[0].re)].re;
    const double growth = larger(log_product / 2, log(fabs(leading)) + log_factor);
    multipliers[0].re = copysign(exp(growth), leading);
    multipliers[1].re = copysign(exp(log_product - growth), leading);
}
