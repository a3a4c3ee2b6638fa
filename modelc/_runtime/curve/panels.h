/* The elimination of a large matrix, some columns at a time, so that each pass over its rows does
 * more than load and store them. matrices.h has the conventions. */

#define PANEL (PACK_WIDTH > 4 ? PACK_WIDTH : 4)

/* Eliminates within the columns from `first` on, and leaves the multiples in their places. */
INLINE int factor_panel(double *a, int width, int rows, int candidates, int first) {
    int sign = 1;
    for (int k = first; k < first + PANEL; k++) {
        double *pivot = a + k * width, *best = best_row(pivot, a + candidates * width, width, k);
        if (best != pivot) {
            exchange_rows(pivot, best, first, width);
            sign = -sign;
        }
        const double reciprocal = 1 / pivot[k];
        for (double *row = pivot + width; row < a + rows * width; row += width)
            if (row[k] != 0) {
                row[k] *= reciprocal;
                for (int j = k + 1; j < first + PANEL; j++)
                    row[j] -= row[k] * pivot[j];
            }
        pivot[k] = reciprocal;
    }
    return sign;
}

/* Finishes the panel's own rows, and lists where their packs are not all zero. */
INLINE int finish_pivots(double *pivots, int width, int first, int *columns) {
    int count = 0;
    for (int j = first + PANEL; j < width; j += PACK_WIDTH) {
        pack finished[PANEL];
        pack_bits is_used = {0};
        UNROLL
        for (int i = 0; i < PANEL; i++) {
            finished[i] = *(loose_pack *)(pivots + i * width + j);
            for (int m = 0; m < i; m++)
                finished[i] -= pivots[i * width + first + m] * finished[m];
            *(loose_pack *)(pivots + i * width + j) = finished[i];
            is_used |= (pack_bits)(finished[i] != 0);
        }
        columns[count] = j;
        count += pack_any(is_used) != 0;
    }
    return count;
}

/* Two rows share each load of the pivots. They may be one and the same. */
INLINE void update_rows(double *one, double *other, const double *pivots, int width, int first,
                        const int *columns, int count) {
    pack multiples[2][PANEL];
    UNROLL
    for (int m = 0; m < PANEL; m++)
        multiples[0][m] = pack_splat(one[first + m]),
        multiples[1][m] = pack_splat(other[first + m]);
    for (const int *j = columns; j < columns + count; j++) {
        pack a = *(loose_pack *)(one + *j), b = *(loose_pack *)(other + *j);
        UNROLL
        for (int m = 0; m < PANEL; m++) {
            const pack pivot = *(const loose_pack *)(pivots + m * width + *j);
            a -= multiples[0][m] * pivot, b -= multiples[1][m] * pivot;
        }
        *(loose_pack *)(one + *j) = a, *(loose_pack *)(other + *j) = b;
    }
}

INLINE int has_multiples(const double *multiples) {
    int found = 0;
    for (int m = 0; m < PANEL; m += PACK_WIDTH)
        found |= pack_any((pack_bits)(*(const loose_pack *)(multiples + m) != 0));
    return found;
}

/* As `eliminate_between`, for ends that are multiples of PANEL. */
OUTLINE int eliminate_panels(double *a, int width, int rows, int candidates, int begin, int end) {
    int sign = 1, columns[width / PACK_WIDTH];
    for (int first = begin; first < end; first += PANEL) {
        double *pivots = a + first * width, *waiting = NULL;
        sign *= factor_panel(a, width, rows, candidates, first);
        const int used = finish_pivots(pivots, width, first, columns);
        for (double *row = pivots + PANEL * width; row < a + rows * width; row += width) {
            if (!has_multiples(row + first))
                continue;
            if (waiting)
                update_rows(waiting, row, pivots, width, first, columns, used);
            waiting = waiting ? NULL : row;
        }
        if (waiting)
            update_rows(waiting, waiting, pivots, width, first, columns, used);
    }
    return sign;
}
