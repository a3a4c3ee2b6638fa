/* Radau's linear systems with row pivoting, for one member. They are banded, if REORDERS then with
 * state i in row and column BAND_PLACES[i]. */
#include "complex_lu.h"

#define JACOBIAN_SIZE ENTRIES
#if REORDERS
#define DIAGONAL(i) ENTRY(BAND_PLACES[i], BAND_PLACES[i])
#else
#define DIAGONAL(i) ENTRY(i, i)
#endif

typedef struct {
    ComplexLU lu[SYSTEM_PACKS];
    Complexes reordered[REORDERS ? STATES : 1];
    double jacobian[JACOBIAN_SIZE];
} Systems;

/* An infinite slope, as of sqrt at 0, is left to the error control. */
INLINE void drop_infinite_slopes(Systems *s) {
    for (int i = 0; i < STATES; i++)
        for (int j = band_start(i, BAND_BELOW); j < band_end(i, BAND_ABOVE); j++)
            if (RARELY(!isfinite(s->jacobian[ENTRY(i, j)])))
                s->jacobian[ENTRY(i, j)] = 0;
}

INLINE void decompose_system(Systems *s, int p, const double *dt, mask *spoiled) {
    (void)spoiled;
    Complexes *a = s->lu[p].a;
    for (int i = 0; i < STATES; i++) {
        for (int j = band_start(i, BAND_BELOW); j < band_end(i, FILLED_ABOVE); j++)
            a[ENTRY(i, j)] = (Complexes){pack_splat(-*dt * s->jacobian[ENTRY(i, j)]), {0}};
        a[ENTRY(i, i)].re += eigenvalues(p).re;
        a[ENTRY(i, i)].im = eigenvalues(p).im;
    }
    decompose(&s->lu[p]);
}

INLINE void solve_system(Systems *s, int p, Complexes *restrict b) {
#if REORDERS
    for (int i = 0; i < STATES; i++)
        s->reordered[BAND_PLACES[i]] = b[i];
    substitute(&s->lu[p], s->reordered);
    for (int i = 0; i < STATES; i++)
        b[i] = s->reordered[BAND_PLACES[i]];
#else
    substitute(&s->lu[p], b);
#endif
}

INLINE double fastest_rate(const Systems *s) {
    const int width = BAND_BELOW < BAND_ABOVE ? BAND_BELOW : BAND_ABOVE;
    double diagonal = 0, coupling = 0;
    for (int i = 0; i < STATES; i++) {
        double row = 0;
        for (int j = band_start(i, width); j < band_end(i, width); j++)
            row += i == j ? 0 : fabs(s->jacobian[ENTRY(i, j)] * s->jacobian[ENTRY(j, i)]);
        diagonal = larger(diagonal, fabs(s->jacobian[ENTRY(i, i)]));
        coupling = larger(coupling, row);
    }
    return diagonal + sqrt(coupling);
}
