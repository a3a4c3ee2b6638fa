/* Complex arithmetic and small dense systems. A matrix is n rows of n numbers. */

INLINE Number difference(Number a, Number b) { return (Number){a.re - b.re, a.im - b.im}; }

INLINE Number product(Number a, Number b) {
    return (Number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* By Smith's method, which squares nothing. */
static Number quotient(Number a, Number b) {
    if (fabs(b.re) < fabs(b.im))
        a = (Number){a.im, -a.re}, b = (Number){b.im, -b.re};
    const double ratio = b.im / b.re, divisor = b.re + b.im * ratio;
    return (Number){(a.re + a.im * ratio) / divisor, (a.im - a.re * ratio) / divisor};
}

INLINE double taxicab(Number a) { return fabs(a.re) + fabs(a.im); }

INLINE void exchange(Number *a, Number *b) {
    const Number first = *a;
    *a = *b, *b = first;
}

/* Takes from a row the multiple of the pivot's that clears its column, from column `first` on. */
static Number eliminate(Number *row, const Number *pivot_row, int column, int first, int n) {
    if (taxicab(row[column]) == 0)
        return row[column];
    const Number multiple = quotient(row[column], pivot_row[column]);
    for (int j = first; j < n; j++)
        row[j] = difference(row[j], product(multiple, pivot_row[j]));
    return multiple;
}

/* LU in place, with the row of each pivot in n further numbers. Returns 0 if one is zero. */
static int factor(Number *a, int n) {
    int is_regular = 1;
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k + 1; i < n; i++)
            if (taxicab(a[i * n + k]) > taxicab(a[best * n + k]))
                best = i;
        a[n * n + k].re = best;
        for (int j = 0; j < n; j++)
            exchange(a + k * n + j, a + best * n + j);
        is_regular &= taxicab(a[k * n + k]) > 0;
        for (int i = k + 1; i < n; i++)
            a[i * n + k] = eliminate(a + i * n, a + k * n, k, k + 1, n);
    }
    return is_regular;
}

static void solve(const Number *lu, int n, Number *x) {
    for (int i = 0; i < n; i++) {
        exchange(x + i, x + (int)lu[n * n + i].re);
        for (int j = 0; j < i; j++)
            x[i] = difference(x[i], product(lu[i * n + j], x[j]));
    }
    for (int i = n - 1; i >= 0; i--) {
        for (int j = i + 1; j < n; j++)
            x[i] = difference(x[i], product(lu[i * n + j], x[j]));
        x[i] = quotient(x[i], lu[i * n + i]);
    }
}

/* Divides each of the rows, or columns, by the root of its size. That evens out units, but leaves
 * a vanishing one small. */
static void even_out(Number *a, int n, int between, int within) {
    for (Number *line = a; line < a + n * between; line += between) {
        double size = 0;
        for (int j = 0; j < n; j++)
            size = mc_max(taxicab(line[j * within]), size);
        for (int j = 0; j < n && size > 0; j++)
            line[j * within].re /= sqrt(size), line[j * within].im /= sqrt(size);
    }
}

/* For a matrix of corank one: the row and the column that complete pivoting leaves over, as two
 * unit vectors. The matrix is destroyed. */
static void find_borders(Number *a, int n, Number *is_left) {
    even_out(a, n, n, 1);
    even_out(a, n, 1, n);
    for (int i = 0; i < 2 * n; i++)
        is_left[i] = (Number){1, 0};
    for (int k = 1; k < n; k++) {
        int best = -1;
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n && is_left[i].re != 0; j++)
                if (is_left[n + j].re != 0 &&
                    (best < 0 || taxicab(a[i * n + j]) > taxicab(a[best])))
                    best = i * n + j;
        const int row = best / n, column = best % n;
        is_left[row].re = is_left[n + column].re = 0;
        for (int i = 0; i < n; i++)
            if (is_left[i].re != 0)
                eliminate(a + i * n, a + row * n, column, 0, n);
    }
}
