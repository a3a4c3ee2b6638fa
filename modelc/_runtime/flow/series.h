/* Expands the series of a model. The generated header lists in FACTORS the pairs of rows whose
 * inner products, the sums of a[j] b[k - j] over 0 < j < k, its recurrences read. */

#define FEW_PRODUCTS (PRODUCTS <= (WIDE ? 32 : 16))
#if FEW_PRODUCTS
#define UNROLL_PRODUCTS UNROLL
#else
#define UNROLL_PRODUCTS
#endif

/* Unrolling the orders pays only while the code stays within the decoded-instruction cache. */
#if !WIDE && PRODUCTS <= 8 && FEW_STATES
#define UNROLL_ORDERS UNROLL
#else
#define UNROLL_ORDERS
#endif

/* A single trajectory has no lanes to fill a vector with, so it puts several products in one,
 * unless only one is left. */
#define PACKS (WIDE ? 0 : (PRODUCTS + PACK_WIDTH - 2) / PACK_WIDTH)
#define COMPLETED_PACKS (PACKS > 1 ? PACKS : 0) /* see `unpack_next` */

typedef struct {
    Series row[ROWS]; /* each begins with a zero, which a product with the time reads */
    pack left[PACKS + 1][ORDER], right[PACKS + 1][ORDER];
} Expansion;

static const double RECIPROCALS[] = {0,       1,       1. / 2,  1. / 3,  1. / 4,  1. / 5,  1. / 6,
                                     1. / 7,  1. / 8,  1. / 9,  1. / 10, 1. / 11, 1. / 12, 1. / 13,
                                     1. / 14, 1. / 15, 1. / 16, 1. / 17, 1. / 18, 1. / 19, 1. / 20};
_Static_assert(ORDER % 2 == 0 && ORDER <= 20, "the order must be even and in the table");

/* The inner product of order k, which is even, and that of order k + 1 but for its two terms of
 * order k. Taking both in one pass halves the loads. It works from the middle out, so that the
 * newest coefficients, which arrive last, are needed last. */
#define DEFINE_INNER_PRODUCTS(name, type)                                                          \
    INLINE void name(const type *a, const type *b, int k, int square, type *now, type *next) {     \
        type a_low = a[k / 2], b_low = b[k / 2], zero = -(type){0};                                \
        type now_ab = zero, now_ba = a_low * b_low, next_ab = zero, next_ba = zero;                \
        UNROLL_ORDERS                                                                              \
        for (int j = k / 2; j > 1; j--) {                                                          \
            type a_high = a[k + 1 - j], b_high = b[k + 1 - j];                                     \
            next_ab += a_low * b_high;                                                             \
            next_ba += square ? zero : b_low * a_high;                                             \
            a_low = a[j - 1], b_low = b[j - 1];                                                    \
            now_ab += a_low * b_high;                                                              \
            now_ba += square ? zero : b_low * a_high;                                              \
        }                                                                                          \
        *now = square ? 2 * now_ab + now_ba : now_ab + now_ba;                                     \
        *next = square ? 2 * next_ab : next_ab + next_ba;                                          \
    }

DEFINE_INNER_PRODUCTS(row_products, real)

/* In an ensemble the loops of several products are one, which shares its overhead and the loads of
 * common rows. The registers hold the sums and factors of so many. */
#define MOST_JOINED (REGISTER_WIDTH == 8 ? 6 : 3)
#define JOINED_LOOPS (WIDE && FEW_PRODUCTS ? (PRODUCTS + MOST_JOINED - 1) / MOST_JOINED : 0)

#if JOINED_LOOPS
INLINE int is_square(int p) { return FACTORS[p][0] == FACTORS[p][1]; }

/* As `row_products`, for those from `first` up to `end`. A square sums half of its terms. */
INLINE void joined_products(const Expansion *s, int first, int end, int k, real *now, real *next) {
    UNROLL
    for (int p = first; p < end; p++) {
        const real middle = s->row[FACTORS[p][0]][k / 2] * s->row[FACTORS[p][1]][k / 2];
        now[p] = is_square(p) ? 0.5 * middle : middle, next[p] = -splat(0);
    }
    for (ptrdiff_t low = k / 2, high = low + 1; low > 1; low--, high++) {
        UNROLL
        for (int p = first; p < end; p++) {
            const real *a = s->row[FACTORS[p][0]], *b = s->row[FACTORS[p][1]];
            next[p] += a[low] * b[high];
            now[p] += a[low - 1] * b[high];
            if (!is_square(p)) {
                next[p] += b[low] * a[high];
                now[p] += b[low - 1] * a[high];
            }
        }
    }
    UNROLL
    for (int p = first; p < end; p++)
        if (is_square(p))
            now[p] += now[p], next[p] += next[p];
}
#endif

#if PACKS
DEFINE_INNER_PRODUCTS(pack_products, pack)

INLINE pack gather(const Expansion *s, int first, int side, int k) {
    pack factors = {0};
    UNROLL
    for (int i = 0; i < PACK_WIDTH; i++)
        if (first + i < PRODUCTS)
            factors[i] = s->row[FACTORS[first + i][side]][k];
    return factors;
}

INLINE void pack_order(Expansion *s, int k) {
    UNROLL_PRODUCTS
    for (int g = 0; g < PACKS; g++) {
        s->left[g][k] = gather(s, g * PACK_WIDTH, 0, k);
        s->right[g][k] = gather(s, g * PACK_WIDTH, 1, k);
    }
}

INLINE void unpack(const pack *packs, real *sums) {
    UNROLL_PRODUCTS
    for (int g = 0; g < PACKS; g++) {
        UNROLL
        for (int i = 0; i < PACK_WIDTH; i++)
            sums[g * PACK_WIDTH + i] = packs[g][i];
    }
}

INLINE void packed_products(const Expansion *s, int k, real *now, pack *next) {
    pack packed[PACKS];
    UNROLL_PRODUCTS
    for (int g = 0; g < PACKS; g++)
        pack_products(s->left[g], s->right[g], k, 0, &packed[g], &next[g]);
    unpack(packed, now);
}

/* Unpacks the products of order k + 1. With many, their newest terms are added first. With few it
 * is the wait that counts, and the terms would have to be packed. */
INLINE void unpack_next(const Expansion *s, int k, pack *packed, real *next) {
    UNROLL_PRODUCTS
    for (int g = 0; g < COMPLETED_PACKS; g++)
        packed[g] = packed[g] + s->left[g][k] * s->right[g][1] + s->left[g][1] * s->right[g][k];
    unpack(packed, next);
}
#else
#define pack_order(s, k)
#define packed_products(s, k, now, next) (void)(next)
#define unpack_next(s, k, packed, next)
#endif

INLINE void finish_order(Expansion *s, const real *c, const real *weights, const real *sums,
                         int k) {
    model_order(k, splat(RECIPROCALS[k]), splat(RECIPROCALS[k + 1]), c, weights, sums, s->row);
    pack_order(s, k);
}

INLINE void expand_first_order(Expansion *s, const real *c, const real *weights) {
    real sums[PRODUCTS + 1];
    UNROLL_PRODUCTS
    for (int p = 0; p < PRODUCTS; p++)
        sums[p] = splat(0);
    finish_order(s, c, weights, sums, 1);
}

INLINE void inner_products(const Expansion *s, int k, real *now, real *next) {
#if JOINED_LOOPS
    UNROLL
    for (int n = 0; n < JOINED_LOOPS; n++)
        joined_products(s, n * PRODUCTS / JOINED_LOOPS, (n + 1) * PRODUCTS / JOINED_LOOPS, k, now,
                        next);
#else
    UNROLL_PRODUCTS
    for (int p = PACKS * PACK_WIDTH; p < PRODUCTS; p++) {
        const real *a = s->row[FACTORS[p][0]], *b = s->row[FACTORS[p][1]];
        row_products(a, b, k, FEW_PRODUCTS && a == b, &now[p], &next[p]);
    }
#endif
}

INLINE void expand_two_orders(Expansion *s, const real *c, const real *weights, int k) {
    real now[PRODUCTS + PACK_WIDTH], next[PRODUCTS + PACK_WIDTH];
    pack packed_next[PACKS + 1];
    FORGET_REGISTERS();
    packed_products(s, k, now, packed_next);
    inner_products(s, k, now, next);
    finish_order(s, c, weights, now, k);
    unpack_next(s, k, packed_next, next);
    UNROLL_PRODUCTS
    for (int p = COMPLETED_PACKS * PACK_WIDTH; p < PRODUCTS; p++) {
        const real *a = s->row[FACTORS[p][0]], *b = s->row[FACTORS[p][1]];
        next[p] = next[p] + a[k] * b[1] + a[1] * b[k];
    }
    finish_order(s, c, weights, next, k + 1);
}
