/* LU decomposition with row pivoting of a complex matrix of size STATES. C's own complex type would
 * call a library function for each product. */

typedef struct {
    double re, im;
} Complex;

typedef struct {
    Complex a[STATES][STATES]; /* the diagonal holds the pivots' reciprocals */
    int pivot[STATES];
} ComplexLU;

INLINE Complex product(Complex a, Complex b) {
    return (Complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE Complex less_product(Complex c, Complex a, Complex b) {
    return (Complex){c.re - a.re * b.re + a.im * b.im, c.im - a.re * b.im - a.im * b.re};
}

INLINE double taxicab(Complex a) { return fabs(a.re) + fabs(a.im); }

INLINE Complex reciprocal(Complex a) {
    double square = a.re * a.re + a.im * a.im, scale = 1;
    if (RARELY(!(square > 0x1p-900 && square < 0x1p900))) {
        scale = 1 / taxicab(a);
        a = (Complex){a.re * scale, a.im * scale};
        square = a.re * a.re + a.im * a.im;
    }
    scale /= square;
    return (Complex){a.re * scale, -a.im * scale};
}

INLINE void exchange(Complex *a, Complex *b) {
    Complex first = *a;
    *a = *b;
    *b = first;
}

/* A singular matrix leaves NaN, which the solutions pass on. Skipping zeros makes it quick for the
 * banded matrices of large models. */
INLINE void decompose(ComplexLU *lu) {
    UNROLL_STATES
    for (int k = 0; k < STATES; k++) {
        int best = k;
        for (int i = k + 1; i < STATES; i++)
            best = taxicab(lu->a[i][k]) > taxicab(lu->a[best][k]) ? i : best;
        lu->pivot[k] = best;
        for (int j = k; j < STATES && best != k; j++)
            exchange(&lu->a[k][j], &lu->a[best][j]);
        lu->a[k][k] = reciprocal(lu->a[k][k]);
        for (int i = k + 1; i < STATES; i++) {
            if (STATES > 4 && taxicab(lu->a[i][k]) == 0)
                continue;
            Complex factor = lu->a[i][k] = product(lu->a[i][k], lu->a[k][k]);
            for (int j = k + 1; j < STATES; j++)
                lu->a[i][j] = less_product(lu->a[i][j], factor, lu->a[k][j]);
        }
    }
}

INLINE void substitute(const ComplexLU *lu, Complex *restrict b) {
    UNROLL_STATES
    for (int k = 0; k < STATES; k++) {
        if (lu->pivot[k] != k)
            exchange(&b[k], &b[lu->pivot[k]]);
        UNROLL_STATES
        for (int i = k + 1; i < STATES; i++)
            b[i] = less_product(b[i], lu->a[i][k], b[k]);
    }
    UNROLL_STATES
    for (int i = STATES - 1; i >= 0; i--) {
        UNROLL_STATES
        for (int j = STATES - 1; j > i; j--)
            b[i] = less_product(b[i], lu->a[i][j], b[j]);
        b[i] = product(b[i], lu->a[i][i]);
    }
}
