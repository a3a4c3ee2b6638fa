/* The Floquet multipliers other than the trivial one, each to its own relative accuracy.
 *
 * In the plane that is Liouville's formula. Otherwise each interval's transfer matrix is taken on
 * the quotient by the direction of the flow, and their product is never formed: orthogonal
 * iteration around the orbit separates multipliers of different sizes first. A forced orbit has no
 * trivial multiplier, so no quotient is taken. Most of its transfer matrices are left over from
 * Newton's method. */

#define FLOW_AXES (STATES - MULTIPLIERS) /* that the frames leave out */
#define MOST_SUBSTEPS 32
#define SWEEPS 4
#define ALIKE 1e3
#define SEPARATED 1e-13
#define NEUTRAL 1e-9 /* a logarithm below this share of its terms has no sign */

#define FORCED_PLANE (FORCED && STATES == 2)

INLINE int is_split(const System *s) { return !PLANAR && s->scratch.is_split; }

INLINE int has_ties(const System *s) { return KEEPS_TIES && s->factors_hold && !is_split(s); }

INLINE void slopes_at_gauss(System *s, const double *u, int interval, int g) {
    Vector x;
    combine_nodes(u + node_place(DEGREE * interval), AT_GAUSS[g], STATES, x);
    enter_interval(s, u, interval);
    set_time(s, GAUSS_POINTS[g]);
    slopes_at(s->model, x, s->slopes);
}

INLINE double divergence_at(System *s, const double *u, int interval, int g) {
    if (has_ties(s))
        return s->ties[interval].traces[g];
    slopes_at_gauss(s, u, interval, g);
    return trace_of(s->slopes);
}

/* An absent population may dwindle by many decades in one season and recover in the next, so no
 * rounding of the other states must leak into it. A state that acts on another, but is not acted on
 * in turn, changes no multiplier by that, and those entries of the Jacobian are left out. Where the
 * flow must stay a solution, only those of absent states are. */
static void split_states(System *s, const double *u) {
    Scratch *w = &s->scratch;
    w->is_split = 0;
    for (int i = 0; i < STATES; i++)
        w->is_split |= w->is_absent[i] = s->extents[i] == 0 && u[node_place(0) + i] == 0;
    if (!w->is_split)
        return;
    __builtin_memset(w->feels, 0, sizeof w->feels);
    for (int point = 0; point < DEGREE * s->intervals; point++) {
        slopes_at_gauss(s, u, point / DEGREE, point % DEGREE);
        for (int i = 0; i < STATES; i++)
            for (int j = 0; j < STATES; j++)
                w->feels[i][j] |= s->slopes[i][j] != 0;
    }
    for (int k = 0; k < STATES; k++) /* Warshall's closure */
        for (int i = 0; i < STATES; i++)
            for (int j = 0; j < STATES; j++)
                w->feels[i][j] |= w->feels[i][k] & w->feels[k][j];
}

/* The logarithm of the product of the multipliers. `size` gets that of its terms. */
static double liouville(System *s, const double *u, double *size) {
    double sum = 0, sizes = 0;
    for (int interval = 0; interval < s->intervals; interval++)
        for (int g = 0; g < DEGREE; g++) {
            const double trace = divergence_at(s, u, interval, g);
            const double term = u[PERIOD] * width_of(s->mesh, interval) * GAUSS_WEIGHTS[g] * trace;
            sum += term, sizes += fabs(term);
        }
    *size = sizes;
    return sum;
}

/* Multiplies the block from `first` on by b from the left. */
static void apply_on_left(System *s, Square b, Square a, int first) {
    for (int i = first; i < STATES; i++) {
        clear(s->scratch.product[i], STATES);
        for (int k = first; k < STATES; k++)
            add_multiple(s->scratch.product[i], b[i][k], a[k], STATES);
    }
    copy(a[first], s->scratch.product[first], (STATES - first) * STATES);
}

static void set_identity(Square a) {
    clear(*a, STATES * STATES);
    for (int i = 0; i < STATES; i++)
        a[i][i] = 1;
}

INLINE void jacobian_inside(System *s, const double *nodes, double theta, Square a) {
    double factors[DEGREE + 1];
    Vector x;
    lagrange_factors(theta, factors);
    combine_nodes(nodes, factors, STATES, x);
    set_time(s, theta);
    slopes_at(s->model, x, s->slopes);
    scaled_jacobian(s->slopes, s->scratch.scales, a);
    for (int i = 0; i < STATES && is_split(s); i++)
        for (int j = 0; j < STATES; j++)
            if (i != j && !s->scratch.feels[j][i] && (FORCED || s->scratch.is_absent[j]))
                a[i][j] = 0;
}

/* One collocation step of the variational equation, over a `share` of the interval from `theta`. */
static void variational_step(System *s, const double *nodes, double theta, double share,
                             double duration, Square out) {
    enum { SIZE = DEGREE * STATES, STRIDE = PADDED(SIZE + STATES) };
    double (*a)[STRIDE] = s->scratch.stages;
    clear(*a, SIZE * STRIDE);
    for (int g = 0; g < DEGREE; g++) {
        jacobian_inside(s, nodes, theta + share * GAUSS_POINTS[g], out);
        for (int k = 0; k <= DEGREE; k++)
            for (int i = 0; i < STATES; i++) {
                double *row = a[g * STATES + i] + (k ? k - 1 : DEGREE) * STATES;
                for (int j = 0; j < STATES; j++)
                    row[j] = -duration * share * AT_GAUSS[g][k] * out[i][j];
                row[i] += SLOPE_AT_GAUSS[g][k];
            }
    }
    eliminate(*a, STRIDE, SIZE, SIZE, SIZE);
    for (int j = 0; j < STATES; j++) {
        Vector column;
        solve_for_column(a[SIZE - STATES] + SIZE - STATES, STRIDE, STATES, STATES + j, column);
        for (int i = 0; i < STATES; i++)
            out[i][j] = -column[i];
    }
}

#if MANY_STATES
#include "transfer_series.h"
#endif

/* The mesh resolves the orbit, but a fast direction needs shorter steps than that. */
static void find_transfer(System *s, const double *nodes, double duration, Square transfer) {
    jacobian_inside(s, nodes, 0.5, s->scratch.step);
    const double reach = largest_rate(*s->scratch.step, STATES) * duration;
    const int count = (int)clamped(1 + reach, 1, MOST_SUBSTEPS);
#if MANY_STATES
    if (reach >= 0 && is_series_cheaper(s->scratch.step, reach, count) &&
        transfer_by_series(s, nodes, duration, reach, transfer))
        return;
#endif
    set_identity(transfer);
    for (int k = 0; k < count; k++) {
        variational_step(s, nodes, (double)k / count, 1. / count, duration, s->scratch.step);
        apply_on_left(s, s->scratch.step, transfer, 0);
    }
}

/* The transfer matrix of a mild interval is one step of the collocation. */
static void untie(System *s, const Tie *tie, Square transfer) {
    enum { STRIDE = PADDED(2 * STATES) };
    double (*a)[STRIDE] = s->scratch.tie;
    const double *scales = s->scratch.scales;
    for (int i = 0; i < STATES; i++) {
        clear(a[i], STRIDE);
        for (int j = 0; j < 2 * STATES; j++)
            a[i][j] = tie->rows[i][j] * scales[j % STATES];
    }
    eliminate(*a, STRIDE, STATES, STATES, STATES);
    for (int i = STATES - 1; i >= 0; i--) {
        double *row = a[i] + STATES;
        for (int k = i + 1; k < STATES; k++)
            add_multiple(row, a[i][k], transfer[k], STATES);
        for (int j = 0; j < STATES; j++)
            transfer[i][j] = -row[j] * a[i][i];
    }
}

/* A population at its ebb is measured by itself, so that it keeps its digits. Next to a saddle
 * those alone tell the direction of the flow. A state that is absent holds only rounding. */
static void local_scales(const System *s, const double *x, Vector scales) {
    for (int i = 0; i < STATES; i++)
        scales[i] =
            FORCED || s->extents[i] > ABSENT * s->scales[i] ? scale_at(s, x, i) : s->scales[i];
}

static void flow_reflector(System *s, const double *x, const Vector scales, Vector v) {
    slopes_at(s->model, x, s->slopes);
    for (int i = 0; i < STATES; i++)
        v[i] = s->slopes[i][VALUE] / scales[i];
    make_reflector(v, STATES);
}

/* In the local scales, and in frames whose first axis is the flow, so that the rest acts on the
 * quotient. */
static void find_transfers(System *s, const double *u) {
    Vector after, v;
    local_scales(s, u + node_place(0), after);
    if (!FORCED)
        flow_reflector(s, u + node_place(0), after, v);
    for (int interval = 0; interval < s->intervals; interval++) {
        const double *nodes = u + node_place(DEGREE * interval);
        const double *end = interval + 1 < s->intervals ? nodes + NODE_VALUES : u + node_place(0);
        double (*transfer)[STATES] = s->scratch.transfers[PLANAR ? 0 : interval];
        enter_interval(s, u, interval);
        copy(s->scratch.scales, after, STATES);
        if (has_ties(s) && s->ties[interval].is_mild)
            untie(s, &s->ties[interval], transfer);
        else
            find_transfer(s, nodes, u[PERIOD] * width_of(s->mesh, interval), transfer);
        local_scales(s, end, after);
        for (int i = 0; i < STATES; i++) {
            const double factor = s->scratch.scales[i] / after[i];
            for (int j = 0; j < STATES; j++)
                transfer[i][j] *= factor;
        }
        if (FORCED)
            continue;
        reflect_columns(transfer, v, 0, STATES, 0, STATES);
        flow_reflector(s, end, after, v);
        reflect_rows(transfer, v, 0, STATES, 0, STATES);
    }
}

/* Replaces the frame Q by the next one, with transfer Q = Q' R, and leaves R in `step`. */
static void advance_frame(System *s, Square transfer) {
    double (*r)[STATES] = s->scratch.step, (*q)[STATES] = s->scratch.frame;
    copy(*r, *q, STATES * STATES);
    apply_on_left(s, transfer, r, FLOW_AXES);
    set_identity(q);
    for (int k = FLOW_AXES; k < STATES - 1; k++) {
        Vector v;
        for (int i = k; i < STATES; i++)
            v[i - k] = r[i][k];
        make_reflector(v, STATES - k);
        reflect_rows(r, v, k, STATES - k, k, STATES);
        reflect_columns(q, v, k, STATES - k, FLOW_AXES, STATES);
        for (int i = k + 1; i < STATES; i++)
            r[i][k] = 0;
    }
}

/* Where the diagonal block of the frame that begins at `first` ends. */
static int block_end(Square frame, int first) {
    int last = first + 1;
    for (int j = first; j < last; j++)
        for (int i = last; i < STATES; i++)
            if (fabs(frame[i][j]) > SEPARATED)
                last = i + 1;
    return last;
}

/* Whether the multipliers that share a block are alike enough in size to keep their digits. */
static int are_apart(Scratch *w) {
    for (int first = FLOW_AXES, last; first < STATES; first = last) {
        double least = INFINITY, greatest = 0;
        last = block_end(w->frame, first);
        for (int i = first; i < last; i++) {
            const double size = fabs(w->triangle[i][i]);
            least = smaller(size, least), greatest = larger(size, greatest);
        }
        if (!(greatest <= ALIKE * least))
            return 0;
    }
    return 1;
}

/* Leaves a matrix similar to the monodromy matrix as `frame`, which is orthogonal, times
 * `triangle`. A forced orbit, which has one multiplier more, takes no more sweeps than it needs. */
static void iterate_around(System *s) {
    Scratch *w = &s->scratch;
    set_identity(w->frame);
    for (int sweep = 1; sweep <= SWEEPS; sweep++) {
        const int may_end = sweep == SWEEPS || (FORCED && sweep == 2);
        set_identity(w->triangle);
        for (int i = 0; i < STATES; i++)
            for (int j = 0; j < STATES; j++)
                w->first_frame[i][j] = w->frame[j][i];
        for (int interval = 0; interval < s->intervals; interval++) {
            advance_frame(s, w->transfers[PLANAR ? 0 : interval]);
            if (may_end)
                apply_on_left(s, w->step, w->triangle, FLOW_AXES);
        }
        if (may_end) {
            copy(*w->step, *w->frame, STATES * STATES);
            apply_on_left(s, w->first_frame, w->frame, FLOW_AXES);
            if (sweep == SWEEPS || are_apart(w))
                return;
            copy(*w->frame, *w->step, STATES * STATES);
        }
    }
}

INLINE void multipliers_by_iteration(System *s, const double *u, Complex *multipliers) {
    Scratch *w = &s->scratch;
    find_transfers(s, u);
    iterate_around(s);
    for (int first = FLOW_AXES, last; first < STATES; first = last) {
        last = block_end(w->frame, first);
        for (int i = first; i < last; i++)
            for (int j = first; j < last; j++) {
                w->step[i][j] = 0;
                for (int k = first; k <= j; k++)
                    w->step[i][j] += w->triangle[k][j] * w->frame[i][k];
            }
        find_eigenvalues(w->step, first, last, multipliers + first - FLOW_AXES);
    }
}

#if FORCED_PLANE
#include "forced_plane.h"
#endif

/* `growth` gets the logarithms of their moduli. */
static void find_multipliers(System *s, const double *u, Complex *multipliers, double *growth) {
    if (MULTIPLIERS == 0)
        return;
    if (PLANAR) {
        double size;
        const double sum = liouville(s, u, &size);
        *multipliers = (Complex){exp(sum), 0}, *growth = beyond(NEUTRAL * size + 1e-13, sum);
        return;
    }
    split_states(s, u);
#if FORCED_PLANE
    multipliers_by_product(s, u, multipliers);
#else
    multipliers_by_iteration(s, u, multipliers);
#endif
    for (int i = 0; i < MULTIPLIERS; i++)
        growth[i] = beyond(NEUTRAL, larger(-800, log(hypot(multipliers[i].re, multipliers[i].im))));
}
