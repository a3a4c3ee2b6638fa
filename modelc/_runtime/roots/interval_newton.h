/* The interval Newton method of Hansen and Sengupta (Neumaier, Interval Methods for Systems of
 * Equations, chapter 5). */
#ifndef MODELC_INTERVAL_NEWTON_H
#define MODELC_INTERVAL_NEWTON_H

#include "box.h"

#define NOISE_FACTOR 2 /* a change within so many rounding errors tells nothing */

/* On a box, each equation lies in value + slopes * (x - centre). */
typedef struct {
    double centre[N];
    interval offsets[N], value[N], slopes[N][N];
    double noise[N]; /* what rounding leaves open of each value */
    int solved[N];   /* whether the equation has been solved for the state of its number */
} Linear;

INLINE double radius(const Linear *linear, int j) { return far_end(linear->offsets[j]); }

INLINE double change_along(const Linear *linear, int i, int j) {
    return far_end(linear->slopes[i][j]) * radius(linear, j);
}

static double change_of(const Linear *linear, int i) {
    double total = 0;
    for (int j = 0; j < N; j++)
        total += change_along(linear, i, j);
    return total;
}

INLINE int is_flat(const Linear *linear, int i) {
    return change_of(linear, i) <= NOISE_FACTOR * linear->noise[i];
}

/* The field must be continuous on the box; a kink does no harm. Returns 0 unless the slopes are
 * bounded. Those along a side of no width do not matter. */
static int linearise(const Box *box, const interval *parameters, Linear *linear) {
    interval jacobian[N * N], centre[N];
    interval_jacobian(box->x, parameters, jacobian);
    for (int j = 0; j < N; j++) {
        double inside = higher(box->x[j].low, lower(middle(box->x[j]), box->x[j].high));
        centre[j] = exactly(linear->centre[j] = inside);
        linear->offsets[j] = interval_sub(box->x[j], centre[j]);
    }
    interval_field(centre, parameters, linear->value);
    for (int i = 0; i < N; i++) {
        linear->solved[i] = 0;
        linear->noise[i] = width(linear->value[i]) + DBL_MIN;
        for (int j = 0; j < N; j++) {
            interval slope = width(box->x[j]) > 0 ? jacobian[i * N + j] : exactly(0);
            linear->slopes[i][j] = slope;
            linear->noise[i] += far_end(slope) * (DBL_EPSILON * far_end(box->x[j]) + TINIEST);
            if (is_empty(slope))
                return 0;
        }
        if (!isfinite(linear->noise[i] + change_of(linear, i)))
            return 0;
    }
    return 1;
}

/* The entry of a that moves its equation most over the box. Returns 0 if all that are left are 0.
 */
static int find_pivot(const Linear *raw, double a[N][2 * N], const int *row_of, const int *used,
                      int *row, int *column) {
    double best = -1;
    for (int i = 0; i < N; i++) {
        double scale = used[i] ? 0 : change_of(raw, i) + raw->noise[i];
        for (int j = 0; j < N && !used[i]; j++) {
            double merit = fabs(a[i][j]) * radius(raw, j) / scale;
            if (row_of[j] < 0 && a[i][j] != 0 && merit > best)
                best = merit, *row = i, *column = j;
        }
    }
    return best >= 0;
}

static void eliminate(double a[N][2 * N], int row, int column) {
    double pivot = a[row][column];
    for (int j = 0; j < 2 * N; j++)
        a[row][j] /= pivot;
    for (int i = 0; i < N; i++) {
        double factor = i == row ? 0 : a[i][column];
        for (int j = 0; j < 2 * N; j++)
            a[i][j] -= factor * a[row][j];
    }
}

/* Makes equation i of `mixed` the sum of the raw ones with these weights. */
static void combine(const Linear *raw, const double *weights, Linear *mixed, int i) {
    mixed->value[i] = exactly(0);
    mixed->noise[i] = 0;
    for (int j = 0; j < N; j++)
        mixed->slopes[i][j] = exactly(0);
    for (int k = 0; k < N; k++) {
        if (weights[k] == 0)
            continue;
        interval weight = exactly(weights[k]), *slopes = mixed->slopes[i];
        mixed->value[i] = interval_add(mixed->value[i], interval_mul(weight, raw->value[k]));
        mixed->noise[i] += fabs(weights[k]) * raw->noise[k];
        for (int j = 0; j < N; j++)
            slopes[j] = interval_add(slopes[j], interval_mul(weight, raw->slopes[k][j]));
    }
}

/* Mixes the equations so that their slopes are near the identity, as far as their rank allows.
 * Any weights would be valid. Returns 0 if they overflow. */
static int precondition(const Linear *raw, Linear *mixed) {
    double a[N][2 * N];
    int row_of[N], used[N], row = 0, column = 0;
    for (int i = 0; i < N; i++) {
        row_of[i] = -1, used[i] = 0;
        for (int j = 0; j < N; j++)
            a[i][j] = middle(raw->slopes[i][j]), a[i][N + j] = i == j;
    }
    while (find_pivot(raw, a, row_of, used, &row, &column)) {
        eliminate(a, row, column);
        row_of[column] = row, used[row] = 1;
    }
    *mixed = *raw;
    for (int i = 0, spare = 0; i < N; i++) {
        mixed->solved[i] = row_of[i] >= 0;
        while (!mixed->solved[i] && used[spare])
            spare++;
        combine(raw, a[mixed->solved[i] ? row_of[i] : spare++] + N, mixed, i);
        if (!isfinite(mixed->noise[i]))
            return 0;
    }
    return 1;
}

/* Equation i without the term of state `skipped`. */
static interval rest_of(const Linear *linear, int i, int skipped) {
    interval total = linear->value[i];
    for (int j = 0; j < N; j++)
        if (j != skipped)
            total = interval_add(total, interval_mul(linear->slopes[i][j], linear->offsets[j]));
    return total;
}

static int excludes_zero(const Linear *linear) {
    for (int i = 0; i < N; i++)
        if (!holds(rest_of(linear, i, -1), 0))
            return 1;
    return 0;
}

/* A box that holds every zero of the one that was linearised. If it lies strictly inside that one,
 * there is exactly one zero, and it is simple. */
static Box newton_image(const Linear *mixed) {
    Box image;
    for (int i = 0; i < N; i++) {
        interval slope = mixed->slopes[i][i], step = ANYTHING;
        if (!holds(slope, 0))
            step = interval_div(rest_of(mixed, i, i), slope);
        image.x[i] = interval_sub(exactly(mixed->centre[i]), step);
    }
    return image;
}

/* Whether no Newton step can be told from rounding. Near a multiple root that is so on a box much
 * wider than the spacing of doubles. A nearly singular middle of the slopes would magnify the noise
 * without limit, so only as much of it counts as their own spread allows. */
static int is_blurred(const Linear *mixed) {
    double spread = 0;
    for (int i = 0; i < N; i++)
        if (mixed->solved[i])
            spread = higher(spread, 0.5 * width(mixed->slopes[i][i]));
    for (int i = 0; i < N; i++) {
        double reach = mixed->solved[i] ? spread * radius(mixed, i) : 0;
        if (!is_flat(mixed, i) || reach > NOISE_FACTOR * mixed->noise[i])
            return 0;
    }
    return 1;
}

#endif
