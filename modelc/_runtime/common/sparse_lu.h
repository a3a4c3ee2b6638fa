/* Decomposes shift I - scale J into L D U, for a pack of shifts and a sparse real J of size STATES.
 *
 * The compiler has chosen the order of the pivots and found the fill (ir/sparse.py). Its tables:
 *
 *   PIVOTS[k]          the row and column of the k-th pivot; PIVOT_NUMBERS is the inverse
 *   FACTOR_STARTS[k]   where that row's entries of L, D and U begin, and FACTOR_DIAGONALS[k] D's
 *   FACTOR_COLUMNS[e]  the column of each entry
 *   BLOCK_ENDS[k]      the pivots from k up to this one have the same pattern beyond themselves
 *   JACOBIAN_STARTS[i] where row i of J begins, with its diagonal; JACOBIAN_COLUMNS as above
 *
 * No row is exchanged, so a small pivot can spoil the factors; `sparse_is_spoiled` tells. Where
 * `is_complex` is 0 at compile time, no imaginary part is computed. */
#include "complexes.h"

#define MODEST_MULTIPLIER 1e4 /* up to it, threshold pivoting would exchange no rows either */
#define SOUND_RESIDUAL 1e-12  /* as a share of a row's terms: little more than pivoting leaves */
#define SOUND_ERROR 1e-6      /* in a solution of size 1: far less than Newton's method can bear */

/* Unrolled, the tables of a small plan turn into straight code. */
#define SMALL_PLAN (FEW_STATES && FACTOR_ENTRIES <= 25)
#if SMALL_PLAN
#define UNROLL_PLAN UNROLL
#else
#define UNROLL_PLAN
#endif

typedef struct {
    Complexes a[FACTOR_ENTRIES]; /* D is held as its reciprocals */
} SparseLU;

typedef struct {
    const real *jacobian;
    real scale;
    Complexes shift;
} SparseMatrix;

INLINE pack as_pack(real a) { return a - (pack){0}; }

INLINE Complexes times(Complexes a, Complexes b, int is_complex) {
    return is_complex ? products(a, b) : (Complexes){a.re * b.re, {0}};
}

INLINE Complexes less_times(Complexes c, Complexes a, Complexes b, int is_complex) {
    return is_complex ? less_products(c, a, b) : (Complexes){c.re - a.re * b.re, {0}};
}

/* Subtracts from `row` its multiples of `count` rows of one block, from pivot k on. Taking 2 or 4
 * at once spares loads and stores of the row. */
INLINE void eliminate(const SparseLU *lu, Complexes *restrict row, int k, int count,
                      int is_complex) {
    Complexes factor[4];
    const Complexes *upper[4]; /* each from the first column beyond these pivots */
    UNROLL
    for (int m = 0; m < count; m++) {
        upper[m] = &lu->a[FACTOR_DIAGONALS[k + m] + count - m];
        factor[m] = row[PIVOTS[k + m]];
        UNROLL
        for (int q = 0; q < m; q++)
            factor[m] = less_times(factor[m], factor[q], upper[q][m - count], is_complex);
        row[PIVOTS[k + m]] = factor[m];
    }
    const int first = FACTOR_DIAGONALS[k + count - 1] + 1;
    UNROLL_PLAN
    for (int e = first; e < FACTOR_STARTS[k + count]; e++) {
        Complexes entry = row[FACTOR_COLUMNS[e]];
        entry = less_times(entry, factor[0], upper[0][e - first], is_complex);
        if (count >= 2)
            entry = less_times(entry, factor[1], upper[1][e - first], is_complex);
        if (count == 4) { /* apart, so that the chain of dependent operations is short */
            Complexes rest = times(factor[2], upper[2][e - first], is_complex);
            rest = less_times(rest, (Complexes){-factor[3].re, -factor[3].im}, upper[3][e - first],
                              is_complex);
            entry = (Complexes){entry.re - rest.re, entry.im - rest.im};
        }
        row[FACTOR_COLUMNS[e]] = entry;
    }
}

/* Clears the columns of all earlier pivots in the row of pivot k. */
INLINE void eliminate_all(const SparseLU *lu, Complexes *restrict row, int k, int is_complex) {
#if USES_BLOCKS
    for (int e = FACTOR_STARTS[k]; e < FACTOR_DIAGONALS[k];) {
        const int earlier = PIVOT_NUMBERS[FACTOR_COLUMNS[e]];
        const int alike = (BLOCK_ENDS[earlier] < k ? BLOCK_ENDS[earlier] : k) - earlier;
        if (alike >= 4)
            eliminate(lu, row, earlier, 4, is_complex), e += 4;
        else if (alike >= 2)
            eliminate(lu, row, earlier, 2, is_complex), e += 2;
        else
            eliminate(lu, row, earlier, 1, is_complex), e += 1;
    }
#else
    UNROLL_PLAN
    for (int e = FACTOR_STARTS[k]; e < FACTOR_DIAGONALS[k]; e++)
        eliminate(lu, row, PIVOT_NUMBERS[FACTOR_COLUMNS[e]], 1, is_complex);
#endif
}

INLINE Complexes take_entry(Complexes *row, int e) {
    const Complexes entry = row[FACTOR_COLUMNS[e]];
    row[FACTOR_COLUMNS[e]] = (Complexes){{0}, {0}};
    return entry;
}

/* `row` is room for one, all zeros before and after. Returns the lanes with a multiplier that is
 * not modest. A singular matrix leaves NaN, which the solutions pass on. */
INLINE pack_bits sparse_decompose(SparseLU *lu, SparseMatrix matrix, Complexes *restrict row,
                                  int is_complex) {
    pack largest = {0};
    UNROLL_PLAN
    for (int k = 0; k < STATES; k++) {
        const int i = PIVOTS[k], diagonal = FACTOR_DIAGONALS[k];
        UNROLL_PLAN
        for (int e = JACOBIAN_STARTS[i]; e < JACOBIAN_STARTS[i + 1]; e++)
            row[JACOBIAN_COLUMNS[e]].re = as_pack(-matrix.scale * matrix.jacobian[e]);
        row[i] = (Complexes){row[i].re + matrix.shift.re, matrix.shift.im};
        eliminate_all(lu, row, k, is_complex);
        const Complexes pivot = take_entry(row, diagonal);
        const Complexes inverse = is_complex ? reciprocals(pivot) : (Complexes){1 / pivot.re, {0}};
        lu->a[diagonal] = inverse;
        UNROLL_PLAN
        for (int e = diagonal + 1; e < FACTOR_STARTS[k + 1]; e++)
            lu->a[e] = times(take_entry(row, e), inverse, is_complex);
        UNROLL_PLAN
        for (int e = FACTOR_STARTS[k]; e < diagonal; e++) {
            const Complexes earlier = lu->a[FACTOR_DIAGONALS[PIVOT_NUMBERS[FACTOR_COLUMNS[e]]]];
            lu->a[e] = times(take_entry(row, e), earlier, is_complex);
            largest = pack_max(taxicabs(lu->a[e]), largest);
        }
    }
    return (pack_bits)(largest > MODEST_MULTIPLIER);
}

/* `rest` less the entries from `first` up to `end` times their places in b. */
INLINE Complexes less_row(Complexes rest, const SparseLU *lu, int first, int end,
                          const Complexes *b, int is_complex) {
#if USES_BLOCKS
    /* Rows are long, and two more sums halve the chain of dependent operations. */
    Complexes more = {{0}, {0}};
    for (int e = first; e < end; e++) {
        const Complexes a = lu->a[e], x = b[FACTOR_COLUMNS[e]];
        rest.re -= a.re * x.re;
        if (is_complex)
            rest.im -= a.re * x.im, more.re += a.im * x.im, more.im -= a.im * x.re;
    }
    return (Complexes){rest.re + more.re, rest.im + more.im};
#else
    UNROLL_PLAN
    for (int e = first; e < end; e++)
        rest = less_times(rest, lu->a[e], b[FACTOR_COLUMNS[e]], is_complex);
    return rest;
#endif
}

INLINE void substitute_as(const SparseLU *lu, Complexes *restrict b, int is_complex) {
    UNROLL_PLAN
    for (int k = 0; k < STATES; k++) {
        const int i = PIVOTS[k];
        b[i] = less_row(b[i], lu, FACTOR_STARTS[k], FACTOR_DIAGONALS[k], b, is_complex);
    }
    UNROLL_PLAN
    for (int k = STATES - 1; k >= 0; k--) {
        const int i = PIVOTS[k], diagonal = FACTOR_DIAGONALS[k];
        const Complexes rest = times(b[i], lu->a[diagonal], is_complex);
        b[i] = less_row(rest, lu, diagonal + 1, FACTOR_STARTS[k + 1], b, is_complex);
    }
}

OUTLINE void sparse_substitute(const SparseLU *lu, Complexes *restrict b) {
    substitute_as(lu, b, 1);
}

INLINE void sparse_substitute_real(const SparseLU *lu, Complexes *restrict b) {
    substitute_as(lu, b, 0);
}

/* Row i of the matrix times x. `terms` gets the sum of the sizes of its terms. */
INLINE Complexes row_times(const SparseMatrix *matrix, int i, const Complexes *x, pack *terms) {
    Complexes sum = products(matrix->shift, x[i]);
    *terms = taxicabs(sum);
    for (int e = JACOBIAN_STARTS[i]; e < JACOBIAN_STARTS[i + 1]; e++) {
        const pack a = as_pack(matrix->scale * matrix->jacobian[e]);
        const Complexes term = {a * x[JACOBIAN_COLUMNS[e]].re, a * x[JACOBIAN_COLUMNS[e]].im};
        sum.re -= term.re, sum.im -= term.im;
        *terms += taxicabs(term);
    }
    return sum;
}

/* Solves the system whose solution is `known`, with entries of about size 1 and no simple ratios.
 * The factors are spoiled in the lanes that miss it and leave a residual too; a miss alone is the
 * fault of the matrix, which no pivoting mends. `found` is room for a vector. */
INLINE pack_bits sparse_is_spoiled(const SparseLU *lu, const SparseMatrix *matrix,
                                   const Complexes *known, Complexes *found) {
    pack terms;
    for (int i = 0; i < STATES; i++)
        found[i] = row_times(matrix, i, known, &terms);
    sparse_substitute(lu, found);
    pack_bits misses = {0}, leaves_residual = {0};
    for (int i = 0; i < STATES; i++) {
        found[i].re -= known[i].re;
        misses |= ~(pack_bits)(taxicabs(found[i]) <= SOUND_ERROR);
    }
    for (int i = 0; i < STATES && pack_any(misses); i++) {
        const pack residual = taxicabs(row_times(matrix, i, found, &terms));
        row_times(matrix, i, known, &terms);
        leaves_residual |= ~(pack_bits)(residual <= SOUND_RESIDUAL * terms);
    }
    return misses & leaves_residual;
}
