/* The eigenvalues of a real matrix: balancing, reduction to Hessenberg form, and Francis's QR
 * steps (Golub and Van Loan, Matrix Computations, section 7.5). Each function works on the diagonal
 * block from `first` up to `last`. */

#define MOST_QR_STEPS 90
#define EIGENVALUE_NOISE 1e-13 /* as a share of the matrix: some hundred rounding errors */

static void balance(Square a, int first, int last) {
    for (int round = 0, changed = 1; changed && round < 20; round++) {
        changed = 0;
        for (int i = first; i < last; i++) {
            double row = 0, column = 0;
            for (int j = first; j < last; j++)
                if (j != i)
                    row += fabs(a[i][j]), column += fabs(a[j][i]);
            if (!(row > 0 && column > 0 && (row > 8 * column || column > 8 * row)))
                continue;
            const double factor = sqrt(row) / sqrt(column);
            for (int j = first; j < last; j++)
                if (j != i)
                    a[i][j] /= factor, a[j][i] *= factor;
            changed = 1;
        }
    }
}

static void reduce_to_hessenberg(Square a, int first, int last) {
    for (int k = first + 1; k < last - 1; k++) {
        Vector v;
        for (int i = k; i < last; i++)
            v[i - k] = a[i][k - 1];
        make_reflector(v, last - k);
        reflect_rows(a, v, k, last - k, k - 1, last);
        reflect_columns(a, v, k, last - k, first, last);
        for (int i = k + 1; i < last; i++)
            a[i][k - 1] = 0;
    }
}

/* Two shifts at once, with this sum and product. */
static void francis_step(Square a, int first, int last, double sum, double product) {
    const double corner = a[first][first], under = a[first + 1][first];
    double v[3] = {corner * (corner - sum) + product + a[first][first + 1] * under,
                   under * (corner + a[first + 1][first + 1] - sum),
                   under * a[first + 2][first + 1]};
    for (int k = first; k < last - 1; k++) {
        const int count = k + 2 < last ? 3 : 2;
        for (int i = 0; i < count && k > first; i++)
            v[i] = a[k + i][k - 1];
        make_reflector(v, count);
        reflect_rows(a, v, k, count, k > first ? k - 1 : k, last);
        reflect_columns(a, v, k, count, first, k + 4 < last ? k + 4 : last);
        for (int i = 1; i < count && k > first; i++)
            a[k + i][k - 1] = 0;
    }
}

INLINE void eigenvalue_pair(double a, double b, double c, double d, Complex *values) {
    const double half = (a - d) / 2, discriminant = half * half + b * c;
    if (discriminant < 0) {
        values[0] = (Complex){(a + d) / 2, sqrt(-discriminant)};
        values[1] = (Complex){values[0].re, -values[0].im};
    } else {
        const double shift = half + copysign(sqrt(discriminant), half);
        values[0] = (Complex){d + shift, 0};
        values[1] = (Complex){shift != 0 ? d - b * c / shift : d, 0};
    }
}

/* Where the last unreduced block begins. */
static int last_block(Square a, int first, int last) {
    int k = last - 1;
    for (; k > first; k--) {
        double beside = fabs(a[k][k]) + fabs(a[k - 1][k - 1]);
        if (fabs(a[k][k - 1]) <= 0x1p-52 * (beside > 0 ? beside : fabs(a[k - 1][k])))
            break;
    }
    return k;
}

/* NaN where the iteration fails. */
static void iterate_qr(Square a, int first, int last, Complex *values) {
    for (int steps = 1; last > first; steps++) {
        const int k = last - 1, begin = last_block(a, first, last);
        if (begin >= k - 1 || steps > MOST_QR_STEPS) {
            values[k - first] = (Complex){begin == k ? a[k][k] : NAN, 0};
            if (begin == k - 1)
                eigenvalue_pair(a[begin][begin], a[begin][k], a[k][begin], a[k][k],
                                values + begin - first);
            last = begin == k - 1 ? begin : k, steps = 0;
        } else if (steps % 10 == 0) { /* an arbitrary shift breaks a symmetric stalemate */
            const double shift = a[k][k] + 0.7 * (fabs(a[k][k - 1]) + fabs(a[k - 1][k - 2]));
            francis_step(a, begin, last, 2 * shift, shift * shift);
        } else {
            francis_step(a, begin, last, a[k - 1][k - 1] + a[k][k],
                         a[k - 1][k - 1] * a[k][k] - a[k - 1][k] * a[k][k - 1]);
        }
    }
}

/* Destroys the block, and returns the size of the eigenvalues' rounding errors. */
INLINE double find_eigenvalues(Square a, int first, int last, Complex *values) {
    double norm = 0;
    if (STATES > 2 && last - first > 2) {
        balance(a, first, last);
        reduce_to_hessenberg(a, first, last);
    }
    for (int i = first; i < last; i++)
        norm += fabs(a[i][i]) + (i > first ? sqrt(fabs(a[i][i - 1] * a[i - 1][i])) : 0);
    if (STATES > 2 && last - first > 2)
        iterate_qr(a, first, last, values);
    else if (STATES > 1 && last - first == 2)
        eigenvalue_pair(a[first][first], a[first][first + 1], a[first + 1][first],
                        a[first + 1][first + 1], values);
    else if (last - first == 1)
        values[0] = (Complex){a[first][first], 0};
    return EIGENVALUE_NOISE * norm;
}

/* Largest first. Sorted like this, the growth rates of a branch are continuous along it, and one of
 * them changes sign wherever its stability changes. */
INLINE void sort_by_growth(Complex *values, double *growth, int count) {
    for (int i = 1; i < count; i++) {
        const Complex value = values[i];
        const double key = growth[i];
        int j = i;
        for (; j > 0 && growth[j - 1] < key; j--)
            values[j] = values[j - 1], growth[j] = growth[j - 1];
        values[j] = value, growth[j] = key;
    }
}

/* Writes the number of unstable directions, whether all are stable, and then the values. */
INLINE void record_spectrum(double *row, const Complex *values, const double *growth, int count) {
    row[0] = 0, row[1] = 1;
    for (int i = 0; i < count; i++) {
        row[0] += growth[i] > 0;
        row[1] *= growth[i] < 0;
        row[2 + 2 * i] = values[i].re, row[3 + 2 * i] = values[i].im;
    }
}
