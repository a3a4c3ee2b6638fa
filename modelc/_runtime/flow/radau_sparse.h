/* Radau's linear systems, in the order of pivots that the compiler has planned. */
#include "sparse_lu.h"

#define JACOBIAN_SIZE (JACOBIAN_ENTRIES + 1) /* the last stays 0 */
#define DIAGONAL(i) JACOBIAN_STARTS[i]

typedef struct {
    SparseLU lu[SYSTEM_PACKS];
    Complexes row[STATES], known[STATES], found[STATES];
    real jacobian[JACOBIAN_SIZE];
} Systems;

/* An infinite slope, as of sqrt at 0, is left to the error control. */
INLINE void drop_infinite_slopes(Systems *s) {
    for (int e = 0; e < JACOBIAN_ENTRIES; e++)
        s->jacobian[e] =
            pick(below(magnitude(s->jacobian[e]), splat(INFINITY)), s->jacobian[e], splat(0));
}

/* Adds those of the `suspects` whose factors fail a test to the spoiled members. */
SELDOM_RUN void check_factors(Systems *s, int p, const real *dt, const pack_bits *suspects,
                              mask *spoiled) {
    const SparseMatrix matrix = {s->jacobian, *dt, eigenvalues(p)};
    for (int i = 0; i < STATES; i++)
        s->known[i] = (Complexes){pack_splat(irregular(i)), {0}};
    const pack_bits lanes = *suspects & sparse_is_spoiled(&s->lu[p], &matrix, s->known, s->found);
#if WIDE
    *spoiled |= lanes;
#else
    *spoiled |= pack_any(lanes) ? -1 : 0;
#endif
}

OUTLINE void decompose_system(Systems *s, int p, const real *dt, mask *spoiled) {
    Complexes local[SMALL_PLAN ? STATES : 1] = {0}, *row = SMALL_PLAN ? local : s->row;
    const SparseMatrix matrix = {s->jacobian, *dt, eigenvalues(p)};
    const pack_bits suspects = IS_COMPLEX(p) ? sparse_decompose(&s->lu[p], matrix, row, 1)
                                             : sparse_decompose(&s->lu[p], matrix, row, 0);
    if (RARELY(pack_any(suspects)))
        check_factors(s, p, dt, &suspects, spoiled);
}

INLINE void solve_system(Systems *s, int p, Complexes *restrict b) {
    if (IS_COMPLEX(p))
        sparse_substitute(&s->lu[p], b);
    else
        sparse_substitute_real(&s->lu[p], b);
}

/* JACOBIAN_MIRRORS has the place of each entry's image in the diagonal, or that of the 0. */
INLINE real fastest_rate(const Systems *s) {
    real diagonal = splat(0), coupling = splat(0);
    UNROLL_PLAN
    for (int i = 0; i < STATES; i++) {
        real row = splat(0);
        UNROLL_PLAN
        for (int e = JACOBIAN_STARTS[i] + 1; e < JACOBIAN_STARTS[i + 1]; e++)
            row += magnitude(s->jacobian[e] * s->jacobian[JACOBIAN_MIRRORS[e]]);
        diagonal = larger(diagonal, magnitude(s->jacobian[DIAGONAL(i)]));
        coupling = larger(coupling, row);
    }
    return diagonal + square_root(coupling);
}
