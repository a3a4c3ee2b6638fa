/* An interval's transfer matrix by Taylor series, for a Jacobian that is mostly zeros.
 *
 * In each substep the Jacobian is the polynomial through its values at the Gauss points, which has
 * the order of the collocation. A term then costs one sparse product, and nothing is eliminated. */

#define SERIES_REACH 4 /* the largest rate times a substep; its terms cancel to some 1e-13 */
#define MOST_TERMS 60
#define NEGLIGIBLE 0x1p-53

/* Of the polynomial that is 1 at Gauss point g, and 0 at the others. */
static void gauss_polynomial(int g, double *coefficients) {
    clear(coefficients, DEGREE);
    coefficients[0] = 1;
    for (int other = 0; other < DEGREE; other++)
        for (int j = DEGREE - 1; j >= 0 && other != g; j--)
            coefficients[j] =
                ((j ? coefficients[j - 1] : 0) - GAUSS_POINTS[other] * coefficients[j]) /
                (GAUSS_POINTS[g] - GAUSS_POINTS[other]);
}

/* Lists the coefficients of the Jacobian times the substep. A constant entry has only one. */
static void list_entries(Series *w, double duration) {
    double polynomials[DEGREE][DEGREE];
    int count = 0;
    for (int g = 1; g < DEGREE; g++)
        gauss_polynomial(g, polynomials[g]);
    for (int i = 0; i < STATES; i++) {
        for (int j = 0; j < STATES; j++) {
            const double first = w->jacobians[0][i][j];
            double coefficients[DEGREE] = {first};
            for (int g = 1; g < DEGREE; g++)
                for (int k = 0; k < DEGREE && w->jacobians[g][i][j] != first; k++)
                    coefficients[k] += polynomials[g][k] * (w->jacobians[g][i][j] - first);
            for (int k = 0; k < DEGREE; k++)
                if (coefficients[k] != 0)
                    w->entries[count++] = (Entry){duration * coefficients[k], j, k};
        }
        w->row_ends[i] = count;
    }
}

/* Adds term k to the sum, and returns its largest entry. */
static double add_term(Series *w, int k) {
    enum { PACKS = PADDED(STATES) / PACK_WIDTH };
    const Entry *entry = w->entries;
    pack largest = {0};
    for (int i = 0; i < STATES; i++) {
        pack row[PACKS] = {0};
        for (; entry < w->entries + w->row_ends[i]; entry++) {
            if (entry->power >= k)
                continue;
            const pack *earlier = w->terms[(k - 1 - entry->power) % KEPT_TERMS][entry->column];
            UNROLL
            for (int j = 0; j < PACKS; j++)
                row[j] += entry->value * earlier[j];
        }
        for (int j = 0; j < PACKS; j++) {
            w->sum[i][j] += w->terms[k % KEPT_TERMS][i][j] = row[j] * (1. / k);
            largest = pack_max(largest, pack_abs(row[j]));
        }
    }
    return pack_sum(largest) / k;
}

/* Takes the sum one substep further. The fastest direction may be too small to show in the terms,
 * so they go on at least as those of exp(-reach) do. Returns 0 if they do not converge. */
static int sum_series(Series *w, double reach) {
    double fastest = exp(reach), largest = 0;
    __builtin_memcpy(w->terms[0], w->sum, sizeof w->sum);
    for (int k = 1, negligible = 0; k <= MOST_TERMS; k++) {
        const double size = add_term(w, k);
        fastest *= reach / k, largest = larger(size, largest);
        negligible = size <= NEGLIGIBLE * largest ? negligible + 1 : 0;
        if (negligible >= DEGREE && fastest < NEGLIGIBLE)
            return 1;
    }
    return 0;
}

/* `reach` is the largest rate times the interval's duration. */
static int transfer_by_series(System *s, const double *nodes, double duration, double reach,
                              Square transfer) {
    Series *w = &s->scratch.series;
    const int count = 1 + (int)(reach / SERIES_REACH);
    __builtin_memset(w->sum, 0, sizeof w->sum);
    for (int i = 0; i < STATES; i++)
        w->sum[i][i / PACK_WIDTH][i % PACK_WIDTH] = 1;
    for (int k = 0; k < count; k++) {
        for (int g = 0; g < DEGREE; g++)
            jacobian_inside(s, nodes, (k + GAUSS_POINTS[g]) / count, w->jacobians[g]);
        list_entries(w, duration / count);
        if (!sum_series(w, reach / count))
            return 0;
    }
    for (int i = 0; i < STATES; i++)
        __builtin_memcpy(transfer[i], w->sum[i], sizeof(Vector));
    return 1;
}

/* By rough counts of the multiplications, against so many substeps of collocation. */
static int is_series_cheaper(Square jacobian, double reach, int substeps) {
    int entries = STATES;
    for (int i = 0; i < STATES; i++)
        for (int j = 0; j < STATES; j++)
            entries += jacobian[i][j] != 0;
    return (1 + reach / SERIES_REACH) * 75 * entries < substeps * 30. * STATES * STATES;
}
