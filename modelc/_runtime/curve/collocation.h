/* Boundary value problems y' = F(y, scalars) on [0, 1], by collocation at DEGREE Gauss points.
 *
 * The unknowns are the SCALARS, and then y at DEGREE equally spaced nodes in each interval and at
 * the end. y has DIMENSION components, of which the first are the model's states. Besides the
 * boundary conditions, a correction must be normal to SCALARS - 1 gauges and to the branch. The
 * intervals are condensed one after another, with row pivoting, onto y(0), y(1) and the scalars.
 * If it is FORCED, gauge 0 only holds the period, and has no row in the intervals' blocks.
 * collocation_tableau.h is generated. */
#include "collocation_tableau.h"

#define NODE_VALUES (DEGREE * DIMENSION)
#define MOST_UNKNOWNS (SCALARS + MOST_INTERVALS * NODE_VALUES + DIMENSION)
#define BOUNDED SCALARS
#define PERIOD FREE /* its place among the scalars */
#define TURN 0.15
#define LEAST_STEP 1e-8
#define EBB 1e3 /* a state is at its ebb where it is so many times below its scale */
#define VECTOR_WEIGHT 0.1

/* The columns of an interval's block; the first NODE_VALUES are eliminated. Its rows are those of
 * the collocation, those carried over from the intervals before, and those of the gauges. */
enum {
    LEFT = NODE_VALUES - DIMENSION, /* after the inner nodes */
    RIGHT = NODE_VALUES,
    FIRST = RIGHT + DIMENSION,
    SCALAR = FIRST + DIMENSION,
    RESIDUAL = SCALAR + SCALARS,
    WIDTH = PADDED(RESIDUAL + 1),
    CARRIED = NODE_VALUES,
    GAUGE = CARRIED + DIMENSION,
    HEIGHT = GAUGE + SCALARS - FORCED,
    KEPT = 2 * DIMENSION + SCALARS, /* y(1), y(0) and the scalars */
    KEPT_WIDTH = PADDED(KEPT + 2)
};

typedef double Block[HEIGHT][WIDTH];
/* The derivatives of F by y and by the scalars, and then F. */
typedef double Linearised[DIMENSION][DIMENSION + SCALARS + 1];
/* The derivatives by y(1), y(0) and the scalars, and then the value. */
typedef double Condition[KEPT_WIDTH];

#ifndef KEEPS_TIES
#define KEEPS_TIES 0
#endif

/* For floquet.h: what the last linearisation found in an interval. Without its inner nodes, the
 * equations tie a variation at the right end to that at the left. */
typedef struct {
    double rows[STATES][PADDED(2 * STATES)]; /* the columns of the right end come first */
    double traces[DEGREE];                   /* of the Jacobian at the Gauss points */
    int is_mild; /* whether no direction changes by more than a factor e in the interval */
} Tie;

/* For corners.h: the points of the mesh that lie on corners, and then one for its end. */
#define MOST_PINS (MOST_INTERVALS / 3)

typedef struct {
    Corner corner;
    int lap, point;
} Pin;

typedef struct {
    int count, drift;
    Pin list[MOST_PINS + 1];
    double mesh[MOST_INTERVALS + 1];        /* as it was spread */
    double paces[MOST_INTERVALS + 1][FREE]; /* of its points, with each free parameter */
} Pins;

typedef struct {
    int size, intervals;
    const CurveModel *model;
    double scales[DIMENSION]; /* of the components' changes */
    Vector extents;           /* of the states */
    int keeps_sign[STATES];
    Vector advance;                       /* what the angles of a rotation gain in a period */
    double interval_start, interval_span; /* in the time of a forced model */
    Pins pins;
    double amplitude; /* as a share of the states' own sizes */
    double start_scales[FREE], shift[FREE];
    Watch watch;
    double mesh[MOST_INTERVALS + 1], density[MOST_INTERVALS], old_mesh[MOST_INTERVALS + 1];
    double weights[MOST_UNKNOWNS], gauges[SCALARS - 1][MOST_UNKNOWNS], old[2][MOST_UNKNOWNS];
    Condition kept[KEPT];
    Slopes slopes, curvature;
    Linearised linearised;
    Scratch scratch;
    Block blocks[MOST_INTERVALS];
    Tie ties[KEEPS_TIES ? MOST_INTERVALS : 1];
    int factors_hold; /* whether the unknowns have hardly moved since the last linearisation */
} System;

#include "corners.h"

INLINE void orbit_field(System *s, const double *scalars, const double *y, Linearised out);
static void orbit_conditions(System *s, const double *u, Condition *rows);

INLINE int node_place(int node) { return SCALARS + node * DIMENSION; }
INLINE int node_count(const System *s) { return DEGREE * s->intervals + 1; }
INLINE int node_column(int k) { return k == 0 ? LEFT : k == DEGREE ? RIGHT : (k - 1) * DIMENSION; }

INLINE void enter_interval(System *s, const double *u, int interval) {
    if (FORCED) {
        s->interval_start = u[PERIOD] * s->mesh[interval];
        s->interval_span = u[PERIOD] * s->mesh[interval + 1] - s->interval_start;
    }
}

/* A forced model is evaluated at this share of the interval that was entered. */
INLINE void set_time(const System *s, double theta) {
    if (FORCED)
        *s->model->time = s->interval_start + theta * s->interval_span;
}

/* The first `count` components of y, from the nodes of an interval with these factors. */
INLINE void combine_nodes(const double *nodes, const double *factors, int count, double *y) {
    for (int i = 0; i < count; i++) {
        double sum = 0;
        UNROLL
        for (int k = 0; k <= DEGREE; k++)
            sum += factors[k] * nodes[k * DIMENSION + i];
        y[i] = sum;
    }
}

/* What the equations of component i are measured by at y. A population at its ebb is measured by
 * itself, as are its variations if it is forced, or the pivots would mix the rounding of the other
 * states into it. */
INLINE double scale_at(const System *s, const double *y, int i) {
    if (FORCED && i >= STATES && s->keeps_sign[i % STATES])
        return s->scales[i] * clamped(EBB * fabs(y[i % STATES]) / s->scales[i % STATES], 1e-280, 1);
    if (i >= STATES || !s->keeps_sign[i])
        return s->scales[i];
    return clamped(EBB * fabs(y[i]), 1e-290, s->scales[i]);
}

/* T f(x), which is how every F begins. */
INLINE void put_state_field(System *s, const double *scalars, const double *x, Linearised out) {
    slopes_at(s->model, x, s->slopes);
    for (int i = 0; i < STATES; i++) {
        for (int j = 0; j < STATES; j++)
            out[i][j] = scalars[PERIOD] * s->slopes[i][j];
        for (int k = 0; k < FREE; k++)
            out[i][DIMENSION + k] = scalars[PERIOD] * s->slopes[i][STATES + k];
        out[i][DIMENSION + PERIOD] = s->slopes[i][VALUE];
        out[i][DIMENSION + SCALARS] = scalars[PERIOD] * s->slopes[i][VALUE];
    }
}

/* Adds to the derivatives by the parameters what the mesh makes of them, as it drifts with a jump.
 * That of F by the time is a difference, which only steers Newton's method. */
static void put_drifting_field(System *s, const double *u, int interval, double theta,
                               const double *y) {
    const double *left = s->pins.paces[interval], *right = s->pins.paces[interval + 1];
    const double h = s->mesh[interval + 1] - s->mesh[interval], nudge = 1e-5;
    double rates[2][DIMENSION];
    for (int nudges = 1; nudges >= 0; nudges--) {
        set_time(s, theta + nudges * nudge);
        orbit_field(s, u, y, s->linearised);
        for (int i = 0; i < DIMENSION; i++)
            rates[nudges][i] = s->linearised[i][DIMENSION + SCALARS];
    }
    for (int i = 0; i < DIMENSION; i++)
        for (int k = 0; k < FREE; k++) {
            const double stretch = right[k] - left[k], slope = (rates[1][i] - rates[0][i]) / nudge;
            s->linearised[i][DIMENSION + k] +=
                (stretch * rates[0][i] + (left[k] + theta * stretch) * slope) / h;
        }
}

INLINE void note_jacobian(System *s, Tie *tie, int g, double duration) {
    tie->traces[g] = trace_of(s->slopes);
    if (g == DEGREE / 2)
        tie->is_mild = largest_rate(*s->slopes, VALUE + 1) * duration < 1;
}

INLINE void put_collocation(System *s, const double *u, int interval, Block block) {
    const double *nodes = u + node_place(DEGREE * interval);
    const double h = s->mesh[interval + 1] - s->mesh[interval];
    enter_interval(s, u, interval);
    for (int g = 0; g < DEGREE; g++) {
        double y[DIMENSION];
        combine_nodes(nodes, AT_GAUSS[g], DIMENSION, y);
        set_time(s, GAUSS_POINTS[g]);
        if (mesh_drifts(s))
            put_drifting_field(s, u, interval, GAUSS_POINTS[g], y);
        else
            orbit_field(s, u, y, s->linearised);
        if (KEEPS_TIES)
            note_jacobian(s, &s->ties[interval], g, u[PERIOD] * h);
        for (int i = 0; i < DIMENSION; i++) {
            const double *f = s->linearised[i], factor = 1 / scale_at(s, y, i);
            double *row = block[g * DIMENSION + i], slope = 0;
            UNROLL
            for (int k = 0; k <= DEGREE; k++) {
                const double share = -h * factor * AT_GAUSS[g][k];
                for (int j = 0; j < DIMENSION; j++)
                    row[node_column(k) + j] = share * f[j];
                row[node_column(k) + i] += factor * SLOPE_AT_GAUSS[g][k];
                slope += SLOPE_AT_GAUSS[g][k] * (nodes[k * DIMENSION + i] - nodes[i]);
            }
            for (int k = 0; k < SCALARS; k++)
                row[SCALAR + k] = -h * factor * f[DIMENSION + k];
            row[RESIDUAL] = factor * (slope - h * f[DIMENSION + SCALARS]);
        }
    }
}

/* The rows that the last block left over; before the first, those that say y(0) = y(0). */
INLINE void put_carried(System *s, const double *u, int interval, const double *normal,
                        Block block) {
    if (interval > 0) {
        for (int r = CARRIED; r < HEIGHT; r++) {
            const double *row = s->blocks[interval - 1][r];
            copy(block[r] + LEFT, row + RIGHT, DIMENSION);
            copy(block[r] + FIRST, row + FIRST, RESIDUAL + 1 - FIRST);
        }
    } else {
        for (int i = 0; i < DIMENSION; i++) {
            const double factor = 1 / scale_at(s, u + node_place(0), i);
            block[CARRIED + i][LEFT + i] = factor;
            block[CARRIED + i][FIRST + i] = -factor;
        }
    }
    for (int r = FORCED; r < SCALARS; r++) {
        const double *gauge = r < SCALARS - 1 ? s->gauges[r] : normal;
        const double *inner = gauge + node_place(DEGREE * interval + 1);
        double *row = block[GAUGE + r - FORCED];
        copy(row, inner, LEFT);
        copy(row + RIGHT, inner + LEFT, DIMENSION);
        if (interval == 0) {
            copy(row + LEFT, gauge + node_place(0), DIMENSION);
            copy(row + SCALAR, gauge, SCALARS);
        }
    }
}

/* The inner nodes of a mild interval need no search for pivots, as its equations are close to those
 * of y' = 0. Only with one or two states is `largest_rate` sure to tell that. */
INLINE void eliminate_in_order(Block block) {
    enum { PACKS = WIDTH / PACK_WIDTH };
    UNROLL
    for (int k = 0; k < LEFT; k++) {
        const int from = (k + 1) / PACK_WIDTH;
        const double reciprocal = 1 / block[k][k];
        pack pivot[PACKS];
        UNROLL
        for (int j = from; j < PACKS; j++)
            pivot[j] = ((loose_pack *)block[k])[j];
        UNROLL
        for (int r = k + 1; r < HEIGHT; r++) {
            if (r >= CARRIED && r < GAUGE)
                continue;
            const double factor = block[r][k] * reciprocal;
            UNROLL
            for (int j = from; j < PACKS; j++)
                ((loose_pack *)block[r])[j] -= factor * pivot[j];
        }
        block[k][k] = reciprocal;
    }
}

/* A tie is what the inner nodes leave, of which the carried rows have none. */
INLINE void eliminate_block(System *s, int interval) {
    double (*block)[WIDTH] = s->blocks[interval];
    if (!KEEPS_TIES) {
        eliminate(*block, WIDTH, HEIGHT, GAUGE, NODE_VALUES);
        return;
    }
    if (STATES <= 2 && s->ties[interval].is_mild)
        eliminate_in_order(block);
    else
        eliminate(*block, WIDTH, HEIGHT, CARRIED, LEFT);
    for (int i = 0; i < STATES; i++) {
        copy(s->ties[interval].rows[i], block[LEFT + i] + RIGHT, STATES);
        copy(s->ties[interval].rows[i] + STATES, block[LEFT + i] + LEFT, STATES);
    }
    eliminate_between(*block, WIDTH, HEIGHT, GAUGE, LEFT, NODE_VALUES);
}

static void equilibrate(const System *s, const double *u, Condition row) {
    double size = 0;
    for (int j = 0; j < KEPT; j++) {
        const int k = j - 2 * DIMENSION;
        const double *end = j < DIMENSION ? u + s->size - DIMENSION : u + node_place(0);
        size += fabs(row[j]) * (k < 0 ? scale_at(s, end, j % DIMENSION) : 1 / sqrt(s->weights[k]));
    }
    for (int j = 0; j < KEPT + 2; j++)
        row[j] /= size;
}

static void system_factor(System *s, const double *u, const double *normal) {
    set_parameters(s->model, u);
    place_mesh(s, u);
    clear(&s->linearised[0][0], sizeof s->linearised / sizeof(double));
    for (int interval = 0; interval < s->intervals; interval++) {
        double (*block)[WIDTH] = s->blocks[interval];
        clear(&block[0][0], HEIGHT * WIDTH);
        put_carried(s, u, interval, normal, block);
        put_collocation(s, u, interval, block);
        eliminate_block(s, interval);
    }
    s->factors_hold = 1;
    clear(&s->kept[0][0], KEPT * KEPT_WIDTH);
    orbit_conditions(s, u, s->kept);
    if (FORCED)
        s->kept[DIMENSION][2 * DIMENSION + PERIOD] = 1;
    for (int r = CARRIED; r < HEIGHT; r++)
        copy(s->kept[KEPT - HEIGHT + r], s->blocks[s->intervals - 1][r] + RIGHT, KEPT + 1);
    s->kept[KEPT - 1][KEPT + 1] = 1;
    for (int r = 0; r < KEPT; r++)
        equilibrate(s, u, s->kept[r]);
    eliminate(&s->kept[0][0], KEPT_WIDTH, KEPT, KEPT, KEPT);
}

/* As `substitute_back`. The unknowns of a small block can stay in registers. */
INLINE void substitute_block(Block block, double *x) {
    if (DIMENSION > 3) {
        substitute_back(*block, WIDTH, NODE_VALUES, RESIDUAL + 1, x);
        return;
    }
    UNROLL
    for (int k = NODE_VALUES - 1; k >= 0; k--) {
        double sum = 0;
        UNROLL
        for (int j = RESIDUAL; j > k; j--)
            sum -= block[k][j] * x[j];
        x[k] = sum * block[k][k];
    }
}

static void system_solve(System *s, int what, double *out) {
    double x[RESIDUAL + 1];
    solve_for_column(&s->kept[0][0], KEPT_WIDTH, KEPT, KEPT + what, x + RIGHT);
    x[RESIDUAL] = what == CORRECTION ? -1 : 0;
    copy(out, x + SCALAR, SCALARS);
    for (int interval = s->intervals - 1; interval >= 0; interval--) {
        double *nodes = out + node_place(DEGREE * interval);
        substitute_block(s->blocks[interval], x);
        copy(nodes + DIMENSION, x, LEFT);
        copy(nodes + NODE_VALUES, x + RIGHT, DIMENSION);
        copy(x + RIGHT, x + LEFT, DIMENSION);
    }
    copy(out + node_place(0), x + RIGHT, DIMENSION);
}
