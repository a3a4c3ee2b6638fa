/* Dense algebra. Sizes are constants at nearly every call, so it is mostly inlined. */

#define MANY_STATES (STATES > 8) /* with fewer, rows are too short for the loops over packs */
#define PADDED(width) (((width) + PACK_WIDTH - 1) / PACK_WIDTH * PACK_WIDTH)
#define SQUARED(a) ((a) * (a))

typedef double Vector[STATES];
typedef double Square[STATES][STATES];
typedef double loose_pack __attribute__((vector_size(sizeof(pack)), aligned(8), may_alias));

INLINE double dot(const double *a, const double *b, int count) {
    double sum = 0;
    int i = 0;
    if (MANY_STATES && count >= PACK_WIDTH) {
        pack sums = {0};
        for (; i + PACK_WIDTH <= count; i += PACK_WIDTH)
            sums += *(const loose_pack *)(a + i) * *(const loose_pack *)(b + i);
        sum = pack_sum(sums);
    }
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

INLINE void add_multiple(double *to, double factor, const double *from, int count) {
    int i = 0;
    for (; MANY_STATES && i + PACK_WIDTH <= count; i += PACK_WIDTH)
        *(loose_pack *)(to + i) += factor * *(const loose_pack *)(from + i);
    for (; i < count; i++)
        to[i] += factor * from[i];
}

INLINE void copy(double *to, const double *from, int count) {
    __builtin_memcpy(to, from, sizeof(double) * count);
}

INLINE void clear(double *values, int count) {
    __builtin_memset(values, 0, sizeof(double) * count);
}

INLINE double clamped(double value, double low, double high) {
    return larger(smaller(value, high), low);
}

/* Zero for a value that cannot be told from it. */
INLINE double beyond(double noise, double value) { return fabs(value) <= noise ? 0 : value; }

INLINE void exchange_rows(double *a, double *b, int from, int width) {
    for (int j = from; j < width; j += PACK_WIDTH) {
        pack first = *(loose_pack *)(a + j);
        *(loose_pack *)(a + j) = *(loose_pack *)(b + j);
        *(loose_pack *)(b + j) = first;
    }
}

/* The row from `pivot` up to `end` with the largest entry in column k. */
INLINE double *best_row(double *pivot, const double *end, int width, int k) {
    double *best = pivot, largest = fabs(pivot[k]);
    for (double *row = pivot + width; row < end; row += width)
        if (fabs(row[k]) > largest)
            best = row, largest = fabs(row[k]);
    return best;
}

#if MANY_STATES
#include "panels.h"
#endif

INLINE int eliminate_singly(double *a, int width, int rows, int candidates, int begin, int end) {
    int sign = 1;
    for (int k = begin; k < end; k++) {
        const int from = (k + 1) / PACK_WIDTH * PACK_WIDTH;
        double *pivot = a + k * width, *best = best_row(pivot, a + candidates * width, width, k);
        const double reciprocal = 1 / best[k];
        if (best != pivot) {
            exchange_rows(pivot, best, k / PACK_WIDTH * PACK_WIDTH, width);
            sign = -sign;
        }
        for (double *row = pivot + width; row < a + rows * width; row += width) {
            const double factor = row[k] * reciprocal;
            if (row[k] != 0)
                for (int j = from; j < width; j += PACK_WIDTH)
                    *(loose_pack *)(row + j) -= factor * *(loose_pack *)(pivot + j);
        }
        pivot[k] = reciprocal;
    }
    return sign;
}

/* As `eliminate`, where the columns before `begin` are done. */
INLINE int eliminate_between(double *a, int width, int rows, int candidates, int begin, int end) {
#if MANY_STATES
    const int first = (begin + PANEL - 1) / PANEL * PANEL, last = end / PANEL * PANEL;
    if (first < last) {
        int sign = eliminate_singly(a, width, rows, candidates, begin, first);
        sign *= eliminate_panels(a, width, rows, candidates, first, last);
        return sign * eliminate_singly(a, width, rows, candidates, last, end);
    }
#endif
    return eliminate_singly(a, width, rows, candidates, begin, end);
}

/* Gaussian elimination of the first `count` columns from all rows, with pivots from the first
 * `candidates` rows. The width is PADDED. The diagonal is left holding the pivots' reciprocals, and
 * what is left of it means nothing. Returns the sign of the permutation. A singular matrix leaves
 * infinities or NaN, which the solutions pass on. */
INLINE int eliminate(double *a, int width, int rows, int candidates, int count) {
    return eliminate_between(a, width, rows, candidates, 0, count);
}

/* After `eliminate`: the x[0..count) that make each pivot row's product with x[0..known) zero. A
 * right-hand side is a column whose entry in x is -1. */
INLINE void substitute_back(const double *a, int width, int count, int known, double *x) {
    for (int k = count - 1; k >= 0; k--) {
        const double *row = a + k * width;
        double sum = 0;
        if (MANY_STATES)
            sum = -dot(row + k + 1, x + k + 1, known - k - 1);
        else /* the newest unknown comes last, so that the rest need not wait for it */
            for (int j = known - 1; j > k; j--)
                sum -= row[j] * x[j];
        x[k] = sum * row[k];
    }
}

/* After `eliminate` on a square matrix: the solution for the right-hand side in `column`. */
INLINE void solve_for_column(const double *a, int width, int count, int column, double *x) {
    for (int k = count - 1; k >= 0; k--) {
        const double *row = a + k * width;
        double sum = row[column];
        for (int j = count - 1; j > k; j--)
            sum -= row[j] * x[j];
        x[k] = sum * row[k];
    }
}

/* Overwrites v so that the reflection I - v v^T takes it to a multiple of the first axis. */
INLINE void make_reflector(double *v, int count) {
    double largest = 0;
    for (int i = 0; i < count; i++)
        largest = larger(fabs(v[i]), largest);
    if (largest == 0)
        return;
    for (int i = 0; i < count; i++)
        v[i] /= largest;
    const double length = copysign(sqrt(dot(v, v, count)), v[0]);
    v[0] += length;
    const double factor = 1 / sqrt(length * v[0]);
    for (int i = 0; i < count; i++)
        v[i] *= factor;
}

/* Reflects the `count` rows from `first`, in the columns from `from` up to `to`. */
INLINE void reflect_rows(Square a, const double *v, int first, int count, int from, int to) {
    if (MANY_STATES) {
        Vector sums;
        clear(sums + from, to - from);
        for (int i = 0; i < count; i++)
            add_multiple(sums + from, v[i], a[first + i] + from, to - from);
        for (int i = 0; i < count; i++)
            add_multiple(a[first + i] + from, -v[i], sums + from, to - from);
        return;
    }
    for (int j = from; j < to; j++) {
        double sum = 0;
        for (int i = 0; i < count; i++)
            sum += v[i] * a[first + i][j];
        for (int i = 0; i < count; i++)
            a[first + i][j] -= sum * v[i];
    }
}

INLINE void reflect_columns(Square a, const double *v, int first, int count, int from, int to) {
    for (int i = from; i < to; i++)
        add_multiple(a[i] + first, -dot(v, a[i] + first, count), v, count);
}
