/* LU decomposition with row pivoting of a pack of complex matrices of size STATES, one in each lane
 * of a vector register. Each lane has its own pivots. Only the matrices' band is stored or read. */
#include "complexes.h"

#ifndef BAND_STRIDE
#define BAND_BELOW (STATES - 1)
#define BAND_ABOVE (STATES - 1)
#define BAND_STRIDE STATES
#endif
#define ENTRY(i, j) ((ptrdiff_t)(i) * BAND_STRIDE + (j))
#define ENTRIES (ENTRY(STATES - 1, STATES - 1) + 1)
#define FILLED_ABOVE (BAND_BELOW + BAND_ABOVE) /* exchanging rows widens the band to this */

/* The places from `band_start` up to `band_end` are those within `width` of k. */
INLINE int band_start(int k, int width) { return width < STATES - 1 && k > width ? k - width : 0; }
INLINE int band_end(int k, int width) {
    return width < STATES - 1 && k + width < STATES ? k + width + 1 : STATES;
}

typedef struct {
    Complexes a[ENTRIES]; /* the diagonal holds the pivots' reciprocals */
    pack pivot[STATES];   /* the row that took the place of each */
} ComplexLU;

INLINE void exchange_where(pack_bits lanes, Complexes *a, Complexes *b) {
    const Complexes x = *a, y = *b;
    *a = (Complexes){pack_select(lanes, y.re, x.re), pack_select(lanes, y.im, x.im)};
    *b = (Complexes){pack_select(lanes, x.re, y.re), pack_select(lanes, x.im, y.im)};
}

INLINE pack_bits pivot_is(const ComplexLU *lu, int k, int row) {
    return (pack_bits)(lu->pivot[k] == (double)row);
}

/* Brings the largest entry of column k to the diagonal. */
INLINE void choose_pivots(ComplexLU *lu, int k) {
    pack largest = taxicabs(lu->a[ENTRY(k, k)]), best = pack_splat(k);
    for (int i = k + 1; i < band_end(k, BAND_BELOW); i++) {
        const pack size = taxicabs(lu->a[ENTRY(i, k)]);
        best = pack_select((pack_bits)(size > largest), pack_splat(i), best);
        largest = pack_max(size, largest);
    }
    lu->pivot[k] = best;
    if (!pack_any(~pivot_is(lu, k, k)))
        return;
    for (int i = k + 1; i < band_end(k, BAND_BELOW); i++)
        if (pack_any(pivot_is(lu, k, i)))
            for (int j = k; j < band_end(k, FILLED_ABOVE); j++)
                exchange_where(pivot_is(lu, k, i), &lu->a[ENTRY(k, j)], &lu->a[ENTRY(i, j)]);
}

/* A singular matrix leaves NaN, which the solutions pass on. Skipping zeros makes it quick for
 * sparse matrices with a wide band. */
INLINE void decompose(ComplexLU *lu) {
    Complexes *a = lu->a;
    UNROLL_STATES
    for (int k = 0; k < STATES; k++) {
        choose_pivots(lu, k);
        const Complexes inverse = a[ENTRY(k, k)] = reciprocals(a[ENTRY(k, k)]);
        for (int i = k + 1; i < band_end(k, BAND_BELOW); i++) {
            if (BAND_BELOW > 3 && !pack_any((pack_bits)(taxicabs(a[ENTRY(i, k)]) != 0)))
                continue;
            const Complexes factor = a[ENTRY(i, k)] = products(a[ENTRY(i, k)], inverse);
            for (int j = k + 1; j < band_end(k, FILLED_ABOVE); j++)
                a[ENTRY(i, j)] = less_products(a[ENTRY(i, j)], factor, a[ENTRY(k, j)]);
        }
    }
}

INLINE void substitute(const ComplexLU *lu, Complexes *restrict b) {
    UNROLL_STATES
    for (int k = 0; k < STATES - 1; k++) {
        if (pack_any(~pivot_is(lu, k, k))) {
            UNROLL_STATES
            for (int i = k + 1; i < band_end(k, BAND_BELOW); i++)
                exchange_where(pivot_is(lu, k, i), &b[k], &b[i]);
        }
        const Complexes known = b[k];
        UNROLL_STATES
        for (int i = k + 1; i < band_end(k, BAND_BELOW); i++)
            b[i] = less_products(b[i], lu->a[ENTRY(i, k)], known);
    }
    UNROLL_STATES
    for (int i = STATES - 1; i >= 0; i--) {
        Complexes rest = b[i];
        UNROLL_STATES
        for (int j = band_end(i, FILLED_ABOVE) - 1; j > i; j--)
            rest = less_products(rest, lu->a[ENTRY(i, j)], b[j]);
        b[i] = products(rest, lu->a[ENTRY(i, i)]);
    }
}
